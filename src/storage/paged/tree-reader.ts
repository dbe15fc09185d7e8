/** Reads of one paged tree in one pinned state. Branches come from the cache, so a descent asks the store for one leaf. */
import { slot } from '../../btree/node.js';
import type { Bytes } from '../../keys/bytes.js';
import { END, isEmpty, type Range } from '../../keys/range.js';
import { BATCH_BYTES, type Batch, type Entry, type TreeId } from '../engine.js';
import { decodeVector, minus, plus, sumOf, type Vector, ZERO } from '../vector.js';
import { countOf, idOf, type Page, type PageId, totalOf } from './page.js';
import type { PageSource } from './pages.js';
import type { Root } from './root.js';

interface Scan {
  readonly range: Range;
  readonly reverse: boolean;
  readonly limit: number;
  readonly entries: Entry[];
  bytes: number;
}

export class TreeReader<Pin> {
  private readonly height: number;
  private readonly top: PageId;
  private readonly size: number;
  private readonly total: Bytes;

  constructor(
    private readonly store: PageSource<Pin>,
    private readonly tree: TreeId,
    root: Root,
  ) {
    this.height = root.height;
    this.top = idOf(root.ref);
    this.size = countOf(root.ref);
    this.total = totalOf(root.ref);
  }

  get(pin: Pin, key: Bytes): Bytes | undefined {
    return this.size === 0 ? undefined : this.store.page(this.tree, this.leafFor(pin, key), pin).get(key);
  }

  /** As `Reader.get`. Once two keys in a row have shared a leaf, the next is sought there before any descent. */
  getAll(pin: Pin, keys: readonly Bytes[], maxBytes: number): (Bytes | undefined)[] {
    let lastId: PageId | undefined;
    let likely: Page | undefined;
    let bytes = 0;
    return keys.map((key) => {
      if (this.size === 0 || bytes > maxBytes) return undefined;
      let value = likely?.get(key);
      if (value === undefined) {
        const id = this.leafFor(pin, key);
        const leaf = this.store.page(this.tree, id, pin);
        value = leaf.get(key);
        likely = id === lastId ? leaf : undefined;
        lastId = id;
      }
      bytes += value?.length ?? 0;
      return value;
    });
  }

  rank(pin: Pin, key: Bytes): number {
    if (this.size === 0 || key === '') return 0;
    if (key === END) return this.size;
    let id = this.top;
    let rank = 0;
    for (let level = this.height; level > 1; level--) {
      const branch = this.store.branch(this.tree, id, pin);
      const child = branch.childFor(key);
      rank += branch.rankOf(child);
      id = branch.idOf(child);
    }
    return rank + this.store.page(this.tree, id, pin).lowerBound(key);
  }

  /** It adds up the shorter side of the leaf. */
  totalBefore(pin: Pin, key: Bytes): Vector {
    if (this.size === 0 || key === '') return ZERO;
    if (key === END) return decodeVector(this.total);
    let id = this.top;
    let before = ZERO;
    let through: Vector | undefined;
    for (let level = this.height; level > 1; level--) {
      const branch = this.store.branch(this.tree, id, pin);
      const child = branch.childFor(key);
      if (level === 2) through = plus(before, branch.totalBefore(child + 1));
      before = plus(before, branch.totalBefore(child));
      id = branch.idOf(child);
    }
    const leaf = this.store.page(this.tree, id, pin);
    const position = leaf.lowerBound(key);
    return through && 2 * position > leaf.size
      ? minus(through, sumOf(leaf.contents(position).values))
      : plus(before, sumOf(leaf.contents(0, position).values));
  }

  keyAt(pin: Pin, position: number): Bytes | undefined {
    if (!Number.isInteger(position) || position < 0 || position >= this.size) return undefined;
    let id = this.top;
    let rest = position;
    for (let level = this.height; level > 1; level--) {
      const branch = this.store.branch(this.tree, id, pin);
      const child = branch.childAt(rest);
      rest -= branch.rankOf(child);
      id = branch.idOf(child);
    }
    return this.store.page(this.tree, id, pin).key(rest);
  }

  scan(pin: Pin, range: Range, reverse: boolean, limit: number): Batch {
    const scan: Scan = { range, reverse, limit, entries: [], bytes: 0 };
    const done = this.size === 0 || isEmpty(range) || this.collect(pin, this.top, this.height, scan);
    return { entries: scan.entries, done };
  }

  private leafFor(pin: Pin, key: Bytes): PageId {
    let id = this.top;
    for (let level = this.height; level > 1; level--) {
      const branch = this.store.branch(this.tree, id, pin);
      id = branch.idOf(branch.childFor(key));
    }
    return id;
  }

  /** False if the batch filled up before the part of the range under this page ran out. */
  private collect(pin: Pin, id: PageId, level: number, scan: Scan): boolean {
    if (level === 1) return this.collectLeaf(pin, id, scan);
    const branch = this.store.branch(this.tree, id, pin);
    const first = branch.childFor(scan.range.low);
    const last = branch.childFor(scan.range.high);
    for (let step = 0; step <= last - first; step++) {
      if (scan.entries.length >= scan.limit || scan.bytes >= BATCH_BYTES) return false;
      const child = branch.idOf(scan.reverse ? last - step : first + step);
      if (!this.collect(pin, child, level - 1, scan)) return false;
    }
    return true;
  }

  private collectLeaf(pin: Pin, id: PageId, scan: Scan): boolean {
    const page = this.store.page(this.tree, id, pin);
    const from = page.lowerBound(scan.range.low);
    const to = page.lowerBound(scan.range.high);
    const taken = Math.min(to - from, scan.limit - scan.entries.length);
    const { keys, values } = scan.reverse ? page.contents(to - taken, to) : page.contents(from, from + taken);
    for (let step = 0; step < taken; step++) {
      const index = scan.reverse ? taken - 1 - step : step;
      const entry = { key: slot(keys, index), value: slot(values, index) };
      scan.entries.push(entry);
      scan.bytes += entry.key.length + entry.value.length;
    }
    return taken === to - from;
  }
}

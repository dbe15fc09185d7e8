/** Reads of one paged tree in one pinned state. Branches come from the cache, so a descent asks the store for one leaf. */
import { slot } from '../../btree/node.js';
import type { Bytes } from '../../keys/bytes.js';
import { END, isEmpty, type Range } from '../../keys/range.js';
import { BATCH_BYTES, type Batch, type Entry, type TreeId } from '../engine.js';
import { decodeVector, plus, sumOf, type Vector, ZERO } from '../vector.js';
import { totalBeforeChild } from './branch-cache.js';
import { countOf, idOf, type PageId, route, totalOf } from './page.js';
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
    if (this.size === 0) return undefined;
    let id = this.top;
    for (let level = this.height; level > 1; level--) {
      const { keys, values } = this.store.branch(this.tree, id, pin);
      id = idOf(slot(values, route(keys, key)));
    }
    return this.store.page(this.tree, id, pin).get(key);
  }

  rank(pin: Pin, key: Bytes): number {
    if (this.size === 0 || key === '') return 0;
    if (key === END) return this.size;
    let id = this.top;
    let rank = 0;
    for (let level = this.height; level > 1; level--) {
      const { keys, values, ranks } = this.store.branch(this.tree, id, pin);
      const child = route(keys, key);
      rank += slot(ranks, child);
      id = idOf(slot(values, child));
    }
    return rank + this.store.page(this.tree, id, pin).lowerBound(key);
  }

  totalBefore(pin: Pin, key: Bytes): Vector {
    if (this.size === 0 || key === '') return ZERO;
    if (key === END) return decodeVector(this.total);
    let id = this.top;
    let total = ZERO;
    for (let level = this.height; level > 1; level--) {
      const branch = this.store.branch(this.tree, id, pin);
      const child = route(branch.keys, key);
      total = plus(total, totalBeforeChild(branch, child));
      id = idOf(slot(branch.values, child));
    }
    const leaf = this.store.page(this.tree, id, pin);
    return plus(total, sumOf(leaf.contents(0, leaf.lowerBound(key)).values));
  }

  keyAt(pin: Pin, position: number): Bytes | undefined {
    if (!Number.isInteger(position) || position < 0 || position >= this.size) return undefined;
    let id = this.top;
    let rest = position;
    for (let level = this.height; level > 1; level--) {
      const { values, ranks } = this.store.branch(this.tree, id, pin);
      const child = ranks.findLastIndex((rank) => rank <= rest);
      rest -= slot(ranks, child);
      id = idOf(slot(values, child));
    }
    return this.store.page(this.tree, id, pin).key(rest);
  }

  scan(pin: Pin, range: Range, reverse: boolean, limit: number): Batch {
    const scan: Scan = { range, reverse, limit, entries: [], bytes: 0 };
    const done = this.size === 0 || isEmpty(range) || this.collect(pin, this.top, this.height, scan);
    return { entries: scan.entries, done };
  }

  /** False if the batch filled up before the part of the range under this page ran out. */
  private collect(pin: Pin, id: PageId, level: number, scan: Scan): boolean {
    if (level === 1) return this.collectLeaf(pin, id, scan);
    const { keys, values } = this.store.branch(this.tree, id, pin);
    const first = route(keys, scan.range.low);
    const last = route(keys, scan.range.high);
    for (let step = 0; step <= last - first; step++) {
      if (scan.entries.length >= scan.limit || scan.bytes >= BATCH_BYTES) return false;
      const child = idOf(slot(values, scan.reverse ? last - step : first + step));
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

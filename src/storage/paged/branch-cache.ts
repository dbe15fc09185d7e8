/**
 * Decoded branch pages, shared by all readers. A page never changes, so nothing here is ever stale.
 *
 * There are two generations. A hit in the old one moves the branch to the young one, and when that is full the old one
 * is let go: close to least-recently-used, with no bookkeeping on the usual hit.
 */
import { slot } from '../../btree/node.js';
import type { Bytes } from '../../keys/bytes.js';
import type { TreeId } from '../engine.js';
import { decodeVector, plus, type Vector, ZERO } from '../vector.js';
import { type Contents, NUMBER_BYTES, type Page, type PageId, type Ref, totalOf } from './page.js';

const GENERATION_BYTES = 16 * 2 ** 20;
/** About what the heap spends on a child, if it is decoded, besides its bytes. */
const CHILD_BYTES = 100;
/** The same for each byte of its total. A fraction takes some 18 of them, and 150 once decoded. */
const TOTAL_BYTES = 10;

/** A branch's page. A descent searches its bytes, which lie together, and all else is worked out when first needed. */
export class Branch implements Contents {
  readonly heapBytes: number;
  private readonly page: Page;
  private decoded: Contents | undefined;
  /** For each child, the number of entries under the children before it. */
  private ranks: number[] | undefined;
  /** The same for their totals. */
  private readonly totals: Vector[] = [ZERO];

  constructor(page: Page) {
    this.page = page.copy();
    const totalBytes = page.start(2) - page.start(1) - 2 * NUMBER_BYTES;
    this.heapBytes = 2 * page.bytes.length + page.size * (CHILD_BYTES + totalBytes * TOTAL_BYTES);
  }

  get keys(): readonly Bytes[] {
    this.decoded ??= this.page.contents();
    return this.decoded.keys;
  }

  get values(): readonly Ref[] {
    this.decoded ??= this.page.contents();
    return this.decoded.values;
  }

  /** The child in which `key` belongs: the last whose separator is not above it. */
  childFor(key: Bytes): number {
    return Math.max(this.page.upperBound(key) - 1, 0);
  }

  /** The child that holds the entry at `position`. */
  childAt(position: number): number {
    let low = 1;
    for (let high = this.page.size; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.rankOf(middle) <= position) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  idOf(child: number): PageId {
    return this.page.numberIn(child, 0);
  }

  /** The number of entries under the children before this one. */
  rankOf(child: number): number {
    if (this.ranks === undefined) {
      this.ranks = [];
      for (let i = 0, rank = 0; i < this.page.size; rank += this.page.numberIn(i++, NUMBER_BYTES))
        this.ranks.push(rank);
    }
    return slot(this.ranks, child);
  }

  /** The same for their totals. `child` may be the one after the last. */
  totalBefore(child: number): Vector {
    const { totals } = this;
    for (let last = totals.length - 1; last < child; last++) {
      totals.push(plus(slot(totals, last), decodeVector(totalOf(slot(this.values, last)))));
    }
    return slot(totals, child);
  }
}

export function decodeBranch(page: Page): Branch {
  return new Branch(page);
}

type Generation = Map<TreeId, Map<PageId, Branch>>;

export class BranchCache {
  private young: Generation = new Map();
  private old: Generation = new Map();
  private youngBytes = 0;

  get(tree: TreeId, id: PageId): Branch | undefined {
    const recent = this.young.get(tree)?.get(id);
    if (recent !== undefined) return recent;
    const branch = this.old.get(tree)?.get(id);
    if (branch !== undefined) this.add(tree, id, branch);
    return branch;
  }

  /** Only for a page that was read from the store: the ids of a write that fails are given out again. */
  add(tree: TreeId, id: PageId, branch: Branch): void {
    if (this.youngBytes >= GENERATION_BYTES) [this.old, this.young, this.youngBytes] = [this.young, new Map(), 0];
    this.young.set(tree, (this.young.get(tree) ?? new Map<PageId, Branch>()).set(id, branch));
    this.youngBytes += branch.heapBytes;
  }

  /** Lets a replaced page die young, before it pushes live ones out. */
  forget(tree: TreeId, id: PageId): void {
    const branches = this.young.get(tree);
    this.youngBytes -= branches?.get(id)?.heapBytes ?? 0;
    branches?.delete(id);
  }
}

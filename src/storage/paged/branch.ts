import { slot } from '../../btree/node.js';
import type { Bytes } from '../../keys/bytes.js';
import { decodeVector, plus, type Vector, ZERO } from '../vector.js';
import { type Contents, NUMBER_BYTES, type Page, type PageId, type Ref, totalOf } from './page.js';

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

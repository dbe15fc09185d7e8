import { type Bytes, compareBytes } from '../keys/bytes.js';
import { END } from '../keys/range.js';
import type { Path } from '../schema/model.js';
import { gapKey, sortKey } from './order.js';
import type { Slice } from './ordered-scan.js';
import type { Visitor } from './sweep.js';
import type { Found, Hit } from './walk.js';

/** A slice of the matches. */
export interface Taken {
  readonly found: readonly Found[];
  /** Whether the window holds a match beyond them, if that was learnt on the way. */
  readonly more?: boolean;
}

/** Up to this many and this size, whole hits are kept. Beyond either only keys are, and the slice's documents are read again. */
const MOST_HITS = 2_048;
const LARGEST_HIT = 8_192;
const SPARE = 64;

/** Finds a slice among matches that come in any order. O(n log k) time and O(k) memory, for k = skip + limit. */
export class TopK implements Visitor {
  readonly paths: readonly Path[];
  readonly #slice: Slice;
  readonly #size: number;
  readonly #low: Bytes;
  /** Falls as the best are found, so that most matches cost one comparison. */
  #high: Bytes;
  readonly #best: { readonly sortKey: Bytes; readonly found: Found }[] = [];

  constructor(slice: Slice) {
    const { order, window, skip, limit } = slice;
    this.paths = order.map(({ path }) => path);
    this.#slice = slice;
    this.#size = skip + limit + 1;
    this.#low = window.from ? gapKey(order, window.from) : '';
    this.#high = window.to ? gapKey(order, window.to) : END;
  }

  visit(hit: Hit): void {
    const key = sortKey(this.#slice.order, hit.data);
    if (key < this.#low || key >= this.#high) return;
    const found = this.#size <= MOST_HITS && hit.bytes <= LARGEST_HIT ? hit : { key: hit.key, row: undefined };
    if (this.#best.push({ sortKey: key, found }) < 2 * this.#size + SPARE) return;
    this.#prune();
    this.#high = this.#best.at(-1)?.sortKey ?? this.#high;
  }

  result(): Taken {
    this.#prune();
    const found = this.#best.slice(this.#slice.skip, this.#size - 1).map((each) => each.found);
    return { found, more: this.#best.length === this.#size };
  }

  #prune(): void {
    this.#best.sort((a, b) => compareBytes(a.sortKey, b.sortKey)).splice(this.#size);
  }
}

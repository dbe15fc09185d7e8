/**
 * Finds the value at a rank among values that come in any order, in bounded memory.
 *
 * It counts each distinct value. When it holds too many, it drops about half and credits their counts to the next value
 * that it keeps. Then it can only bracket the answer, and another pass over the bracket, which is far smaller, finds it.
 *
 * Invariant: the counts up to any value fall short of the true number by at most `#error`, and never exceed it.
 */
import { type Bytes, compareBytes } from '../keys/bytes.js';

/** The values greater than `above`, up to and including `upTo`. */
export interface Bracket {
  readonly above: Bytes;
  readonly upTo: Bytes;
}

/** Up to this many distinct values take one pass, and up to 8 million take two. */
const CAPACITY = 65_536;

export class QuantileSketch {
  readonly #capacity: number;
  readonly #counts = new Map<Bytes, number>();
  #total = 0;
  #error = 0;

  constructor(capacity = CAPACITY) {
    this.#capacity = capacity;
  }

  /** If true, `upTo` of a bracket is the value itself. */
  get exact(): boolean {
    return this.#error === 0;
  }

  add(value: Bytes): void {
    this.#total++;
    this.#counts.set(value, (this.#counts.get(value) ?? 0) + 1);
    if (this.#counts.size > this.#capacity) this.#thin();
  }

  /** Where the `rank`th smallest value lies, from 1. `outer` holds all that were added. */
  bracket(rank: number, outer: Bracket): Bracket {
    let { above } = outer;
    let passed = 0;
    for (const [value, count] of this.#sorted()) {
      passed += count;
      if (passed >= rank) return { above, upTo: value };
      if (passed + this.#error < rank) above = value;
    }
    return { above, upTo: outer.upTo };
  }

  #thin(): void {
    const most = Math.floor((2 * this.#total) / this.#capacity);
    const sorted = this.#sorted();
    let carried = 0;
    this.#counts.clear();
    for (const [i, [value, count]] of sorted.entries()) {
      carried += count;
      if (carried <= most && i < sorted.length - 1) continue;
      this.#counts.set(value, carried);
      carried = 0;
    }
    this.#error += most;
  }

  #sorted(): [Bytes, number][] {
    return [...this.#counts].sort((a, b) => compareBytes(a[0], b[0]));
  }
}

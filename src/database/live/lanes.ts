import { giveWay, inBackground } from '../../transaction/time.js';

const LANES = 4;
/** Work that takes longer goes on outside its lane, so that a few stuck resolvers cannot stop every live query. */
const LONGEST_MS = 1_000;

/** Background work, first come first served, a few pieces at a time. Requests get a turn before each piece. */
export class Lanes {
  /** A queue as two stacks, so that each end costs O(1). */
  #arriving: (() => void)[] = [];
  #leaving: (() => void)[] = [];
  #free = LANES;

  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((enter) => this.#arriving.push(enter));
    let inside = true;
    const leave = (): void => {
      if (inside) this.#handOver();
      inside = false;
    };
    await giveWay();
    const cancel = inBackground(LONGEST_MS, leave);
    try {
      return await work();
    } finally {
      cancel();
      leave();
    }
  }

  #handOver(): void {
    if (this.#leaving.length === 0) [this.#leaving, this.#arriving] = [this.#arriving.reverse(), []];
    const next = this.#leaving.pop();
    if (next) next();
    else this.#free++;
  }
}

import { present } from '../../errors/canopy-error.js';
import type { Bytes } from '../../keys/bytes.js';
import type { IndexModel } from '../../schema/model.js';
import type { View } from '../../transaction/view.js';
import { type Span, shownRanges } from './span.js';

/** Entries that are next to each other both in the span and in the whole index. */
interface Stretch {
  /** Of its first entry, in the span. */
  readonly position: number;
  /** Of its first entry, in the index. */
  readonly rank: number;
  readonly size: number;
}

/** Numbers the shown entries of a span from 0. It holds for the one state that it was made from, and records nothing. */
export class Positions {
  readonly size: number;
  readonly #index: IndexModel;
  readonly #stretches: Stretch[] = [];

  static async of(view: View, span: Span): Promise<Positions> {
    const ends = (await shownRanges(view, span)).flatMap(({ low, high }) => [low, high]);
    return new Positions(span.index, await view.peekRanks(span.index, ends));
  }

  /** `ranks` are those of each range's two ends in turn. */
  private constructor(index: IndexModel, ranks: readonly number[]) {
    let position = 0;
    for (let i = 0; i < ranks.length; i += 2) {
      const rank = present(ranks[i]);
      const size = present(ranks[i + 1]) - rank;
      if (size > 0) this.#stretches.push({ position, rank, size });
      position += size;
    }
    this.size = position;
    this.#index = index;
  }

  /** O(log n). */
  async entryAt(view: View, position: number): Promise<Bytes | undefined> {
    const stretch = position < this.size ? this.#lastFrom('position', position) : undefined;
    return stretch && view.peekKeyAt(this.#index, stretch.rank + position - stretch.position);
  }

  /** How many of the entries sort before `key`. O(log n). */
  async before(view: View, key: Bytes): Promise<number> {
    const rank = present((await view.peekRanks(this.#index, [key]))[0]);
    const stretch = this.#lastFrom('rank', rank);
    return stretch ? stretch.position + Math.min(stretch.size, rank - stretch.rank) : 0;
  }

  /** The last stretch that starts at or before `number`. */
  #lastFrom(scale: 'position' | 'rank', number: number): Stretch | undefined {
    let [from, to] = [0, this.#stretches.length];
    while (from < to) {
      const middle = (from + to) >>> 1;
      if (present(this.#stretches[middle])[scale] <= number) from = middle + 1;
      else to = middle;
    }
    return this.#stretches[from - 1];
  }
}

import { present } from '../../errors/canopy-error.js';
import type { Bytes } from '../../keys/bytes.js';
import { isAnything } from '../../query/filter.js';
import type { IndexModel } from '../../schema/model.js';
import type { View } from '../../transaction/view.js';
import { type RuledSpan, type Span, shownIn, shownRanges } from './span.js';
import { readableHits } from './span-reads.js';

/** Entries that are next to each other both in the span and in the whole index. */
interface Stretch {
  /** Of its first entry, in the span. */
  readonly position: number;
  /** Of its first entry, in the index. */
  readonly rank: number;
  readonly size: number;
}

/** Numbers the shown entries of a span from 0. It holds for the one state that it was made from. */
export interface Positions {
  readonly size: number;
  /** O(log n). */
  entryAt(view: View, position: number): Promise<Bytes | undefined>;
  /** How many of the entries sort before `key`. O(log n). */
  before(view: View, key: Bytes): Promise<number>;
}

export function positionsOf(view: View, span: RuledSpan): Promise<Positions> {
  return isAnything(span.readable) ? RankedPositions.of(view, span) : listPositions(view, span);
}

/** The tree's ranks count hidden documents, so under a rule the whole span is read, and its readable entries kept. */
async function listPositions(view: View, span: RuledSpan): Promise<Positions> {
  const shown = shownIn(span.index);
  const entries: Bytes[] = [];
  for await (const hits of readableHits(view, span)) entries.push(...hits.map(({ entry }) => entry.key).filter(shown));
  return {
    size: entries.length,
    entryAt: async (_view, position) => entries[position],
    before: async (_view, key) => countLeading(entries, (entry) => entry < key),
  };
}

/** Works from the tree's ranks, and records nothing. */
class RankedPositions implements Positions {
  readonly size: number;
  readonly #index: IndexModel;
  readonly #stretches: Stretch[] = [];

  static async of(view: View, span: Span): Promise<Positions> {
    const ends = (await shownRanges(view, span)).flatMap(({ low, high }) => [low, high]);
    return new RankedPositions(span.index, await view.peekRanks(span.index, ends));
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

  async entryAt(view: View, position: number): Promise<Bytes | undefined> {
    const stretch = position < this.size ? this.#lastFrom('position', position) : undefined;
    return stretch && view.peekKeyAt(this.#index, stretch.rank + position - stretch.position);
  }

  async before(view: View, key: Bytes): Promise<number> {
    const rank = present((await view.peekRanks(this.#index, [key]))[0]);
    const stretch = this.#lastFrom('rank', rank);
    return stretch ? stretch.position + Math.min(stretch.size, rank - stretch.rank) : 0;
  }

  /** The last stretch that starts at or before `number`. */
  #lastFrom(scale: 'position' | 'rank', number: number): Stretch | undefined {
    return this.#stretches[countLeading(this.#stretches, (stretch) => stretch[scale] <= number) - 1];
  }
}

/** How many items pass `test`, given that those which do all come first. O(log n). */
function countLeading<T>(items: readonly T[], test: (item: T) => boolean): number {
  let [from, to] = [0, items.length];
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (test(present(items[middle]))) from = middle + 1;
    else to = middle;
  }
  return from;
}

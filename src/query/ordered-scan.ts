/**
 * Taking a slice of the matches from runs that are already in order. It stops as soon as the slice is full, and what it
 * records as read stops there too.
 */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { boundsOf, END, intersection, justAfter, type Range, type RangeSet } from '../keys/range.js';
import type { IndexModel } from '../schema/model.js';
import type { View } from '../transaction/view.js';
import { type Access, covers } from './access.js';
import { type Filter, hasLinks, matches, pathsIn } from './filter.js';
import { Matcher } from './matcher.js';
import { type Order, partsOf, sortKey, type Window } from './order.js';
import { clip, type Run } from './runs.js';
import { type Hit, type Route, recordHit, recordRanges, walk } from './walk.js';

/** The matches in `window`, in `order`, less the first `skip`, and at most `limit` of them. */
export interface Slice {
  readonly order: Order;
  readonly window: Window;
  readonly skip: number;
  readonly limit: number;
}

export interface OrderedAccess extends Access {
  readonly runs: readonly Run[];
}

const FIRST_FILTERED_BATCH = 16;

/**
 * O(log n + limit) a run if the access is exact and has one run, whatever `skip` is. Otherwise it passes each entry up
 * to the end of the slice, and gives up, resolving to undefined, after `patience` of them. `limit` is at least 1.
 */
export async function scanInOrder(
  view: View,
  access: OrderedAccess,
  filter: Filter,
  slice: Slice,
  patience = Number.POSITIVE_INFINITY,
): Promise<Hit[] | undefined> {
  const { index, runs, exact, repeats } = access;
  const { order, window, limit } = slice;
  const route: Route = { index, withRows: !exact && !covers(index, pathsIn(filter)) };
  const only = runs.length === 1 ? runs[0] : undefined;
  const jumps = only !== undefined && exact && !repeats;
  let skip = jumps ? 0 : slice.skip;

  const batch = Math.max(Math.ceil((skip + limit) / runs.length), exact ? 1 : FIRST_FILTERED_BATCH);
  const merge = new Merge(only ? undefined : order);
  const probes = !exact && hasLinks(filter) ? new Probes(view, filter) : undefined;
  for (const run of runs) {
    let ranges = clip(run, order, window);
    if (jumps && slice.skip > 0) ranges = await jump(view, index, ranges, run.reverse, slice.skip);
    const batches = walk(view, route, ranges, run.reverse, batch);
    await merge.add(probes?.ahead(batches) ?? batches);
  }

  const hits: Hit[] = [];
  const seen = repeats ? new Set<Bytes>() : undefined;
  let passed = 0;
  let held = 0;
  for (let hit = merge.first; hit !== undefined; hit = merge.first) {
    if (++passed > patience) return undefined;
    recordHit(view, route, hit);
    if (!seen?.has(hit.key) && (exact || (probes ? probes.matched.has(hit) : matches(filter, hit.data)))) {
      seen?.add(hit.key);
      if (skip-- <= 0) {
        held += hit.bytes;
        view.checkHeld(index.collection, held);
        if (hits.push(hit) === limit) break;
      }
    }
    const refill = merge.advance();
    if (refill) await refill;
  }

  if (view.reads) {
    const last = hits.length === limit ? hits.at(-1) : undefined;
    for (const run of runs)
      recordRanges(view, route, last ? upTo(run, slice, last, run === only) : clip(run, order, window));
  }
  return hits;
}

/** The part of a run from the start of the slice's window through `last`. */
function upTo(run: Run, { order, window }: Slice, last: Hit, isItsRun: boolean): RangeSet {
  if (!isItsRun) return clip(run, order, { from: window.from, to: { parts: partsOf(order, last.data), after: true } });
  const { key } = last.entry;
  return intersection(clip(run, order, window), [
    run.reverse ? { low: key, high: END } : { low: '', high: justAfter(key) },
  ]);
}

/** What is left of `ranges` after their first `skip` entries, found by counting and not by reading. */
async function jump(
  view: View,
  index: IndexModel,
  ranges: RangeSet,
  reverse: boolean,
  skip: number,
): Promise<RangeSet> {
  const ranks = await view.peekRanks(index, boundsOf(ranges));
  const spans = ranges.map((_, i) => ({ start: present(ranks[2 * i]), end: present(ranks[2 * i + 1]) }));
  let left = skip;
  for (const { start, end } of reverse ? spans.reverse() : spans) {
    if (left < end - start) {
      const key = present(await view.peekKeyAt(index, reverse ? end - 1 - left : start + left));
      const rest: Range = reverse ? { low: '', high: justAfter(key) } : { low: key, high: END };
      return intersection(ranges, [rest]);
    }
    left -= end - start;
  }
  return [];
}

/** Tests a filter through relations a batch at a time, before the scan comes to the batch's hits. */
class Probes {
  readonly matched = new WeakSet<Hit>();
  readonly #matcher: Matcher;
  readonly #filter: Filter;

  constructor(view: View, filter: Filter) {
    this.#matcher = new Matcher(view);
    this.#filter = filter;
  }

  async *ahead(batches: Lane['batches']): Lane['batches'] {
    for await (const hits of batches) {
      const verdicts = await this.#matcher.test(
        this.#filter,
        hits.map(({ data }) => data),
      );
      for (const [i, hit] of hits.entries()) if (verdicts[i]) this.matched.add(hit);
      yield hits;
    }
  }
}

interface Lane {
  readonly batches: AsyncGenerator<Hit[], undefined>;
  hits: readonly Hit[];
  position: number;
  sortKey: Bytes;
}

/** Several walks as one. With no order there must be only one, and no entry is decoded. */
class Merge {
  readonly #order: Order | undefined;
  /** Descending by their next hits, so that the first is the cheapest to remove. */
  readonly #lanes: Lane[] = [];

  constructor(order: Order | undefined) {
    this.#order = order;
  }

  get first(): Hit | undefined {
    const lane = this.#lanes.at(-1);
    return lane?.hits[lane.position];
  }

  async add(batches: Lane['batches']): Promise<void> {
    const { value: hits } = await batches.next();
    if (hits) this.#place({ batches, hits, position: 0, sortKey: '' });
  }

  /** Returns a promise only when it has to read. */
  advance(): Promise<void> | undefined {
    const lane = present(this.#lanes.at(-1));
    if (++lane.position < lane.hits.length && this.#order === undefined) return undefined;
    this.#lanes.pop();
    if (lane.position === lane.hits.length) return this.add(lane.batches);
    this.#place(lane);
    return undefined;
  }

  #place(lane: Lane): void {
    if (this.#order) lane.sortKey = sortKey(this.#order, present(lane.hits[lane.position]).data);
    let [from, to] = [0, this.#lanes.length];
    while (from < to) {
      const middle = (from + to) >>> 1;
      if (present(this.#lanes[middle]).sortKey > lane.sortKey) from = middle + 1;
      else to = middle;
    }
    if (from === this.#lanes.length) this.#lanes.push(lane);
    else this.#lanes.splice(from, 0, lane);
  }
}

/**
 * From a document to its position, and from a position to its value. Where an index holds just the matches in the order
 * wanted, both are arithmetic on its counts. Otherwise they join the planner's sweep.
 */
import { badInput, present } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { type Bytes, compareBytes } from '../keys/bytes.js';
import { decodePart, encodePart, NULL_PART, type Scalar } from '../keys/parts.js';
import { END, type RangeSet } from '../keys/range.js';
import { type Data, type IndexModel, type ScalarPath, scalarAt } from '../schema/model.js';
import { encodeKey, entryData } from '../transaction/entries.js';
import type { View } from '../transaction/view.js';
import { type Gap, type Order, partsOf, sortKey, totalOrder, type Window } from './order.js';
import type { OrderedAccess } from './ordered-scan.js';
import type { Answer, Planner } from './planner.js';
import { type Bracket, QuantileSketch } from './quantile-sketch.js';
import { clip } from './runs.js';
import type { Selection } from './selection.js';
import { rowsOf } from './walk.js';

const PAST_NULLS: Gap = { parts: [NULL_PART], after: true };

/** About what a search across runs spends on each of them. With fewer entries a run, a sweep is cheaper. */
const SEEKS_A_RUN = 32;

/** The position from 0 of the document with this primary key, or null if it is no match. O(log n) a run of an index. */
export function indexOf(selection: Selection, key: readonly Scalar[]): Promise<number | null> {
  const { collection, order } = selection;
  return selection.ask(order, async (view, planner) => {
    const [row] = await view.get(collection, [encodeKey(collection.primary, key)]);
    if (row === undefined) return { index: null, strategy: 'RANGE', value: null };
    const access = await countable(view, planner, order);
    return access ? positionIn(view, access, order, row.data) : positionBySweep(view, planner, order, row.data);
  });
}

/** The smallest value that at least the share `p` of the values do not exceed. Nulls are no values. */
export async function percentile(selection: Selection, path: ScalarPath, p: number): Promise<Scalar | null> {
  const share = checkShare(p);
  const order = [{ path, descending: false }];
  return selection.ask(order, async (view, planner) => {
    const access = await countable(view, planner, order);
    const { value: part, ...choice } =
      (access && (await partIn(view, access, order, share))) ?? (await partBySweep(view, planner, path, share));
    if (part === NULL_PART || path.field.partType !== 'foldedText') {
      return { ...choice, value: decodePart(path.field.partType, part) };
    }
    // A key has lost its case. As with `min`, the spelling is that of the first document to hold the value.
    const window = { from: { parts: [part], after: false } };
    const { value } = await planner.take(view, {
      order: totalOrder(planner.collection, order),
      window,
      skip: 0,
      limit: 1,
    });
    const [row] = await rowsOf(view, planner.collection, value.found);
    return { ...choice, value: scalarAt(present(row).data, path.steps) };
  });
}

export function checkShare(p: unknown): number {
  if (typeof p === 'number' && p >= 0 && p <= 1) return p;
  throw badInput(`percentile: p is ${show(p)}, but must be a number from 0 to 1. The median is 0.5.`);
}

/** From 1. The product alone will not do: 0.07 × 100 rounds to just above 7, whereas 7 / 100 rounds to 0.07. */
function rankOf(share: number, count: number): number {
  let rank = Math.max(1, Math.floor(share * count));
  while (rank / count < share) rank++;
  return rank;
}

/** An access with one entry for each match and no others, in this order. */
async function countable(view: View, planner: Planner, order: Order): Promise<OrderedAccess | undefined> {
  return (await planner.joined(view)).inOrder(order).find(({ exact, repeats }) => exact && !repeats);
}

function answerFrom<T>({ index, runs }: OrderedAccess, value: T): Answer<T> {
  return { index: index.name, strategy: runs.length > 1 ? 'MERGE' : 'RANGE', value };
}

async function positionIn(view: View, access: OrderedAccess, order: Order, data: Data): Promise<Answer<number | null>> {
  const count = async (window: Window): Promise<number> => {
    const ranges = access.runs.flatMap((run) => clip(run, order, window));
    return (await view.count(access.index, ranges)).reduce((sum, each) => sum + each, 0);
  };
  const parts = partsOf(order, data);
  const before = { parts, after: false };
  const isMatch = (await count({ from: before, to: { parts, after: true } })) > 0;
  return answerFrom(access, isMatch ? await count({ to: before }) : null);
}

async function positionBySweep(view: View, planner: Planner, order: Order, data: Data): Promise<Answer<number | null>> {
  const own = sortKey(order, data);
  let before = 0;
  let isMatch = false;
  const choice = await planner.visit(view, {
    paths: order.map(({ path }) => path),
    visit(hit) {
      const key = sortKey(order, hit.data);
      if (key < own) before++;
      else if (key === own) isMatch = true;
    },
  });
  return { ...choice, value: isMatch ? before : null };
}

/** The positions in an index from `start` up to, but not including, `end`. */
interface Span {
  readonly start: number;
  readonly end: number;
}

/** The key part of a percentile, or undefined if a sweep would be cheaper. */
async function partIn(
  view: View,
  access: OrderedAccess,
  order: Order,
  share: number,
): Promise<Answer<Bytes> | undefined> {
  const { index, runs } = access;
  const ranges = runs.flatMap((run) => clip(run, order, { from: PAST_NULLS }));
  const spans = await spansOf(view, index, ranges);
  const count = sizeOf(spans);
  if (runs.length > 1 && count < SEEKS_A_RUN * runs.length) return undefined;
  view.recordEntries(index, ranges);
  if (count === 0) return answerFrom(access, NULL_PART);
  let skip = rankOf(share, count) - 1;
  if (runs.length > 1) return answerFrom(access, await partAcrossRuns(view, access, order, skip));
  for (const { start, end } of spans) {
    if (skip < end - start) return answerFrom(access, await partAt(view, index, order, start + skip));
    skip -= end - start;
  }
  return undefined;
}

/**
 * The value with `skip` others before it in several runs, each a single range. A round splits every run at the weighted
 * median of their middles, which rules out a quarter or more of what is left. So there are O(log n) rounds.
 */
async function partAcrossRuns(view: View, { index, runs }: OrderedAccess, order: Order, skip: number): Promise<Bytes> {
  const spansIn = (window: Window): Promise<Span[]> =>
    spansOf(
      view,
      index,
      runs.flatMap((run) => clip(run, order, window)),
    );
  let window: Window = { from: PAST_NULLS };
  let spans = await spansIn(window);
  for (let left = skip; ; ) {
    const parts = [await weightedMedian(view, index, order, spans)];
    const below = { from: window.from, to: { parts, after: false } };
    const lower = await spansIn(below);
    if (left < sizeOf(lower)) {
      [window, spans] = [below, lower];
      continue;
    }
    window = { from: { parts, after: true }, to: window.to };
    const upper = await spansIn(window);
    left -= sizeOf(spans) - sizeOf(upper);
    if (left < 0) return present(parts[0]);
    spans = upper;
  }
}

async function weightedMedian(view: View, index: IndexModel, order: Order, spans: readonly Span[]): Promise<Bytes> {
  const middles = await Promise.all(
    spans.map(async ({ start, end }) => ({
      size: end - start,
      part: await partAt(view, index, order, Math.floor((start + end) / 2)),
    })),
  );
  let half = sizeOf(spans) / 2;
  const median = middles
    .sort((a, b) => compareBytes(a.part, b.part))
    .find(({ size }) => {
      half -= size;
      return half <= 0;
    });
  return present(median).part;
}

async function partAt(view: View, index: IndexModel, order: Order, position: number): Promise<Bytes> {
  return sortKey(order, entryData(index, present(await view.peekKeyAt(index, position))));
}

/** Those of the ranges that hold an entry. */
async function spansOf(view: View, index: IndexModel, ranges: RangeSet): Promise<Span[]> {
  const ranks = await view.peekRanks(
    index,
    ranges.flatMap(({ low, high }) => [low, high]),
  );
  return ranges
    .map((_, i) => ({ start: present(ranks[2 * i]), end: present(ranks[2 * i + 1]) }))
    .filter(({ start, end }) => start < end);
}

function sizeOf(spans: readonly Span[]): number {
  return spans.reduce((size, { start, end }) => size + end - start, 0);
}

async function partBySweep(view: View, planner: Planner, path: ScalarPath, share: number): Promise<Answer<Bytes>> {
  let bracket: Bracket = { above: NULL_PART, upTo: END };
  for (;;) {
    const { above, upTo } = bracket;
    const sketch = new QuantileSketch();
    let [count, below] = [0, 0];
    const choice = await planner.visit(view, {
      paths: [path],
      visit(hit) {
        const part = encodePart(path.field.partType, scalarAt(hit.data, path.steps));
        if (part === NULL_PART) return;
        count++;
        if (part <= above) below++;
        else if (part <= upTo) sketch.add(part);
      },
    });
    if (count === 0) return { ...choice, value: NULL_PART };
    bracket = sketch.bracket(rankOf(share, count) - below, bracket);
    if (sketch.exact) return { ...choice, value: bracket.upTo };
  }
}

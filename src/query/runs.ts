/**
 * When an index gives an order.
 *
 * A run is a set of ranges whose entries come in the wanted order, read forwards or backwards. Fields that are the same
 * throughout the run drop out of both the index and the order, so (origin, delay, id) gives the order (delay, id) for
 * one origin. For several origins it gives one run each, to be merged.
 */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { END, intersection, type Range, type RangeSet } from '../keys/range.js';
import type { IndexModel, Path } from '../schema/model.js';
import { type Access, fixedParts, hull } from './access.js';
import type { Gap, Order, Window } from './order.js';

export interface Run {
  readonly index: IndexModel;
  readonly ranges: RangeSet;
  readonly reverse: boolean;
  /** The leading parts that all its entries share, in the index's order. */
  readonly fixed: readonly Bytes[];
}

/** Undefined if the access cannot give the order. */
export function runsFor({ index, ranges }: Access, order: Order): Run[] | undefined {
  const whole = asRun(index, ranges, order);
  if (whole) return [whole];
  if (ranges.length < 2) return undefined;
  const runs: Run[] = [];
  for (const range of ranges) {
    const run = asRun(index, [range], order);
    if (run === undefined) return undefined;
    runs.push(run);
  }
  return runs;
}

/** The part of a run that lies in a window of the order. */
export function clip(run: Run, order: Order, { from, to }: Window): RangeSet {
  if (from === undefined && to === undefined) return run.ranges;
  const [low, high] = run.reverse ? [to, from] : [from, to];
  const range: Range = { low: low ? keyAtGap(run, order, low) : '', high: high ? keyAtGap(run, order, high) : END };
  return intersection(run.ranges, [range]);
}

function asRun(index: IndexModel, ranges: RangeSet, order: Order): Run | undefined {
  const fixed = fixedParts(index, hull(ranges));
  let next = fixed.length;
  let reverse = false;
  for (const { path, descending } of order) {
    if (fixedPart({ index, fixed }, path) !== undefined) continue;
    if (next === fixed.length) reverse = descending;
    if (path !== index.entryParts[next++]?.path || descending !== reverse) return undefined;
  }
  return { index, ranges, reverse, fixed };
}

/** Undefined if the field is not the same throughout the run. */
export function fixedPart(
  { index: { entryParts }, fixed }: Pick<Run, 'index' | 'fixed'>,
  path: Path,
): Bytes | undefined {
  return fixed.find((_, i) => entryParts[i]?.path === path);
}

/** The key that divides the run's entries as the gap divides the order. */
function keyAtGap(run: Run, order: Order, gap: Gap): Bytes {
  let key = run.fixed.join('');
  let { after } = gap;
  for (const [i, part] of gap.parts.entries()) {
    const { path, descending } = present(order[i]);
    const fixed = fixedPart(run, path);
    if (fixed === undefined) key += part;
    else if (fixed !== part) {
      // The gap is at another value of a fixed field, so it lies wholly to one side of the keys that start with `key`.
      after = part > fixed !== descending;
      break;
    }
  }
  return after === run.reverse ? key : key + END;
}

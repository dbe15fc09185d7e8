/**
 * A filter as an `or` of branches, each an `and` of the conditions that an index can serve. What does not fit that
 * form is left out, so the branches match at least what the filter does.
 */
import { present } from '../errors/canopy-error.js';
import { intersection, type RangeSet, startingWith } from '../keys/range.js';
import type { Path } from '../schema/model.js';
import type { Filter, KeysFilter, RangeFilter } from './filter.js';

export interface Branch {
  /** For a scalar, the ranges that its value lies in. For a list, the ranges that some element lies in. */
  readonly ranges: ReadonlyMap<Path, RangeSet>;
  /** False if a condition was left out. */
  readonly complete: boolean;
}

/** An `and` of `or`s multiplies. Past this many, a further `or` is left to the residual filter. */
const MOST_BRANCHES = 256;
/** It also repeats one side's ranges in each branch of the other. This bounds those repeats in the same way. */
const MOST_REPEATS = 65_536;

const EVERY_DOCUMENT: Branch = { ranges: new Map(), complete: true };
const UNKNOWN: Branch = { ranges: new Map(), complete: false };

/** Empty if the filter can match nothing. */
export function branchesOf(filter: Filter): Branch[] {
  switch (filter.kind) {
    case 'range':
      return allWithin([filter]);
    case 'some':
      return filter.filter.kind === 'range' && filter.filter.path.steps.length === 0
        ? allWithin([{ path: filter.path, ranges: filter.filter.ranges }])
        : [UNKNOWN];
    case 'keys':
      return eachKey(filter);
    case 'or':
      return filter.filters.flatMap(branchesOf);
    case 'and':
      if (filter.filters.every(isRange)) return allWithin(filter.filters);
      // Smallest first, so that a long `or` is copied once and not once for each other condition.
      return filter.filters
        .map(branchesOf)
        .sort((a, b) => a.length - b.length)
        .reduce(multiply, [EVERY_DOCUMENT]);
    default:
      return [UNKNOWN];
  }
}

function isRange(filter: Filter): filter is RangeFilter {
  return filter.kind === 'range';
}

function allWithin(conditions: readonly { readonly path: Path; readonly ranges: RangeSet }[]): Branch[] {
  const branch = new Map<Path, RangeSet>();
  for (const { path, ranges } of conditions) {
    const held = branch.get(path);
    const shared = held ? intersection(held, ranges) : ranges;
    if (shared.length === 0) return [];
    branch.set(path, shared);
  }
  return [{ ranges: branch, complete: true }];
}

function eachKey({ paths, keys }: KeysFilter): Branch[] {
  return [...keys.values()].map((parts) => ({
    ranges: new Map(paths.map((path, i) => [path, [startingWith(present(parts[i]))]])),
    complete: true,
  }));
}

function multiply(left: Branch[], right: Branch[]): Branch[] {
  const repeats = rangesIn(left) * (right.length - 1) + rangesIn(right) * (left.length - 1);
  const tooMany = repeats > MOST_REPEATS || (left.length > 1 && left.length * right.length > MOST_BRANCHES);
  return left.flatMap((a) => (tooMany ? [UNKNOWN] : right).flatMap((b) => both(a, b)));
}

function rangesIn(branches: readonly Branch[]): number {
  let count = 0;
  for (const { ranges } of branches) for (const { length } of ranges.values()) count += length;
  return count;
}

function both(a: Branch, b: Branch): Branch[] {
  const ranges = new Map(a.ranges);
  let complete = a.complete && b.complete;
  for (const [path, added] of b.ranges) {
    const held = ranges.get(path);
    if (held === undefined) ranges.set(path, added);
    // Two conditions on a list may be met by two elements, so their ranges do not intersect.
    else if (path.field.kind === 'list') complete = false;
    else ranges.set(path, intersection(held, added));
    if (ranges.get(path)?.length === 0) return [];
  }
  return [{ ranges, complete }];
}

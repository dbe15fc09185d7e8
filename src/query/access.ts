/**
 * How an index can serve a filter: equal values for its first parts, then ranges on one more.
 *
 *     index (origin, delay)   origin in [LAX, SFO] and delay >= 60   ->   [LAX 60, LAX ∞)  [SFO 60, SFO ∞)
 *
 * Invariant: every document that matches has an entry in the ranges.
 */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { partEnd } from '../keys/parts.js';
import { END, EVERYTHING, type Range, type RangeSet, union } from '../keys/range.js';
import type { CollectionModel, IndexModel, KeyPart, Path } from '../schema/model.js';
import { isElement, splitKey } from '../transaction/entries.js';
import type { Branch } from './branches.js';

export interface Access {
  readonly index: IndexModel;
  readonly ranges: RangeSet;
  /** Whether every entry in the ranges belongs to a match. */
  readonly exact: boolean;
  /** Whether the ranges leave out any of the index. */
  readonly narrows: boolean;
  /** Whether a document may have several entries in the ranges. */
  readonly repeats: boolean;
}

/** Lists of values multiply across an index's parts. Past this many in all, the next part is left to the filter. */
const MOST_RANGES = 4_096;
const WHOLE_INDEX: RangeSet = [EVERYTHING];

/** The primary key's comes first. */
export function accessesFor({ primary, indexes }: CollectionModel, branches: readonly Branch[]): Access[] {
  const accesses = [present(accessFor(primary, branches))];
  for (const index of indexes.values()) {
    const access = accessFor(index, branches);
    if (access) accesses.push(access);
  }
  return accesses;
}

/** Undefined if the index may lack an entry for a match: a multi-entry index has none for an empty list. */
export function accessFor(index: IndexModel, branches: readonly Branch[]): Access | undefined {
  const list = index.multiEntry ? index.parts.find(isElement) : undefined;
  if (list && !branches.every((branch) => branch.ranges.has(list.path))) return undefined;
  const { ranges, exact } = serveAll(index, branches);
  return {
    index,
    ranges,
    exact,
    narrows: !(ranges[0]?.low === '' && ranges[0].high === END),
    repeats: list !== undefined && fixedParts(index, hull(ranges)).length <= index.parts.indexOf(list),
  };
}

/** The leading parts that all keys in `range` share. */
export function fixedParts(index: IndexModel, range: Range): Bytes[] {
  const fixed: Bytes[] = [];
  let prefix = '';
  for (const part of splitKey(index, range.low)) {
    prefix += part;
    if (range.high > prefix + END) break;
    fixed.push(part);
  }
  return fixed;
}

/** The smallest range that holds all of `ranges`. */
export function hull(ranges: RangeSet): Range {
  return { low: ranges[0]?.low ?? '', high: ranges.at(-1)?.high ?? '' };
}

/** Whether an entry's key holds all of these fields, so that its document need not be read. */
export function covers(index: IndexModel, paths: readonly Path[]): boolean {
  return paths.every((path) => index.entryParts.some((part) => part.path === path && !isElement(part)));
}

/** The fields whose conditions hold for every entry that the index gives a lone branch. */
export function pathsServed(index: IndexModel, branch: Branch): Path[] {
  return index.entryParts.slice(0, serve(index, branch, MOST_RANGES).used).map(({ path }) => path);
}

function serveAll(index: IndexModel, branches: readonly Branch[]): Pick<Access, 'ranges' | 'exact'> {
  if (branches.length === 1) return serve(index, present(branches[0]), MOST_RANGES);
  const served = branches.map((branch) => serve(index, branch, MOST_RANGES / branches.length));
  return { ranges: union(served.flatMap((each) => each.ranges)), exact: served.every((each) => each.exact) };
}

function serve(index: IndexModel, branch: Branch, most: number): { ranges: RangeSet; used: number; exact: boolean } {
  let ranges = WHOLE_INDEX;
  let used = 0;
  for (const part of index.entryParts) {
    const wanted = branch.ranges.get(part.path);
    if (wanted === undefined) break;
    if (ranges.length > 1 && wanted.length > 1 && ranges.length * wanted.length > most) break;
    ranges = used++ === 0 ? wanted : within(ranges, wanted);
    if (!wanted.every((range) => isOneValue(part, range))) break;
  }
  return { ranges, used, exact: branch.complete && used === branch.ranges.size };
}

/** The keys that start with one of the `values`, and go on in `wanted`. */
function within(values: RangeSet, wanted: RangeSet): RangeSet {
  const ranges: Range[] = [];
  for (const value of values) {
    for (const { low, high } of wanted) ranges.push({ low: value.low + low, high: value.low + high });
  }
  return union(ranges);
}

export function isOneValue({ field }: Pick<KeyPart, 'field'>, { low, high }: Range): boolean {
  return high.length === low.length + 1 && high === low + END && partEnd(field.partType, low, 0) === low.length;
}

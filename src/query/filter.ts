/**
 * A checked `where`. Every comparison is a set of ranges over the field's key bytes, so `not` is a complement, and the
 * test of one document cannot disagree with a scan of an index.
 */

import type { Scalar } from '../keys/parts.js';
import { encodePart, foldCase } from '../keys/parts.js';
import { complement, contains, intersection, type RangeSet, startingWith, union } from '../keys/range.js';
import { isList, type Path, type ScalarPath, scalarAt, type Value, valueAt } from '../schema/model.js';

export interface RangeFilter {
  readonly kind: 'range';
  readonly path: ScalarPath;
  readonly ranges: RangeSet;
}

export type Filter =
  | RangeFilter
  | { readonly kind: 'and' | 'or'; readonly filters: readonly Filter[] }
  | { readonly kind: 'not'; readonly filter: Filter }
  /** `text` is already folded if the field is. */
  | { readonly kind: 'contains'; readonly path: ScalarPath; readonly text: string }
  /** For an object, a list or JSON, which have no key bytes. */
  | { readonly kind: 'null'; readonly path: Path }
  /** The paths in `filter` start at an element of the list. */
  | { readonly kind: 'some'; readonly path: Path; readonly filter: Filter };

export const ANYTHING: Filter = { kind: 'and', filters: [] };
export const NOTHING: Filter = { kind: 'or', filters: [] };

export function equals(path: ScalarPath, value: Scalar | null): Filter {
  return { kind: 'range', path, ranges: [startingWith(encodePart(path.field.partType, value))] };
}

export function and(filters: readonly Filter[]): Filter {
  return combine('and', filters, (sets) => sets.reduce(intersection));
}

export function or(filters: readonly Filter[]): Filter {
  return combine('or', filters, (sets) => union(sets.flat()));
}

export function not(filter: Filter): Filter {
  switch (filter.kind) {
    case 'range':
      return { ...filter, ranges: complement(filter.ranges) };
    case 'and':
      return or(filter.filters.map(not));
    case 'or':
      return and(filter.filters.map(not));
    case 'not':
      return filter.filter;
    default:
      return { kind: 'not', filter };
  }
}

export function matches(filter: Filter, data: Value): boolean {
  switch (filter.kind) {
    case 'range':
      return contains(filter.ranges, encodePart(filter.path.field.partType, scalarAt(data, filter.path.steps)));
    case 'and':
      return filter.filters.every((each) => matches(each, data));
    case 'or':
      return filter.filters.some((each) => matches(each, data));
    case 'not':
      return !matches(filter.filter, data);
    case 'contains': {
      const value = scalarAt(data, filter.path.steps);
      if (typeof value !== 'string') return false;
      return (filter.path.field.partType === 'foldedText' ? foldCase(value) : value).includes(filter.text);
    }
    case 'null':
      return valueAt(data, filter.path.steps) === null;
    case 'some': {
      const list = valueAt(data, filter.path.steps);
      return isList(list) && list.some((element) => matches(filter.filter, element));
    }
  }
}

/** The fields that `matches` looks at. */
export function pathsIn(filter: Filter): Path[] {
  if ('filters' in filter) return filter.filters.flatMap(pathsIn);
  return filter.kind === 'not' ? pathsIn(filter.filter) : [filter.path];
}

/** Flattens, and makes one filter of all the ranges on each field. */
function combine(kind: 'and' | 'or', given: readonly Filter[], merge: (sets: RangeSet[]) => RangeSet): Filter {
  if (given.length === 1 && given[0]) return given[0];
  const byPath = new Map<ScalarPath, RangeSet[]>();
  const filters: Filter[] = [];
  for (const filter of given.flatMap((each) => (each.kind === kind ? each.filters : each))) {
    if (filter.kind !== 'range') filters.push(filter);
    else if (!byPath.get(filter.path)?.push(filter.ranges)) byPath.set(filter.path, [filter.ranges]);
  }
  for (const [path, sets] of byPath) filters.unshift({ kind: 'range', path, ranges: merge(sets) });
  return filters.length === 1 && filters[0] ? filters[0] : { kind, filters };
}

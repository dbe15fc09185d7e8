/**
 * A checked `where`. Every comparison is a set of ranges over the field's key bytes, so `not` is a complement, and the
 * test of one document cannot disagree with a scan of an index.
 */

import type { Bytes } from '../keys/bytes.js';
import type { Scalar } from '../keys/parts.js';
import { encodePart, foldCase } from '../keys/parts.js';
import { complement, contains, intersection, type RangeSet, startingWith, union } from '../keys/range.js';
import { isList, type Path, type ScalarPath, scalarAt, type Value, valueAt } from '../schema/model.js';
import { type Link, partsAt } from './link.js';

export interface RangeFilter {
  readonly kind: 'range';
  readonly path: ScalarPath;
  readonly ranges: RangeSet;
}

/** The link leads to at least one document that matches `filter`. */
export interface LinkFilter {
  readonly kind: 'link';
  readonly link: Link;
  readonly filter: Filter;
}

/** Several fields together hold one of some compound keys. Each is given as its parts, under those parts joined. */
export interface KeysFilter {
  readonly kind: 'keys';
  readonly paths: readonly ScalarPath[];
  readonly keys: ReadonlyMap<Bytes, readonly Bytes[]>;
}

export type Filter =
  | RangeFilter
  | LinkFilter
  | KeysFilter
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

/** Each of `keys` has a key part for each of `paths`. */
export function oneOf(paths: readonly ScalarPath[], keys: readonly (readonly Bytes[])[]): Filter {
  const [path] = paths;
  if (path && paths.length === 1) return { kind: 'range', path, ranges: union(keys.flat().map(startingWith)) };
  return { kind: 'keys', paths, keys: new Map(keys.map((parts) => [parts.join(''), parts])) };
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

/** For a filter without links, since it reads nothing. `matchEach` takes any filter. */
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
    case 'keys':
      return filter.keys.has(partsAt(filter.paths, data).join(''));
    case 'link':
      throw new Error('A filter through a relation needs a view to read from. Use matchEach.');
  }
}

/** The fields of a document that decide whether it matches. */
export function pathsIn(filter: Filter): Path[] {
  if ('filters' in filter) return filter.filters.flatMap(pathsIn);
  if (filter.kind === 'link') return [...filter.link.near];
  if (filter.kind === 'keys') return [...filter.paths];
  return filter.kind === 'not' ? pathsIn(filter.filter) : [filter.path];
}

/** The links that start at the document itself, without those on their far sides. */
export function linksIn(filter: Filter): LinkFilter[] {
  if ('filters' in filter) return filter.filters.flatMap(linksIn);
  if (filter.kind === 'not') return linksIn(filter.filter);
  return filter.kind === 'link' ? [filter] : [];
}

export function hasLinks(filter: Filter): boolean {
  if ('filters' in filter) return filter.filters.some(hasLinks);
  return filter.kind === 'not' ? hasLinks(filter.filter) : filter.kind === 'link';
}

export function isAnything(filter: Filter): boolean {
  return filter.kind === 'and' && filter.filters.length === 0;
}

/** Flattens, and makes one filter of all the ranges on each field. */
function combine(kind: 'and' | 'or', given: readonly Filter[], merge: (sets: RangeSet[]) => RangeSet): Filter {
  if (given.length === 1 && given[0]) return given[0];
  const byPath = new Map<ScalarPath, RangeSet[]>();
  const filters: Filter[] = [];
  const add = (filter: Filter): void => {
    if (filter.kind !== 'range') filters.push(filter);
    else if (!byPath.get(filter.path)?.push(filter.ranges)) byPath.set(filter.path, [filter.ranges]);
  };
  for (const filter of given) {
    if (filter.kind === kind) filter.filters.forEach(add);
    else add(filter);
  }
  for (const [path, sets] of byPath) filters.unshift({ kind: 'range', path, ranges: merge(sets) });
  return filters.length === 1 && filters[0] ? filters[0] : { kind, filters };
}

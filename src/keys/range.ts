import { type Bytes, compareBytes } from './bytes.js';

/** The keys from `low` up to, but not including, `high`. Empty unless `low < high`. */
export interface Range {
  readonly low: Bytes;
  readonly high: Bytes;
}

/** Ranges in ascending order, none of them empty and no two touching. */
export type RangeSet = readonly Range[];

/** No key, and no part of a key, starts with this byte. */
export const END: Bytes = '\xff';

export const EVERYTHING: Range = { low: '', high: END };

/** The smallest key that is greater than `key`. */
export function justAfter(key: Bytes): Bytes {
  return `${key}\x00`;
}

/** The keys that start with `prefix`, which must end at the end of a part or inside a text part. */
export function startingWith(prefix: Bytes): Range {
  return { low: prefix, high: prefix + END };
}

/** The low and the high end of each range, in turn. */
export function boundsOf(ranges: readonly Range[]): Bytes[] {
  const bounds: Bytes[] = [];
  for (const { low, high } of ranges) bounds.push(low, high);
  return bounds;
}

export function isEmpty(range: Range): boolean {
  return range.low >= range.high;
}

export function overlap(a: Range, b: Range): Range {
  const startsLast = a.low > b.low ? a : b;
  const endsFirst = a.high < b.high ? a : b;
  return { low: startsLast.low, high: endsFirst.high };
}

/** What is left of `range` once a scan in the given direction has passed `key`. */
export function beyond(range: Range, key: Bytes, reverse: boolean): Range {
  return reverse ? { low: range.low, high: key } : { low: justAfter(key), high: range.high };
}

/** O(log n) in the number of ranges. */
export function contains(ranges: RangeSet, key: Bytes): boolean {
  let [from, to] = [0, ranges.length];
  while (from < to) {
    const middle = (from + to) >>> 1;
    const range = ranges[middle];
    if (range === undefined || key < range.low) to = middle;
    else if (key >= range.high) from = middle + 1;
    else return true;
  }
  return false;
}

/** Takes ranges in any order and state. O(n log n). */
export function union(ranges: readonly Range[]): RangeSet {
  if (ranges.length === 1) return ranges.some(isEmpty) ? [] : ranges;
  const merged: Range[] = [];
  for (const range of ranges.filter((each) => !isEmpty(each)).sort((a, b) => compareBytes(a.low, b.low))) {
    const last = merged.at(-1);
    if (last === undefined || last.high < range.low) merged.push(range);
    else if (last.high < range.high) merged[merged.length - 1] = { low: last.low, high: range.high };
  }
  return merged;
}

/** O(n) in the number of ranges. */
export function intersection(a: RangeSet, b: RangeSet): RangeSet {
  const shared: Range[] = [];
  for (let i = 0, j = 0; ; ) {
    const [left, right] = [a[i], b[j]];
    if (left === undefined || right === undefined) return shared;
    const range = overlap(left, right);
    if (!isEmpty(range)) shared.push(range);
    if (left.high < right.high) i++;
    else j++;
  }
}

export function complement(ranges: RangeSet): RangeSet {
  const gaps = [...ranges, { low: END, high: END }].map(({ low }, i) => ({
    low: ranges[i - 1]?.high ?? '',
    high: low,
  }));
  return gaps.filter((gap) => !isEmpty(gap));
}

/**
 * How an index's `sum` fields lie in its entries' values: a slot for each field, then one for each that is 1 if the
 * field is null and else 0. Trailing zeros are not stored, so a field can be made optional with no entry rewritten.
 */
import type { Bytes } from '../keys/bytes.js';
import { type Data, type IndexModel, scalarAt } from '../schema/model.js';
import { type Exact, exactOf } from '../storage/exact.js';
import { encodeVector, type Vector } from '../storage/vector.js';

export interface Total {
  readonly sum: Exact;
  /** The values that are not null. */
  readonly count: number;
}

/** The value of a document's entries in a secondary index. Writes, builds and the integrity check all go by it. */
export function entryValue({ sums }: IndexModel, data: Data): Bytes {
  if (sums.length === 0) return '';
  const values = sums.map(({ steps }) => scalarAt(data, steps));
  const amounts = values.map((value) => exactOf(typeof value === 'string' ? BigInt(value) : Number(value)));
  return encodeVector([...amounts, ...values.map((value) => (value === null ? 1 : 0))]);
}

/** One total for each of the index's `sums`, from the sum of the values of this many entries. */
export function totalsIn({ sums }: IndexModel, vector: Vector, entries: number): Total[] {
  return sums.map((_, i) => ({ sum: vector[i] ?? 0, count: entries - Number(vector[sums.length + i] ?? 0) }));
}

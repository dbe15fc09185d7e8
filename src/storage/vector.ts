/** What a summed tree adds up: short lists of exact numbers, whose meaning belongs to the layers above. */
import type { Bytes } from '../keys/bytes.js';
import { add, decodeExact, type Exact, encodeExact, subtract } from './exact.js';

/** A slot past the end is 0, so vectors of any lengths add up. */
export type Vector = readonly Exact[];

export const ZERO: Vector = [];

export function plus(a: Vector, b: Vector): Vector {
  return combine(a, b, add);
}

export function minus(a: Vector, b: Vector): Vector {
  return combine(a, b, subtract);
}

/** Trailing zeros are left out, so equal vectors have equal bytes. */
export function encodeVector(vector: Vector): Bytes {
  const length = vector.findLastIndex((exact) => exact !== 0) + 1;
  return vector.slice(0, length).map(encodeExact).join(',');
}

export function decodeVector(bytes: Bytes): Vector {
  return sumOf([bytes]);
}

/** The sum of encoded vectors. It makes no array for each, since a leaf has hundreds. */
export function sumOf(encoded: readonly Bytes[]): Vector {
  const sum: Exact[] = [];
  for (const bytes of encoded) {
    for (let start = 0, slot = 0; start < bytes.length; slot++) {
      const comma = bytes.indexOf(',', start);
      const end = comma < 0 ? bytes.length : comma;
      const exact = decodeExact(bytes.slice(start, end));
      const sofar = sum[slot];
      sum[slot] = sofar === undefined ? exact : add(sofar, exact);
      start = end + 1;
    }
  }
  return sum;
}

function combine(a: Vector, b: Vector, operation: (a: Exact, b: Exact) => Exact): Vector {
  const result: Exact[] = [];
  for (let slot = 0; slot < a.length || slot < b.length; slot++) result.push(operation(a[slot] ?? 0, b[slot] ?? 0));
  return result;
}

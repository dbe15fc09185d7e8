import { compareKeys } from '../keys/key-range.js';

const HIGH_UNIT = /[\ud800-\uffff]/;
/** The last string found to have no high unit. A search gives the same `b` to all its comparisons. */
let plain = '';

/**
 * The order of `compareKeys`, sooner. The language's own `<` departs from code points only where both strings have a
 * unit from U+D800 up, so it will do whenever one of them has none.
 */
export function defaultOrder(a: unknown, b: unknown): number {
  if (typeof a !== 'string' || typeof b !== 'string' || (b !== plain && HIGH_UNIT.test(b))) return compareKeys(a, b);
  plain = b;
  return a < b ? -1 : a === b ? 0 : 1;
}

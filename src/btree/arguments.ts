/** Reads the arguments of `BTree` and its cursor, which from JavaScript may be anything. */
import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { type Comparator, KeyRange } from '../keys/key-range.js';
import type { CountedTree } from './counted-tree.js';
import { defaultOrder } from './default-order.js';

/** A key that does not equal itself could never be found again, and would mislead the searches for others. */
export function checkKey<K>(key: K, compare: Comparator<K>, method: string): void {
  if (key === undefined || Number.isNaN(key)) throw badInput(`BTree.${method}: ${show(key)} cannot be a key.`);
  const order = compare(key, key);
  if (order === 0) return;
  throw badInput(
    `BTree.${method}: compare gives ${show(order)} for ${show(key)} and itself. It must give 0 for equal keys.`,
  );
}

export function checkWhole(given: number, method: string, least?: number): void {
  if (Number.isInteger(given) && (least === undefined || given >= least)) return;
  const bound = least === undefined ? '' : ` of at least ${least}`;
  throw badInput(`BTree.${method}: ${show(given)} is not a whole number${bound}.`);
}

/** The positions that a range covers, in the tree's own order. O(log n). */
export function spanOf<K, V>(tree: CountedTree<K, V>, range: unknown, method: string): [from: number, to: number] {
  if (range === undefined) return [0, tree.size];
  if (!(range instanceof KeyRange)) {
    throw badInput(`BTree.${method}: ${show(range)} is not a range. For one key, use KeyRange.only(key).`);
  }
  const { compare } = tree;
  const { lower, upper, isPrefix } = range;
  for (const end of [lower, upper]) {
    // A list may be only the first parts of a key, which `compare` need not find equal to themselves.
    if (end !== undefined && !Array.isArray(end)) checkKey(end, compare, method);
  }
  // Under another order, such as one that ignores case, the comparator must say what starts with a prefix.
  const prefix = isPrefix && compare !== defaultOrder && typeof lower === 'string' ? lower : undefined;
  return tree.span((key) =>
    prefix !== undefined && typeof key === 'string'
      ? compare(key.slice(0, prefix.length) as K, prefix as K)
      : range.locate(key, compare),
  );
}

import { present } from '../errors/canopy-error.js';
import { beyond, EVERYTHING, isEmpty, type Range } from '../keys/range.js';
import type { BytesTree } from './diff.js';
import type { Batch, Entry, Reader, TreeId } from './engine.js';

/** Enough to make the cost of an `await` vanish, and few enough for a batch to die young. */
export const BATCH_ENTRIES = 1_000;

/** Every entry in `range`, in bounded memory. No batch is empty. */
export async function* batches(
  reader: Reader,
  tree: TreeId,
  range: Range = EVERYTHING,
  reverse = false,
): AsyncGenerator<readonly Entry[]> {
  for (let rest = range; !isEmpty(rest); ) {
    const { entries, done } = await reader.scan(tree, rest, reverse, BATCH_ENTRIES);
    if (entries.length > 0) yield entries;
    if (done) return;
    rest = beyond(rest, present(entries.at(-1)).key, reverse);
  }
}

/** O(log n). */
export async function countIn(reader: Reader, tree: TreeId, range: Range): Promise<number> {
  if (isEmpty(range)) return 0;
  const [low, high] = await reader.rank(tree, [range.low, range.high]);
  return present(high) - present(low);
}

/** `Reader.scan` for a tree in memory. */
export function scanTree(tree: BytesTree, range: Range, reverse: boolean, limit: number): Batch {
  const entries: Entry[] = [];
  const [from, to] = [tree.lowerBound(range.low), tree.lowerBound(range.high)];
  for (const [key, value] of tree.entries(from, to, reverse)) {
    if (entries.push({ key, value }) >= limit) break;
  }
  return { entries, done: entries.length >= to - from };
}

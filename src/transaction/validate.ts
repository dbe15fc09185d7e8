/**
 * Optimistic validation. A transaction may commit if nothing that it read has changed since its snapshot: it then
 * behaves as if it had run entirely at the moment of its commit, which makes the commit order a serial order.
 * Every write reads its document first, so writes need no check of their own.
 */
import { present } from '../errors/canopy-error.js';
import type { Layout } from './catalogue.js';
import type { Change } from './change.js';
import type { Group } from './commit-queue.js';
import type { Clash } from './conflict.js';
import { keyValues } from './entries.js';
import type { Commit, Log } from './log.js';
import type { Overlap, ReadSet } from './read-set.js';
import type { State } from './state.js';

/** Whether anything in `reads` changed after `snapshot`, counting the earlier members of the group. */
export async function isStale(log: Log, group: Group, snapshot: number, reads: ReadSet): Promise<boolean> {
  if (replaced(group.layout, snapshot, reads).length > 0) return true;
  const overlaps = ({ changes }: Commit): boolean => changes.some((change) => reads.overlap(change) !== undefined);
  return (await log.some(group.state, snapshot, overlaps)) || group.commits.some(overlaps);
}

/** The first `limit` documents that make a transaction stale, each from as it was at `snapshot` to as it is now. */
export async function findClashes(
  log: Log,
  state: State,
  snapshot: number,
  reads: ReadSet,
  limit: number,
): Promise<Clash[]> {
  const barriers = replaced(state.layout, snapshot, reads);
  if (barriers.length > 0) return barriers;
  return clashesAmong((visit) => log.eachChange(state, snapshot, visit), reads, limit);
}

/** The same, for any run of changes that can be gone through twice. */
export async function clashesAmong(
  eachChange: (visit: (change: Change) => void) => Promise<void>,
  reads: ReadSet,
  limit: number,
): Promise<Clash[]> {
  const found = new Map<string, { cause: Overlap; first?: Change; last: Change }>();
  await eachChange((change) => {
    const cause = found.size < limit ? reads.overlap(change) : undefined;
    if (cause && !found.has(change.name)) found.set(change.name, { cause, last: change });
  });
  if (found.size === 0) return [];
  // A document's other changes, before and after the one that overlaps, belong to its story too.
  await eachChange((change) => {
    const story = found.get(change.name);
    if (story) Object.assign(story, { first: story.first ?? change, last: change });
  });
  return [...found.values()].map(({ cause, first, last }) => ({
    collection: last.collection,
    key: keyValues(last.collection, present(last.after ?? last.before).data),
    cause,
    expected: first?.before?.version,
    current: last.after,
    before: first?.before,
    unscreened: last.collection.access !== undefined,
  }));
}

/** A clash for each collection that was read, and that a bulk change has replaced since. */
export function replaced(layout: Layout, snapshot: number, reads: ReadSet): Clash[] {
  return [...reads.collections.keys()]
    .filter((collection) => layout.of(collection).barrier > snapshot)
    .map((collection) => ({
      collection,
      key: undefined,
      cause: collection.primary,
      expected: undefined,
      current: undefined,
    }));
}

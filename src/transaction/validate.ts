/**
 * Optimistic validation. A transaction may commit if nothing that it read has changed since its snapshot: it then
 * behaves as if it had run entirely at the moment of its commit, which makes the commit order a serial order.
 * Every write reads its document first, so writes need no check of their own.
 */
import { present } from '../errors/canopy-error.js';
import type { Change } from './change.js';
import type { Group } from './commit-queue.js';
import type { Clash } from './conflict.js';
import { keyValues } from './entries.js';
import type { Commit, Log } from './log.js';
import type { Overlap, ReadSet } from './read-set.js';

/** Whether anything in `reads` changed after `snapshot`, counting the earlier members of the group. */
export async function isStale(log: Log, group: Group, snapshot: number, reads: ReadSet): Promise<boolean> {
  if (replaced(group, snapshot, reads).length > 0) return true;
  for await (const { changes } of commitsAfter(log, group, snapshot)) {
    if (changes.some((change) => reads.overlap(change) !== undefined)) return true;
  }
  return false;
}

/** The first `limit` documents that make a transaction stale, each from as it was at `snapshot` to as it is now. */
export async function findClashes(
  log: Log,
  group: Group,
  snapshot: number,
  reads: ReadSet,
  limit: number,
): Promise<Clash[]> {
  const barriers = replaced(group, snapshot, reads);
  if (barriers.length > 0) return barriers;

  const found = new Map<string, { cause: Overlap; first?: Change; last: Change }>();
  const nameOf = (change: Change): string => `${change.collection.name} ${change.key}`;
  for await (const { changes } of commitsAfter(log, group, snapshot)) {
    for (const change of changes) {
      const cause = found.size < limit && !found.has(nameOf(change)) ? reads.overlap(change) : undefined;
      if (cause) found.set(nameOf(change), { cause, last: change });
    }
  }
  // A document's other changes, before and after the one that overlaps, belong to its story too.
  for await (const { changes } of commitsAfter(log, group, snapshot)) {
    for (const change of changes) {
      const story = found.get(nameOf(change));
      if (story) Object.assign(story, { first: story.first ?? change, last: change });
    }
  }
  return [...found.values()].map(({ cause, first, last }) => ({
    collection: last.collection,
    key: keyValues(last.collection, present(last.after ?? last.before).data),
    cause,
    expected: first?.before?.version,
    current: last.after,
  }));
}

function replaced(group: Group, snapshot: number, reads: ReadSet): Clash[] {
  return [...reads.collections.keys()]
    .filter((collection) => group.layout.of(collection).barrier > snapshot)
    .map((collection) => ({
      collection,
      key: undefined,
      cause: collection.primary,
      expected: undefined,
      current: undefined,
    }));
}

async function* commitsAfter(log: Log, group: Group, snapshot: number): AsyncGenerator<Commit> {
  if (snapshot < group.state.head.snapshot) yield* log.after(group.state, snapshot);
  yield* group.commits;
}

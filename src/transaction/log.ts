/**
 * The commit log: every document that recent commits changed, as it was before and after.
 *
 * It is a tree like any other, written in the same batch as the data. A commit is a run of entries under its number:
 *
 *     snapshot, 0   when it was made, and how many changes and bytes follow
 *     snapshot, n   its n-th change: collection, key, before, after
 *
 * Invariant: the log holds every commit in (head.oldest, head.snapshot], whole, and nothing else. Validation reads it
 * forwards from a transaction's snapshot; an old snapshot is read by undoing it.
 */
import { CanopyError, present } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import { type Bytes, fromUint32, fromUint53, readUint } from '../keys/bytes.js';
import { END } from '../keys/range.js';
import type { SchemaModel } from '../schema/model.js';
import type { Diff } from '../storage/diff.js';
import { batches } from '../storage/scan.js';
import { decodeRecord, encodeRecord, type Head, type Layout, LOG_TREE } from './catalogue.js';
import { Change } from './change.js';
import type { State } from './state.js';
import { giveWay } from './time.js';

export interface Commit {
  readonly snapshot: number;
  /** Empty for a barrier, which the catalogue describes. */
  readonly changes: readonly Change[];
  readonly bytes: number;
}

interface Summary {
  readonly time: number;
  readonly changes: number;
  readonly bytes: number;
}

const SNAPSHOT_WIDTH = 7;
const CHANGES_A_TURN = 500;
/** A cached change holds its decoded documents too, which take many times as much. */
const CACHED_BYTES = 128 * 2 ** 10;
/** A bound may be passed by this share before the log is cut, so that a busy store does not cut on every commit. */
const SLACK = 1 / 64;

export function snapshotExpired(snapshot: number, oldest: number): CanopyError {
  return new CanopyError(
    'SNAPSHOT_EXPIRED',
    `Snapshot ${snapshot} has expired: the oldest that the history still holds is ${oldest}. Start again from the ` +
      'newest. The settings are limits.historySeconds, limits.historyChanges and limits.historyBytes.',
    { snapshot, oldest },
  );
}

/** Adds the commit that follows `head` to `diff`, and returns it with the head that it leads to. */
export function appendCommit(diff: Diff, head: Head, changes: readonly Change[]): { commit: Commit; head: Head } {
  const snapshot = head.snapshot + 1;
  const prefix = fromUint53(snapshot);
  let bytes = 0;
  for (const [i, change] of changes.entries()) {
    const value = encodeChange(change);
    diff.record(LOG_TREE, prefix + fromUint32(i + 1), undefined, value);
    bytes += value.length;
  }
  const summary: Summary = { time: Date.now(), changes: changes.length, bytes };
  diff.record(LOG_TREE, prefix + fromUint32(0), undefined, encodeRecord(summary));
  const totals = { logChanges: head.logChanges + changes.length, logBytes: head.logBytes + bytes };
  return { commit: { snapshot, changes, bytes }, head: { ...head, snapshot, ...totals } };
}

/** Removes, of the commits in `state`, the oldest ones that `head` has no room for. Returns the head without them. */
export async function trimLog(diff: Diff, state: State, head: Head, limits: Limits): Promise<Head> {
  let { oldest, logChanges, logBytes, logStart } = head;
  const now = Date.now();
  const over = (share: number): boolean =>
    logChanges > limits.historyChanges * share ||
    logBytes > limits.historyBytes * share ||
    now - logStart > limits.historySeconds * 1000 * share;
  if (!over(1 + SLACK)) return head;

  for await (const entries of batches(state.reader, LOG_TREE)) {
    for (const { key, value } of entries) {
      if (readUint(key, SNAPSHOT_WIDTH, 4) === 0) {
        const summary = decodeRecord<Summary>(value);
        logStart = summary.time;
        if (!over(1)) return { ...head, oldest, logChanges, logBytes, logStart };
        oldest += 1;
        logChanges -= summary.changes;
        logBytes -= summary.bytes;
      }
      diff.record(LOG_TREE, key, value, undefined);
    }
  }
  return { ...head, oldest, logChanges, logBytes, logStart };
}

/** Reads the log. The newest commits of this process, which nearly every validation needs, come from memory. */
export class Log {
  readonly #schema: SchemaModel;
  readonly #recent = new Map<number, Commit>();
  #recentBytes = 0;

  constructor(schema: SchemaModel) {
    this.#schema = schema;
  }

  /** Only for a commit that is durable. */
  remember(commit: Commit): void {
    this.#recent.set(commit.snapshot, commit);
    this.#recentBytes += commit.bytes;
    for (const { snapshot, bytes } of this.#recent.values()) {
      if (this.#recentBytes <= CACHED_BYTES) break;
      this.#recent.delete(snapshot);
      this.#recentBytes -= bytes;
    }
  }

  /** The commits of `state` after `snapshot`, in order. Changes from before their collection's barrier may be left out. */
  async *after(state: State, snapshot: number): AsyncGenerator<Commit> {
    if (snapshot < state.head.oldest) throw snapshotExpired(snapshot, state.head.oldest);
    for (let next = snapshot + 1; next <= state.head.snapshot; next++) {
      const commit = this.#recent.get(next);
      if (commit === undefined) return yield* this.#stored(state, next);
      yield commit;
    }
  }

  /** Whether any commit that `after` gives passes `test`. Those in memory cost no turn of a generator. */
  async some(state: State, snapshot: number, test: (commit: Commit) => boolean): Promise<boolean> {
    let passed = snapshot;
    for (; passed >= state.head.oldest && passed < state.head.snapshot; passed++) {
      const commit = this.#recent.get(passed + 1);
      if (commit === undefined) break;
      if (test(commit)) return true;
    }
    if (passed < state.head.snapshot)
      for await (const commit of this.after(state, passed)) if (test(commit)) return true;
    return false;
  }

  /** Shows `visit` each change that `after` gives, giving way to other requests now and then. */
  async eachChange(state: State, snapshot: number, visit: (change: Change) => void): Promise<void> {
    let visited = 0;
    for await (const { changes } of this.after(state, snapshot)) {
      for (const change of changes) {
        visit(change);
        if (++visited % CHANGES_A_TURN === 0) await giveWay();
      }
    }
  }

  async *#stored(state: State, first: number): AsyncGenerator<Commit> {
    let commit: (Commit & { changes: Change[] }) | undefined;
    for await (const entries of batches(state.reader, LOG_TREE, { low: fromUint53(first), high: END })) {
      for (const { key, value } of entries) {
        if (readUint(key, SNAPSHOT_WIDTH, 4) === 0) {
          if (commit) yield commit;
          commit = {
            snapshot: readUint(key, 0, SNAPSHOT_WIDTH),
            changes: [],
            bytes: decodeRecord<Summary>(value).bytes,
          };
        } else {
          const change = this.#decodeChange(state.layout, present(commit).snapshot, value);
          if (change) present(commit).changes.push(change);
        }
      }
    }
    if (commit) yield commit;
  }

  #decodeChange(layout: Layout, snapshot: number, value: Bytes): Change | undefined {
    const [name = '', key = '', before, after] = unframe(value);
    const collection = this.#schema.collections.get(name);
    if (collection === undefined || layout.of(collection).barrier > snapshot) return undefined;
    return new Change(layout, collection, key, before || undefined, after || undefined);
  }
}

/** Each piece follows its length. No row is empty, so an empty one stands for none. */
function encodeChange(change: Change): Bytes {
  const { key, before = '', after = '' } = change.entry;
  return framed(change.collection.name) + framed(key) + framed(before) + framed(after);
}

function framed(piece: Bytes): Bytes {
  return fromUint32(piece.length) + piece;
}

function unframe(value: Bytes): Bytes[] {
  const pieces: Bytes[] = [];
  for (let start = 0; start < value.length; ) {
    const end = start + 4 + readUint(value, start, 4);
    pieces.push(value.slice(start + 4, end));
    start = end;
  }
  return pieces;
}

/**
 * The contract between canopyql and whatever keeps its bytes.
 *
 * An engine holds numbered trees, each an ordered map from bytes to bytes, and knows nothing of collections. Keys and
 * values have any length; a key is never empty and never starts with `END`. A tree that was never written is empty.
 * Calls are asynchronous and take batches, so that an engine across a network needs few round trips.
 */
import type { Bytes } from '../keys/bytes.js';
import type { Range } from '../keys/range.js';
import type { Diff } from './diff.js';
import type { PackedFrames } from './frames.js';
import type { Vector } from './vector.js';

/** A whole number from 1 to 2^32 - 1. The id of a dropped tree is never used again. */
export type TreeId = number;

/** The bit in the id of a summed tree: one whose every value is an encoded `Vector`, and that answers `totals`. */
export const SUMMED = 2 ** 30;

export function isSummed(tree: TreeId): boolean {
  return (tree & SUMMED) !== 0;
}

export interface Entry {
  readonly key: Bytes;
  readonly value: Bytes;
}

export interface Batch {
  /** At least one entry, unless `done`. */
  readonly entries: readonly Entry[];
  /** True if the range is known to hold nothing after these. If false, it may or may not. */
  readonly done: boolean;
}

/** A scan may end its batch early once the entries hold this many bytes, so that large documents cost bounded memory. */
export const BATCH_BYTES = 4 * 2 ** 20;

/** All trees, as they were at one moment. */
export interface Reader {
  /**
   * The value of each key, in the order given. O(log n) a key. Once the values hold more than `maxBytes`, the rest
   * may be left undefined.
   */
  get(tree: TreeId, keys: readonly Bytes[], maxBytes?: number): Promise<(Bytes | undefined)[]>;
  /** Up to `limit` (at least 1) entries from the low end of `range`, or the high end if `reverse`. O(log n + limit). */
  scan(tree: TreeId, range: Range, reverse: boolean, limit: number): Promise<Batch>;
  /** How many entries sort before each key. The rank of `END` is the size of the tree. O(log n) a key. */
  rank(tree: TreeId, keys: readonly Bytes[]): Promise<number[]>;
  /** The sum of the values before each key, in a summed tree. O(log n) a key. */
  totals(tree: TreeId, keys: readonly Bytes[]): Promise<Vector[]>;
  /** The key that has `position` entries before it, if there is one. O(log n). */
  keyAt(tree: TreeId, position: number): Promise<Bytes | undefined>;
}

/** A reader that keeps the engine from reclaiming what it sees. It blocks no writer. */
export interface PinnedReader extends Reader {
  /** How many `write`s the store has applied. */
  readonly revision: number;
  /** Call exactly once, and read nothing afterwards. */
  release(): void;
}

/** Temporary space outside the heap, for sorting. It is gone after `close`, or when the process dies. */
export interface Scratch {
  /** Stores a chunk, and returns the number by which to read it. An array may be used again after that. */
  write(chunk: Bytes | Uint8Array): Promise<number>;
  read(chunk: number): Promise<Bytes>;
  /** `sortFrames`, perhaps on another thread. Only the frames that it resolves to may be used afterwards. */
  sort?(frames: PackedFrames): Promise<PackedFrames>;
  close(): Promise<void>;
}

/** A tree of documents, for an engine that shows them to other tools. `fields` names the positions in its rows. */
export interface Listing {
  readonly name: string;
  readonly tree: TreeId;
  readonly fields: readonly object[];
}

export interface Engine {
  /** The newest durable state, including every write that any process has acknowledged. */
  read(): Promise<PinnedReader>;
  /**
   * Applies all of `diff` or none of it, and resolves once it is durable. Resolves to false, with nothing applied, if
   * the store is no longer at `revision`. The diff's before-images must be exactly what that revision holds.
   * A failure of the disk rejects with `UNAVAILABLE`, and leaves the engine usable. `listing` comes whenever it changes.
   */
  write(revision: number, diff: Diff, listing?: readonly Listing[]): Promise<boolean>;
  /**
   * Adds entries to a staged tree: one that only the caller knows of. The keys ascend, and follow all that the tree
   * holds. The revision stays as it is; readers are sure to see the entries, durably, after the next `write`.
   */
  append(tree: TreeId, entries: readonly Entry[]): Promise<void>;
  /**
   * Frees a tree that no new reader will ask for. Pinned readers keep seeing it. It is safe to repeat.
   * Even if it fails, later writes no longer have to save what was appended to the tree.
   */
  drop(tree: TreeId): Promise<void>;
  scratch(): Promise<Scratch>;
  /** Asks other processes to hold their writes until this one's next, for `ms` at most. It is only advice. */
  claimTurn?(ms: number): Promise<void>;
  /** Waits for writes in flight. Later calls on the engine or its readers reject with `UNAVAILABLE`. */
  close(): Promise<void>;
}

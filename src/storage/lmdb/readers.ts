/**
 * The readers of an LMDB store: its trees in one pinned state, under the journal's records.
 *
 * Invariant: nothing is read through a pin that was let go. LMDB may have freed its transaction, and a read through
 * that could crash the process.
 */
import type { Bytes } from '../../keys/bytes.js';
import type { Range } from '../../keys/range.js';
import { databaseClosed, readerReleased } from '../closed.js';
import type { Batch, PinnedReader, Reader, TreeId } from '../engine.js';
import { overlayFixed } from '../overlay.js';
import { diskFailure } from '../paged/disk-failure.js';
import { TreeReader } from '../paged/tree-reader.js';
import type { Vector } from '../vector.js';
import type { Journal } from './journal.js';
import type { PageStore, Pin } from './page-store.js';

type Roots = Map<TreeId, TreeReader<Pin>>;

export class Readers {
  private readonly pinned = new Set<PinnedTrees>();
  /** The trees of the state last read, so that a root is decoded once for all its readers. */
  private known: { stamp: number; roots: Roots } = { stamp: -1, roots: new Map() };

  constructor(
    private readonly store: PageStore,
    private readonly journal: Journal,
  ) {}

  /** On the newest state. */
  open(): PinnedReader {
    const pin = this.pin();
    try {
      const header = this.store.header(pin);
      if (header.stamp !== this.known.stamp) this.known = { stamp: header.stamp, roots: new Map() };
      const trees = new PinnedTrees(this.store, pin, this.known.roots);
      const reader = overlayFixed(trees, this.journal.at(header, pin).diff);
      this.pinned.add(trees);
      return {
        revision: header.revision,
        // The journal can answer a get alone, so one that comes too late goes to the trees, which refuse it.
        get: (tree, keys, maxBytes) => (trees.isHeld ? reader : trees).get(tree, keys, maxBytes),
        scan: (tree, range, reverse, limit) => reader.scan(tree, range, reverse, limit),
        rank: (tree, keys) => reader.rank(tree, keys),
        totals: (tree, keys) => reader.totals(tree, keys),
        keyAt: (tree, position) => reader.keyAt(tree, position),
        release: () => this.pinned.delete(trees) && trees.letGo(readerReleased),
      };
    } catch (error) {
      pin.transaction.done();
      throw error;
    }
  }

  close(): void {
    for (const trees of this.pinned) trees.letGo(databaseClosed);
    this.pinned.clear();
  }

  private pin(): Pin {
    try {
      return this.store.pin();
    } catch (error) {
      throw diskFailure(this.store.folder, 'a read could not start', error);
    }
  }
}

class PinnedTrees implements Reader {
  private refusal: (() => Error) | undefined;

  constructor(
    private readonly store: PageStore,
    private readonly pin: Pin,
    private readonly roots: Roots,
  ) {}

  get isHeld(): boolean {
    return this.refusal === undefined;
  }

  letGo(refusal: () => Error): void {
    this.refusal = refusal;
    this.pin.transaction.done();
  }

  async get(tree: TreeId, keys: readonly Bytes[], maxBytes = Number.POSITIVE_INFINITY): Promise<(Bytes | undefined)[]> {
    const found = this.find(tree);
    let bytes = 0;
    return keys.map((key) => {
      const value = bytes > maxBytes ? undefined : found.get(this.pin, key);
      bytes += value?.length ?? 0;
      return value;
    });
  }

  async scan(tree: TreeId, range: Range, reverse: boolean, limit: number): Promise<Batch> {
    return this.find(tree).scan(this.pin, range, reverse, limit);
  }

  async rank(tree: TreeId, keys: readonly Bytes[]): Promise<number[]> {
    const found = this.find(tree);
    return keys.map((key) => found.rank(this.pin, key));
  }

  async totals(tree: TreeId, keys: readonly Bytes[]): Promise<Vector[]> {
    const found = this.find(tree);
    return keys.map((key) => found.totalBefore(this.pin, key));
  }

  async keyAt(tree: TreeId, position: number): Promise<Bytes | undefined> {
    return this.find(tree).keyAt(this.pin, position);
  }

  private find(tree: TreeId): TreeReader<Pin> {
    if (this.refusal) throw this.refusal();
    let reader = this.roots.get(tree);
    if (reader === undefined) {
      reader = new TreeReader(this.store, tree, this.store.root(tree, this.pin));
      this.roots.set(tree, reader);
    }
    return reader;
  }
}

/**
 * The readers of an LMDB store: its trees in one pinned state, under the journal's records.
 *
 * Invariant: nothing is read through a pin that was let go. LMDB may have freed its transaction, and a read through
 * that could crash the process.
 */
import { present } from '../../errors/canopy-error.js';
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

/** One state, and how many readers still hold it. */
interface Pinned {
  readonly pin: Pin;
  readonly revision: number;
  readonly reader: Reader;
  holders: number;
}

export class Readers {
  private readonly pinned = new Set<Pin>();
  /** The trees of the state last read, so that a root is decoded once for all its readers. */
  private known: { stamp: number; roots: Roots } = { stamp: -1, roots: new Map() };
  private next: { holders: number; readonly pinned: Promise<Pinned> } | undefined;
  private closed = false;

  constructor(
    private readonly store: PageStore,
    private readonly journal: Journal,
  ) {}

  /** On the newest state. Callers of one tick share a pin, which is taken after the last of them has asked. */
  async open(): Promise<PinnedReader> {
    this.next ??= { holders: 0, pinned: Promise.resolve().then(() => this.pinNewest()) };
    this.next.holders++;
    const pinned = await this.next.pinned;
    const { reader, revision } = pinned;
    let released = false;
    const refusal = (): Promise<never> | undefined =>
      this.closed || released ? Promise.reject(this.closed ? databaseClosed() : readerReleased()) : undefined;
    return {
      revision,
      get: (tree, keys, maxBytes) => refusal() ?? reader.get(tree, keys, maxBytes),
      scan: (tree, range, reverse, limit) => refusal() ?? reader.scan(tree, range, reverse, limit),
      rank: (tree, keys) => refusal() ?? reader.rank(tree, keys),
      totals: (tree, keys) => refusal() ?? reader.totals(tree, keys),
      keyAt: (tree, position) => refusal() ?? reader.keyAt(tree, position),
      release: () => {
        if (!released && --pinned.holders === 0) this.unpin(pinned.pin);
        released = true;
      },
    };
  }

  close(): void {
    this.closed = true;
    for (const pin of this.pinned) this.unpin(pin);
  }

  private pinNewest(): Pinned {
    const { holders } = present(this.next);
    this.next = undefined;
    const pin = this.pin();
    try {
      const header = this.store.header(pin);
      if (header.stamp !== this.known.stamp) this.known = { stamp: header.stamp, roots: new Map() };
      const trees = new PinnedTrees(this.store, pin, this.known.roots, () => this.check(pin));
      return {
        pin,
        revision: header.revision,
        reader: overlayFixed(trees, this.journal.at(header, pin).diff),
        holders,
      };
    } catch (error) {
      this.unpin(pin);
      throw error;
    }
  }

  private pin(): Pin {
    if (this.closed) throw databaseClosed();
    try {
      const pin = this.store.pin();
      this.pinned.add(pin);
      return pin;
    } catch (error) {
      throw diskFailure(this.store.folder, 'a read could not start', error);
    }
  }

  private unpin(pin: Pin): void {
    if (this.pinned.delete(pin)) pin.transaction.done();
  }

  /** A read through the journal takes several steps, and may outlast its reader. */
  private check(pin: Pin): void {
    if (!this.pinned.has(pin)) throw this.closed ? databaseClosed() : readerReleased();
  }
}

class PinnedTrees implements Reader {
  constructor(
    private readonly store: PageStore,
    private readonly pin: Pin,
    private readonly roots: Roots,
    private readonly check: () => void,
  ) {}

  async get(tree: TreeId, keys: readonly Bytes[], maxBytes = Number.POSITIVE_INFINITY): Promise<(Bytes | undefined)[]> {
    return this.find(tree).getAll(this.pin, keys, maxBytes);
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
    this.check();
    let reader = this.roots.get(tree);
    if (reader === undefined) {
      reader = new TreeReader(this.store, tree, this.store.root(tree, this.pin));
      this.roots.set(tree, reader);
    }
    return reader;
  }
}

import { CanopyError } from '../errors/canopy-error.js';
import { limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import { boundsOf, type Range, type RangeSet, startingWith, union } from '../keys/range.js';
import type { CollectionModel, IndexModel } from '../schema/model.js';
import type { Batch, Reader, TreeId } from '../storage/engine.js';
import { minus, plus, ZERO } from '../storage/vector.js';
import type { Budget, Meter } from './budget.js';
import type { Layout } from './catalogue.js';
import type { ReadSet } from './read-set.js';
import { type Row, StoredRow } from './row.js';
import { type Total, totalsIn } from './sums.js';

/** The trees as of one snapshot, with a transaction's own writes laid over them. */
export interface Trees {
  readonly reader: Reader;
  readonly layout: Layout;
  readonly snapshot: number;
}

/**
 * Reads in terms of collections and indexes, charged to a budget. It never changes, and is valid until the
 * `Source.read` that supplied it ends.
 *
 * `get`, `has`, `count` and `totals` record what they read. The `peek` methods record nothing: a caller whose answer
 * depends on one adds to `reads` exactly the part that it used.
 */
export class View {
  readonly reads: ReadSet | undefined;
  readonly trees: Trees;
  readonly budget: Budget;
  readonly #meter: Meter | undefined;

  constructor(trees: Trees, reads: ReadSet | undefined, budget: Budget, meter?: Meter) {
    this.reads = reads;
    this.trees = trees;
    this.budget = budget;
    this.#meter = meter;
  }

  /** The same view, which also counts its work in `meter`. */
  metered(meter: Meter): View {
    return new View(this.trees, this.reads, this.budget, meter);
  }

  chargedTo(budget: Budget): View {
    return new View(this.trees, this.reads, budget, this.#meter);
  }

  get(collection: CollectionModel, keys: readonly Bytes[]): Promise<(Row | undefined)[]> {
    if (this.reads) for (const key of keys) this.reads.addDocument(collection, key);
    return this.#spending(keys.length, collection, () => this.peekRows(collection, keys));
  }

  /** Whether each document exists. A change to its fields will not conflict with this. */
  async has(collection: CollectionModel, keys: readonly Bytes[]): Promise<boolean[]> {
    if (this.reads) for (const key of keys) this.reads.addEntries(collection.primary, startingWith(key));
    await this.#spend(keys.length, collection);
    return (await this.trees.reader.get(this.#tree(collection.primary), keys)).map((bytes) => bytes !== undefined);
  }

  /** The number of entries in each range. O(log n) a range. */
  count(index: IndexModel, ranges: readonly Range[]): Promise<number[]> {
    this.recordEntries(index, ranges);
    return this.peekCounts(index, ranges);
  }

  /** A total for each of the index's `sums`, over the entries in any of the ranges. O(log n) a range. */
  async totals(index: IndexModel, ranges: readonly Range[]): Promise<Total[]> {
    if (index.sums.length === 0) return [];
    const disjoint = union(ranges);
    if (this.reads) for (const range of disjoint) this.reads.addTotals(index, range);
    const entries = (await this.peekCounts(index, disjoint)).reduce((sum, count) => sum + count, 0);
    const before = await this.trees.reader.totals(this.#tree(index), boundsOf(disjoint));
    const within = before.reduce((sum, vector, i) => (i % 2 === 0 ? minus(sum, vector) : plus(sum, vector)), ZERO);
    return totalsIn(index, within, entries);
  }

  recordEntries(index: IndexModel, ranges: RangeSet): void {
    if (this.reads) for (const range of ranges) this.reads.addEntries(index, range);
  }

  /** The documents behind entries that were examined already, so it costs no budget. */
  async peekRows(collection: CollectionModel, keys: readonly Bytes[]): Promise<(Row | undefined)[]> {
    const found = await this.trees.reader.get(this.#tree(collection.primary), keys, this.budget.readBytes);
    const length = found.reduce((sum, bytes) => sum + (bytes?.length ?? 0), 0);
    this.checkHeld(collection, length);
    this.budget.noteRows?.(length);
    const fields = this.trees.layout.fields(collection);
    return found.map((bytes) => (bytes === undefined ? undefined : new StoredRow(fields, bytes)));
  }

  async peekEntries(index: IndexModel, range: Range, reverse: boolean, limit: number): Promise<Batch> {
    const batch = await this.trees.reader.scan(this.#tree(index), range, reverse, limit);
    const pause = this.#spend(batch.entries.length || 1, index.collection);
    if (pause) await pause;
    return batch;
  }

  peekRanks(index: IndexModel, keys: readonly Bytes[]): Promise<number[]> {
    return this.#spending(keys.length, index.collection, () => this.trees.reader.rank(this.#tree(index), keys));
  }

  async peekCounts(index: IndexModel, ranges: readonly Range[]): Promise<number[]> {
    const ranks = await this.peekRanks(index, boundsOf(ranges));
    return ranges.map((_, i) => Math.max(0, (ranks[2 * i + 1] ?? 0) - (ranks[2 * i] ?? 0)));
  }

  peekKeyAt(index: IndexModel, position: number): Promise<Bytes | undefined> {
    return this.#spending(1, index.collection, () => this.trees.reader.keyAt(this.#tree(index), position));
  }

  /** Throws if one read may not keep documents of this many bytes in memory. */
  checkHeld(collection: CollectionModel, bytes: number): void {
    const limit = this.budget.readBytes;
    if (bytes <= limit) return;
    const problem = `${collection.name}: the documents take more than ${grouped(limit)} bytes. Ask for fewer at a time.`;
    throw limitExceeded('readBytes', problem);
  }

  /** The row in an entry of the primary index. */
  decode(collection: CollectionModel, value: Bytes): Row {
    this.budget.noteRows?.(value.length);
    return new StoredRow(this.trees.layout.fields(collection), value);
  }

  #spend(entries: number, collection: CollectionModel): Promise<void> | undefined {
    return this.budget.spend(entries, collection, this.#meter);
  }

  /** Mostly there is no pause, and then this adds no promise to that of `read`. */
  #spending<T>(entries: number, collection: CollectionModel, read: () => Promise<T>): Promise<T> {
    try {
      return this.#spend(entries, collection)?.then(read) ?? read();
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #tree(index: IndexModel): TreeId {
    const { layout, snapshot } = this.trees;
    const { barrier, name } = layout.of(index.collection);
    if (barrier <= snapshot) return layout.tree(index);
    throw new CanopyError(
      'SNAPSHOT_EXPIRED',
      `Snapshot ${snapshot} has expired for ${name}, which a bulk change replaced at snapshot ${barrier}. ` +
        'Start again from the newest.',
      { snapshot, oldest: barrier },
    );
  }
}

/**
 * Everything that an answer depends on.
 *
 * Invariant: if no change made after the snapshot overlaps the read set, then the same reads on the newest state give
 * the same results. That is all that serializability needs. To keep conflicts rare, four strengths of read are told
 * apart:
 *
 *     a document           any write to it overlaps, its creation too if it was missing
 *     a run of documents   the same for every primary key in a range
 *     a run of entries     only an entry that enters or leaves the range of that index overlaps
 *     a run of totals      so does an entry in it whose `sum` fields change
 *
 * So a count of late flights does not conflict with a change to one of their gates.
 */
import type { Bytes } from '../keys/bytes.js';
import { contains, type Range, type RangeSet, union } from '../keys/range.js';
import type { CollectionModel, IndexModel } from '../schema/model.js';
import type { Change } from './change.js';

/** How a change met a read set: at a document that was read, or in a range of the index given. */
export type Overlap = 'document' | IndexModel;

/** What a key or a range takes in memory, besides its own bytes. */
const ITEM_BYTES = 64;

const bytesOf = ({ low, high }: Range): number => ITEM_BYTES + low.length + high.length;

/** Ranges that are cheap to add, and are put in order when asked for. */
class Ranges {
  bytes = 0;
  #ranges: Range[] = [];
  #ordered = 0;

  add(range: Range): void {
    this.bytes += bytesOf(range);
    if (this.#ranges.push(range) > 2 * this.#ordered + 1024) this.#order();
  }

  get all(): RangeSet {
    if (this.#ordered < this.#ranges.length) this.#order();
    return this.#ranges;
  }

  #order(): void {
    this.#ranges = [...union(this.#ranges)];
    this.#ordered = this.#ranges.length;
    this.bytes = this.#ranges.reduce((sum, range) => sum + bytesOf(range), 0);
  }
}

function addRun(runs: Map<IndexModel, Ranges>, index: IndexModel, range: Range): void {
  const ranges = runs.get(index) ?? new Ranges();
  runs.set(index, ranges);
  ranges.add(range);
}

export class CollectionReads {
  readonly documents = new Set<Bytes>();
  readonly documentRuns = new Ranges();
  readonly entryRuns = new Map<IndexModel, Ranges>();
  readonly totalRuns = new Map<IndexModel, Ranges>();
  #documentBytes = 0;

  addDocument(key: Bytes): void {
    const { size } = this.documents;
    if (this.documents.add(key).size > size) this.#documentBytes += ITEM_BYTES + key.length;
  }

  get bytes(): number {
    const runs = [this.documentRuns, ...this.entryRuns.values(), ...this.totalRuns.values()];
    return runs.reduce((sum, { bytes }) => sum + bytes, this.#documentBytes);
  }
}

export class ReadSet {
  readonly collections = new Map<CollectionModel, CollectionReads>();
  readonly #outer: ReadSet | undefined;
  #everything = false;

  /** Whatever is added is added to `outer` too. */
  constructor(outer?: ReadSet) {
    this.#outer = outer;
  }

  addDocument(collection: CollectionModel, key: Bytes): void {
    this.#of(collection).addDocument(key);
    this.#outer?.addDocument(collection, key);
  }

  addDocuments(collection: CollectionModel, range: Range): void {
    this.#of(collection).documentRuns.add(range);
    this.#outer?.addDocuments(collection, range);
  }

  addEntries(index: IndexModel, range: Range): void {
    addRun(this.#of(index.collection).entryRuns, index, range);
    this.#outer?.addEntries(index, range);
  }

  addTotals(index: IndexModel, range: Range): void {
    addRun(this.#of(index.collection).totalRuns, index, range);
    this.#outer?.addTotals(index, range);
  }

  /** For an answer that every commit changes, such as the snapshot's id. Live queries heed it; `overlap` does not. */
  addEverything(): void {
    this.#everything = true;
    this.#outer?.addEverything();
  }

  get hasEverything(): boolean {
    return this.#everything;
  }

  /** About what it takes in memory. */
  get bytes(): number {
    return [...this.collections.values()].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** O(log n) in the size of the read set. */
  overlap(change: Change): Overlap | undefined {
    const reads = this.collections.get(change.collection);
    if (reads === undefined) return undefined;
    if (reads.documents.has(change.key)) return 'document';
    if (contains(reads.documentRuns.all, change.key)) {
      return change.entry.before === undefined ? change.collection.primary : 'document';
    }
    for (const [index, ranges] of reads.entryRuns) {
      const moved = change.entriesIn(index).filter(({ before, after }) => before === undefined || after === undefined);
      if (moved.some(({ key }) => contains(ranges.all, key))) return index;
    }
    for (const [index, ranges] of reads.totalRuns) {
      if (change.entriesIn(index).some(({ key }) => contains(ranges.all, key))) return index;
    }
    return undefined;
  }

  #of(collection: CollectionModel): CollectionReads {
    let reads = this.collections.get(collection);
    if (reads === undefined) {
      reads = new CollectionReads();
      this.collections.set(collection, reads);
    }
    return reads;
  }
}

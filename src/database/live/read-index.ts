/**
 * Many read sets turned inside out, so that a change leads to those who read it and never to the rest.
 *
 * Invariant: `overlapping(change)` gives exactly the owners for which `ReadSet.overlap(change)` is defined.
 */
import type { Bytes } from '../../keys/bytes.js';
import type { CollectionModel, IndexModel } from '../../schema/model.js';
import type { Change } from '../../transaction/change.js';
import type { CollectionReads, ReadSet } from '../../transaction/read-set.js';
import { Intervals } from './intervals.js';

type Removal = () => void;

class CollectionIndex<T> {
  readonly owners = new Set<T>();
  readonly #documents = new Map<Bytes, Set<T>>();
  readonly #documentRuns = new Intervals<T>();
  readonly #runs = new Map<IndexModel, { readonly entries: Intervals<T>; readonly totals: Intervals<T> }>();

  add(owner: T, reads: CollectionReads, removals: Removal[]): void {
    this.owners.add(owner);
    for (const key of reads.documents) this.#documents.set(key, (this.#documents.get(key) ?? new Set<T>()).add(owner));
    removals.push(() => {
      this.owners.delete(owner);
      for (const key of reads.documents) {
        const readers = this.#documents.get(key);
        if (readers?.delete(owner) && readers.size === 0) this.#documents.delete(key);
      }
    });
    for (const range of reads.documentRuns.all) removals.push(this.#documentRuns.add(range, owner));
    for (const [index, ranges] of reads.entryRuns) {
      for (const range of ranges.all) removals.push(this.#runsOf(index).entries.add(range, owner));
    }
    for (const [index, ranges] of reads.totalRuns) {
      for (const range of ranges.all) removals.push(this.#runsOf(index).totals.add(range, owner));
    }
  }

  overlapping(change: Change): Set<T> {
    const found = new Set(this.#documents.get(change.key));
    this.#documentRuns.collect(change.key, found);
    for (const [index, { entries, totals }] of this.#runs) {
      if (entries.isEmpty && totals.isEmpty) continue;
      for (const { key, before, after } of change.entriesIn(index)) {
        if (before === undefined || after === undefined) entries.collect(key, found);
        totals.collect(key, found);
      }
    }
    return found;
  }

  #runsOf(index: IndexModel): { readonly entries: Intervals<T>; readonly totals: Intervals<T> } {
    const runs = this.#runs.get(index) ?? { entries: new Intervals<T>(), totals: new Intervals<T>() };
    this.#runs.set(index, runs);
    return runs;
  }
}

export class ReadIndex<T> {
  /** Those whom every commit concerns. */
  readonly ofEverything = new Set<T>();
  readonly #collections = new Map<CollectionModel, CollectionIndex<T>>();
  readonly #removals = new Map<T, Removal[]>();

  get size(): number {
    return this.#removals.size;
  }

  owners(): Iterable<T> {
    return this.#removals.keys();
  }

  /** `owner` must not be in the index. O(log n) for each range that it read. */
  add(owner: T, reads: ReadSet): void {
    const removals: Removal[] = [];
    this.#removals.set(owner, removals);
    if (reads.hasEverything) this.ofEverything.add(owner);
    for (const [collection, collectionReads] of reads.collections) {
      const index = this.#collections.get(collection) ?? new CollectionIndex<T>();
      this.#collections.set(collection, index);
      index.add(owner, collectionReads, removals);
    }
  }

  delete(owner: T): boolean {
    for (const remove of this.#removals.get(owner) ?? []) remove();
    this.ofEverything.delete(owner);
    return this.#removals.delete(owner);
  }

  overlapping(change: Change): Iterable<T> {
    return this.#collections.get(change.collection)?.overlapping(change) ?? [];
  }

  readersOf(collection: CollectionModel): Iterable<T> {
    return this.#collections.get(collection)?.owners ?? [];
  }
}

/** Reading the entries of an index in growing batches, with their documents only if the entries cannot answer. */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { beyond, type RangeSet } from '../keys/range.js';
import type { CollectionModel, Data, IndexModel } from '../schema/model.js';
import type { Entry } from '../storage/engine.js';
import { entryData, primaryKeyOf } from '../transaction/entries.js';
import type { Row } from '../transaction/row.js';
import type { View } from '../transaction/view.js';

const LARGEST_BATCH = 512;

/** A document that a scan found. */
export interface Found {
  readonly key: Bytes;
  /** Undefined if it has not been read yet. */
  readonly row: Row | undefined;
}

/** An entry that a scan passed. Nothing is decoded until it is asked for. */
export class Hit implements Found {
  readonly entry: Entry;
  readonly #view: View;
  readonly #index: IndexModel;
  #key: Bytes | undefined;
  #row: Row | undefined;
  #data: Data | undefined;

  constructor(view: View, index: IndexModel, entry: Entry) {
    this.entry = entry;
    this.#view = view;
    this.#index = index;
  }

  get key(): Bytes {
    this.#key ??= primaryKeyOf(this.#index, this.entry.key);
    return this.#key;
  }

  get row(): Row | undefined {
    if (this.#index.name === null) this.#row ??= this.#view.decode(this.#index.collection, this.entry.value);
    return this.#row;
  }

  set row(row: Row | undefined) {
    this.#row = row;
  }

  /** What keeping it costs. */
  get bytes(): number {
    return this.#row?.bytes.length ?? this.entry.value.length;
  }

  /** The document if it was read, and else the fields in the entry's key. */
  get data(): Data {
    this.#data ??= this.row?.data ?? entryData(this.#index, this.entry.key);
    return this.#data;
  }
}

/** What to read of an index. */
export interface Route {
  readonly index: IndexModel;
  /** Whether the answer depends on the documents, and not on the entries alone. */
  readonly withRows: boolean;
  /** The primary keys of interest. Other entries are passed over, and their documents are not read. */
  readonly only?: ReadonlySet<Bytes> | undefined;
}

/** No batch is empty. Records nothing: see `recordHit` and `recordRanges`. */
export async function* walk(
  view: View,
  { index, withRows, only }: Route,
  ranges: RangeSet,
  reverse = false,
  firstBatch = LARGEST_BATCH,
): AsyncGenerator<Hit[], undefined> {
  let size = Math.min(firstBatch, LARGEST_BATCH);
  for (let range of reverse ? ranges.toReversed() : ranges) {
    for (;;) {
      const { entries, done } = await view.peekEntries(index, range, reverse, size);
      const last = entries.at(-1);
      if (last === undefined) break;
      const passed = entries.map((entry) => new Hit(view, index, entry));
      const hits = only ? passed.filter(({ key }) => only.has(key)) : passed;
      if (withRows && index.name !== null) {
        const rows = await view.peekRows(
          index.collection,
          hits.map(({ key }) => key),
        );
        for (const [i, hit] of hits.entries()) hit.row = present(rows[i]);
      }
      if (hits.length > 0) yield hits;
      if (done) break;
      range = beyond(range, last.key, reverse);
      size = Math.min(2 * size, LARGEST_BATCH);
    }
  }
}

/** For each hit that the answer depends on. */
export function recordHit(view: View, { index, withRows }: Route, hit: Hit): void {
  if (withRows && index.name !== null) view.reads?.addDocument(index.collection, hit.key);
}

/** For the ranges that the answer depends on. */
export function recordRanges(view: View, { index, withRows }: Route, ranges: RangeSet): void {
  if (!withRows || index.name !== null) view.recordEntries(index, ranges);
  else for (const range of ranges) view.reads?.addDocuments(index.collection, range);
}

/** The documents that a scan found, recorded as read. */
export async function rowsOf(view: View, collection: CollectionModel, found: readonly Found[]): Promise<Row[]> {
  if (view.reads) for (const { key } of found) view.reads.addDocument(collection, key);
  const unread = found.filter(({ row }) => row === undefined).map(({ key }) => key);
  const rows = unread.length > 0 ? await view.peekRows(collection, unread) : [];
  let next = 0;
  return found.map(({ row }) => row ?? present(rows[next++]));
}

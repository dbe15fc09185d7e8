import { present } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel, Data } from '../schema/model.js';
import { nameOf } from '../schema/present.js';
import type { Budget } from './budget.js';
import { Change } from './change.js';
import { addBytes, copyDraft, type Draft, noteId, tooManyWrites, withDraft, writtenIn } from './draft.js';
import { keyValues, primaryKey } from './entries.js';
import { type Ids, idIn, withId } from './ids.js';
import type { Preloaded } from './preloaded.js';
import type { ReadSet } from './read-set.js';
import { encodeRow, nextStamp, type Row } from './row.js';
import type { Source } from './source.js';
import { giveWay } from './time.js';
import { type Trees, View } from './view.js';

export interface WriterContext {
  readonly limits: Limits;
  readonly ids: Ids;
  readonly reads: ReadSet;
  readonly preloaded: Preloaded;
}

const WRITES_A_TURN = 500;

/** One write to a transaction, made on a copy of its draft, so that a write which fails leaves nothing behind. */
export class Writer implements Source {
  readonly limits: Limits;
  readonly snapshot: number;
  readonly draft: Draft;
  readonly #context: WriterContext;
  readonly #trees: Trees;
  readonly #budget: Budget;
  #writes = 0;

  constructor(context: WriterContext, trees: Trees, budget: Budget, draft: Draft) {
    this.limits = context.limits;
    this.snapshot = trees.snapshot;
    this.draft = copyDraft(draft);
    this.#context = context;
    this.#trees = trees;
    this.#budget = budget;
  }

  /** Shows every write so far, and no later one. */
  view(): View {
    return new View(withDraft(this.#trees, this.draft), this.#context.reads, this.#budget);
  }

  read<T>(work: (view: View) => Promise<T>): Promise<T> {
    return work(this.view());
  }

  /**
   * Stores `data` under `key`. `before` is the document there now, which the caller must have read through `get`.
   *
   * The version is the snapshot plus one. Whatever version the key had before came from a commit at or before the
   * snapshot, or this transaction will not commit; so versions rise, even across a delete.
   */
  put(collection: CollectionModel, key: Bytes, before: Row | undefined, data: Data): Row {
    const { layout, snapshot } = this.#trees;
    const row = encodeRow(layout.fields(collection), data, nextStamp(collection, before, data, snapshot + 1));
    checkSizes(collection, key, row, this.limits);
    this.#record(new Change(layout, collection, key, before, row), before, row);
    if (collection.autoIncrement && !before) noteId(this.draft, collection, present(idIn(collection, data)));
    return row;
  }

  remove(collection: CollectionModel, key: Bytes, before: Row): void {
    this.#record(new Change(this.#trees.layout, collection, key, before, undefined), before);
    // Deleting what the transaction created leaves nothing in the draft to show that the key is free.
    if (!writtenIn(this.draft, collection, key)) this.#context.preloaded.add(collection, key, undefined);
  }

  /** Calls `write` for each item, giving way to other requests now and then. */
  async each<Item>(items: readonly Item[], write: (item: Item, position: number) => void): Promise<void> {
    for (const [position, item] of items.entries()) {
      write(item, position);
      if (++this.#writes % WRITES_A_TURN === 0) await giveWay();
    }
  }

  /** Gives an id to each document that lacks one: above the others' ids, and never one that is taken. */
  async withIds(collection: CollectionModel, documents: readonly Data[]): Promise<readonly Data[]> {
    if (!collection.autoIncrement) return documents;
    const filled = [...documents];
    let missing: number[] = [];
    for (const [i, data] of documents.entries()) {
      const id = idIn(collection, data);
      if (id === undefined) missing.push(i);
      else noteId(this.draft, collection, id);
    }
    while (missing.length > 0) {
      const ids = await this.#context.ids.take(collection, missing.length, this.draft.highestIds.get(collection) ?? 0n);
      const keys = missing.map((position, i) => {
        filled[position] = withId(collection, present(documents[position]), present(ids[i]));
        return primaryKey(collection, filled[position]);
      });
      const taken = await this.view().peekRows(collection, keys);
      missing = missing.filter((_, i) => taken[i] !== undefined);
    }
    return filled;
  }

  #record(change: Change, before: Row | undefined, after?: Row): void {
    const isFirstWrite = !writtenIn(this.draft, change.collection, change.key);
    if (isFirstWrite && ++this.draft.documents > this.limits.writes)
      throw tooManyWrites(change.collection, this.limits);
    // The draft and the log keep the stored row that a first write replaces. A later write lets the one before it go.
    const replaced = before?.bytes.length ?? 0;
    addBytes(this.draft, (after?.bytes.length ?? 0) + (isFirstWrite ? replaced : -replaced), this.limits);
    change.recordIn(this.draft.diff);
    this.draft.layouts.set(change.collection, this.#trees.layout);
  }
}

export function checkSizes(collection: CollectionModel, key: Bytes, row: Row, limits: Limits): void {
  if (key.length > limits.keyBytes && keySize(collection, key, row) > limits.keyBytes) {
    const size = `${grouped(keySize(collection, key, row))} bytes, and may take ${grouped(limits.keyBytes)}`;
    throw limitExceeded('keyBytes', `${collection.typeName}: the primary key takes ${size}.`);
  }
  if (row.bytes.length > limits.documentBytes) {
    const size = `${grouped(row.bytes.length)} bytes, and may take ${grouped(limits.documentBytes)}`;
    throw limitExceeded('documentBytes', `${nameOf(collection, keyValues(collection, row.data))} takes ${size}.`);
  }
}

/** Without the tag of each part and the end mark of each text, which are ours and not the user's. */
function keySize(collection: CollectionModel, key: Bytes, row: Row): number {
  return keyValues(collection, row.data).reduce<number>(
    (size, part) => size - (typeof part === 'string' ? 2 : 1),
    key.length,
  );
}

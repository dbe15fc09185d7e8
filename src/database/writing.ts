import { badInput, present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import type { Scalar } from '../keys/parts.js';
import { and } from '../query/filter.js';
import { flag, wholeNumber } from '../query/input.js';
import type { Rules } from '../query/rules.js';
import { orderOf, Selection } from '../query/selection.js';
import { parseWhere } from '../query/where.js';
import { keepHidden } from '../schema/hidden.js';
import type { CollectionModel, Data, Form, Reading } from '../schema/model.js';
import { parseDocument, parseKey } from '../schema/parse.js';
import { type Patch, parsePatch } from '../schema/patch.js';
import { type Document, toDocument } from '../schema/present.js';
import { placed } from '../schema/rejection.js';
import { uniqueViolation } from '../transaction/constraints.js';
import { tooManyWrites } from '../transaction/draft.js';
import { encodeKey, keyValues, primaryKey } from '../transaction/entries.js';
import { isUnchanged, type Row } from '../transaction/row.js';
import type { Transaction } from '../transaction/transaction.js';
import type { Writer } from '../transaction/writer.js';
import { addRows } from './adding.js';
import { deleteRows } from './deleting.js';
import { notFound, staleVersion } from './write-errors.js';
import { WriteGuard } from './write-guard.js';

/** In all of these, null is the same as leaving the option out. */
export interface Versioned {
  readonly ifVersion?: unknown;
}

export interface Merging extends Versioned {
  readonly merge?: unknown;
}

export interface Changes {
  readonly set?: unknown;
  readonly inc?: unknown;
}

export interface Matches {
  readonly where?: unknown;
  readonly all?: unknown;
  readonly orderBy?: unknown;
  readonly limit?: unknown;
}

/** The writes to one collection in one transaction. Each is done whole or not at all. */
export class Writes {
  readonly #tx: Transaction;
  readonly #collection: CollectionModel;
  readonly #reading: Reading;
  readonly #rules: Rules | undefined;
  readonly #guard: WriteGuard;

  constructor(tx: Transaction, collection: CollectionModel, form: Form, rules?: Rules) {
    this.#guard = new WriteGuard(collection, rules);
    this.#rules = rules;
    this.#tx = tx;
    this.#collection = collection;
    this.#reading = { form, maxDepth: tx.limits.depth };
  }

  async add(input: unknown): Promise<Document> {
    return present((await this.#add([this.#parse(input, 'input')]))[0]);
  }

  async addMany(inputs: readonly unknown[]): Promise<Document[]> {
    this.#guard.admit();
    if (inputs.length > this.#tx.limits.writes) throw tooManyWrites(this.#collection, this.#tx.limits);
    return this.#add(inputs.map((input, i) => this.#parse(input, `input[${i}]`)));
  }

  async put(input: unknown, { ifVersion }: Versioned = {}): Promise<Document> {
    return this.#replace(this.#parse(input, 'input'), ifVersion, (data) => data);
  }

  /** `put` for a caller who cannot see hidden fields: they keep their stored values. */
  async putVisible(input: unknown, { ifVersion }: Versioned = {}): Promise<Document> {
    this.#guard.admit();
    const parsed = parseDocument(this.#collection, input, { ...this.#reading, checksLater: true }, 'input');
    return this.#replace(parsed, ifVersion, (data, row) => {
      try {
        return keepHidden(this.#collection.fields, data, row?.data);
      } catch (error) {
        throw placed(error, 'input');
      }
    });
  }

  async update(key: unknown, { set, inc, ifVersion, merge }: Changes & Merging = {}): Promise<Document> {
    this.#guard.admit();
    const patch = parsePatch(this.#collection, set, inc, this.#reading);
    const guarded = flag(merge, 'merge') ? patch.setPaths : undefined;
    return this.#change(key, ifVersion, guarded, async (writer, row) => {
      const updated = this.#apply(writer, patch, row);
      await this.#guard.check(writer, [updated], 'after');
      return updated;
    });
  }

  delete(key: unknown, { ifVersion }: Versioned = {}): Promise<Document> {
    return this.#change(key, ifVersion, undefined, async (writer, row) => {
      await deleteRows(writer, this.#collection, [row]);
      return row;
    });
  }

  async updateWhere(options: Matches & Changes): Promise<number> {
    this.#guard.admit();
    const patch = parsePatch(this.#collection, options.set, options.inc, this.#reading);
    return this.#changeAll(options, async (writer, rows) => {
      const updated: Row[] = [];
      await writer.each(rows, (row) => updated.push(this.#apply(writer, patch, row)));
      await this.#guard.check(writer, updated, 'after');
    });
  }

  deleteWhere(options: Matches): Promise<number> {
    return this.#changeAll(options, (writer, rows) => deleteRows(writer, this.#collection, rows));
  }

  #replace(parsed: Data, ifVersion: unknown, complete: (data: Data, row: Row | undefined) => Data): Promise<Document> {
    const collection = this.#collection;
    const expected = wholeNumber(ifVersion, 'ifVersion');
    return this.#tx.write(async (writer) => {
      const data = present((await writer.withIds(collection, [parsed]))[0]);
      if (data !== parsed && expected !== undefined) throw badInput('ifVersion: the input has no key to check it on.');
      const values = keyValues(collection, data);
      const { key, row, isHidden } = await this.#find(writer, values, expected);
      if (isHidden) throw uniqueViolation(collection.primary, values);
      if (row) await this.#guard.check(writer, [row], 'before');
      const stored = writer.put(collection, key, row, complete(data, row));
      await this.#guard.check(writer, [stored], 'after');
      return this.#show(stored);
    });
  }

  #apply(writer: Writer, patch: Patch, row: Row): Row {
    return writer.put(this.#collection, primaryKey(this.#collection, row.data), row, patch.apply(row.data));
  }

  #add(parsed: readonly Data[]): Promise<Document[]> {
    const collection = this.#collection;
    return this.#tx.write(async (writer) => {
      const documents = await writer.withIds(collection, parsed);
      const rows = await addRows(writer, collection, documents);
      await this.#guard.check(writer, rows, 'after');
      return rows.map((row) => this.#show(row));
    });
  }

  async #change(
    input: unknown,
    ifVersion: unknown,
    guarded: readonly string[] | undefined,
    change: (writer: Writer, row: Row) => Promise<Row>,
  ): Promise<Document> {
    const collection = this.#collection;
    this.#guard.admit();
    const values = parseKey(collection.primary, input, this.#reading.form, `${collection.typeName} key`);
    const expected = wholeNumber(ifVersion, 'ifVersion');
    return this.#tx.write(async (writer) => {
      const { row } = await this.#find(writer, values, expected, guarded);
      if (!row) throw notFound(collection, values);
      await this.#guard.check(writer, [row], 'before');
      return this.#show(await change(writer, row));
    });
  }

  async #changeAll(options: Matches, change: (writer: Writer, rows: readonly Row[]) => Promise<void>): Promise<number> {
    const collection = this.#collection;
    const { limits } = this.#tx;
    this.#guard.admit();
    const readable = this.#guard.readable(collection);
    if (!flag(options.all, 'all') && (options.where ?? null) === null) {
      throw badInput(`${collection.name}: give where to choose the documents, or all: true to change every one.`);
    }
    const where = parseWhere(collection, options.where, {
      ...this.#reading,
      maxConditions: limits.conditions,
      reachable: this.#guard.readable,
      strict: true,
    });
    const order = orderOf(collection, where, options.orderBy);
    const limit = Math.min(wholeNumber(options.limit, 'limit') ?? Number.POSITIVE_INFINITY, limits.writes + 1);
    return this.#tx.write(async (writer) => {
      const matches = new Selection(writer, collection, and([readable, where.filter]), order);
      const { rows } = await matches.rows({ order, window: {}, skip: 0, limit });
      if (rows.length > limits.writes) throw tooManyWrites(collection, limits);
      await this.#guard.check(writer, rows, 'before');
      await change(writer, rows);
      return rows.length;
    });
  }

  /** With `guarded`, a newer version will do, as long as none of those paths has changed. */
  async #find(
    writer: Writer,
    values: readonly Scalar[],
    expected: number | undefined,
    guarded?: readonly string[],
  ): Promise<{ key: Bytes; row: Row | undefined; isHidden: boolean }> {
    const collection = this.#collection;
    const key = encodeKey(collection.primary, values);
    const [stored] = await writer.view().get(collection, [key]);
    const row = await this.#guard.visible(writer, stored);
    const found = { key, row, isHidden: row !== stored };
    if (expected === undefined || row?.version === expected) return found;
    if (row && guarded && isUnchanged(row, expected, guarded)) return found;
    throw staleVersion(this.#tx, this.#rules, { collection, key: values, expected, current: row });
  }

  #parse(input: unknown, place: string): Data {
    this.#guard.admit();
    return parseDocument(this.#collection, input, this.#reading, place);
  }

  #show({ data, version }: Row): Document {
    return toDocument(this.#collection, data, version);
  }
}

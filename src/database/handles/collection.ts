import { badInput } from '../../errors/canopy-error.js';
import { didYouMean, show } from '../../errors/phrases.js';
import { listOf } from '../../query/input.js';
import type { CollectionModel } from '../../schema/model.js';
import { readOptions } from '../../schema/options.js';
import type { Collection, DocumentOf, IndexKeyOf, IndexNameOf, InputOf, KeyOf, PatchOf } from '../../schema/types.js';
import { getDocuments } from '../reading.js';
import { Writes } from '../writing.js';
import type { IncrementOf, IsUnique } from './argument-types.js';
import { IndexReader } from './index-reader.js';
import { type FindOptions, Matches, PAGE_OPTIONS, SELECT_OPTIONS, type SelectOptions } from './matches.js';
import { PrimaryReader } from './primary-reader.js';
import type { ReadScope, WriteScope } from './scope.js';
import { truncate } from './truncate.js';

/** The options of `put` and `delete`. */
export interface WriteOptions {
  /** Fails with `CONFLICT` unless this is the document's `_version`. */
  readonly ifVersion?: number | undefined;
}

/** The options of `update`. */
export interface UpdateOptions<C extends Collection> extends WriteOptions {
  /** Amounts to add to numeric fields. */
  readonly inc?: IncrementOf<C> | undefined;
  /** Lets a newer version than `ifVersion` pass, if none of the fields in `set` has changed since. */
  readonly merge?: boolean | undefined;
}

/** The reads of one collection. Its ranges are of primary keys. */
export class CollectionReader<C extends Collection = Collection> extends PrimaryReader<C, KeyOf<C>> {
  readonly #scope: ReadScope;
  readonly #model: CollectionModel;

  /** @internal */
  constructor(scope: ReadScope, model: CollectionModel) {
    super(scope, model.primary);
    this.#scope = scope;
    this.#model = model;
  }

  /** The document with this key, if there is one. O(log n). */
  async get(key: KeyOf<C>): Promise<DocumentOf<C> | undefined> {
    const [document] = await this.#scope.read((source) => getDocuments(source, this.#model.primary, [key], 'native'));
    return document as DocumentOf<C> | undefined;
  }

  /** The matching documents. With neither `first` nor `last` it gives them all, or fails with `LIMIT_EXCEEDED`. */
  async find(options: FindOptions<C> = {}): Promise<DocumentOf<C>[]> {
    readOptions(options, [...SELECT_OPTIONS, ...PAGE_OPTIONS], 'find');
    return new Matches<C>(this.#scope, this.#model, options).documents(options);
  }

  /** The matches of a filter, to count, aggregate or page through. It reads nothing yet. */
  select(options: SelectOptions<C> = {}): Matches<C> {
    return new Matches<C>(this.#scope, this.#model, { ...readOptions(options, SELECT_OPTIONS, 'select') });
  }

  /** The same documents in the order of an index. */
  index<Name extends IndexNameOf<C>>(name: Name): IndexReader<C, IndexKeyOf<C, Name>, IsUnique<C, Name>> {
    const { indexes, typeName } = this.#model;
    const index = indexes.get(name);
    if (index) return new IndexReader<C, IndexKeyOf<C, Name>, IsUnique<C, Name>>(this.#scope, index);
    const known = indexes.size > 0 ? ` It has ${[...indexes.keys()].join(', ')}.` : ' Declare it in indexes.';
    throw badInput(`${typeName} has no index ${show(name)}.${didYouMean(String(name), indexes.keys()) || known}`);
  }
}

/** The reads and writes of one collection. */
export class CollectionHandle<C extends Collection = Collection> extends CollectionReader<C> {
  readonly #scope: WriteScope;
  readonly #model: CollectionModel;

  /** @internal */
  constructor(scope: WriteScope, model: CollectionModel) {
    super(scope, model);
    this.#scope = scope;
    this.#model = model;
  }

  /** Fails with `UNIQUE_VIOLATION` if the key is taken. */
  async add(input: InputOf<C>): Promise<DocumentOf<C>> {
    return this.#write((writes) => writes.add(input));
  }

  /** Adds all of the documents, or none. */
  async addMany(inputs: readonly InputOf<C>[]): Promise<DocumentOf<C>[]> {
    const list = listOf(inputs, 'addMany');
    return this.#write((writes) => writes.addMany(list));
  }

  /** Adds the document, or replaces the whole of the one that has its key. */
  async put(input: InputOf<C>, options: WriteOptions = {}): Promise<DocumentOf<C>> {
    readOptions(options, ['ifVersion'], 'put');
    return this.#write((writes) => writes.put(input, options));
  }

  /** Changes the fields that `set` names. Fails with `NOT_FOUND` if there is no such document. */
  async update(key: KeyOf<C>, set: PatchOf<C>, options: UpdateOptions<C> = {}): Promise<DocumentOf<C>> {
    readOptions(options, ['ifVersion', 'inc', 'merge'], 'update');
    return this.#write((writes) => writes.update(key, { ...options, set }));
  }

  /** Resolves to the document as it was. Fails with `NOT_FOUND` if there is none. */
  async delete(key: KeyOf<C>, options: WriteOptions = {}): Promise<DocumentOf<C>> {
    readOptions(options, ['ifVersion'], 'delete');
    return this.#write((writes) => writes.delete(key, options));
  }

  /** Deletes every document, and resolves to how many there were. */
  truncate(): Promise<number> {
    return truncate(this.#scope, this.#model);
  }

  #write<Result>(work: (writes: Writes) => Promise<unknown>): Promise<Result> {
    return this.#scope.write((tx) => work(new Writes(tx, this.#model, 'native', this.#scope.rules))) as Promise<Result>;
  }
}

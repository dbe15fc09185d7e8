import type { CollectionModel } from '../../schema/model.js';
import type { Collection, DocumentOf, InputOf, KeyOf, PatchOf } from '../../schema/types.js';
import { getDocuments } from '../reading.js';
import { Writes } from '../writing.js';
import type { ReadScope, WriteScope } from './scope.js';

/** The reads of one collection. */
export class CollectionReader<C extends Collection = Collection> {
  readonly #scope: ReadScope;
  readonly #model: CollectionModel;

  /** @internal */
  constructor(scope: ReadScope, model: CollectionModel) {
    this.#scope = scope;
    this.#model = model;
  }

  /** The document with this key, if there is one. O(log n). */
  async get(key: KeyOf<C>): Promise<DocumentOf<C> | undefined> {
    const [document] = await this.#scope.read((source) => getDocuments(source, this.#model.primary, [key], 'native'));
    return document as DocumentOf<C> | undefined;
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
  add(input: InputOf<C>): Promise<DocumentOf<C>> {
    return this.#write((writes) => writes.add(input));
  }

  /** Adds the document, or replaces the whole of the one that has its key. */
  put(input: InputOf<C>, options: { readonly ifVersion?: number } = {}): Promise<DocumentOf<C>> {
    return this.#write((writes) => writes.put(input, options));
  }

  /** Changes the fields that `set` names. Fails with `NOT_FOUND` if there is no such document. */
  update(key: KeyOf<C>, set: PatchOf<C>, options: { readonly ifVersion?: number } = {}): Promise<DocumentOf<C>> {
    return this.#write((writes) => writes.update(key, { ...options, set }));
  }

  /** Resolves to the document as it was. Fails with `NOT_FOUND` if there is none. */
  delete(key: KeyOf<C>, options: { readonly ifVersion?: number } = {}): Promise<DocumentOf<C>> {
    return this.#write((writes) => writes.delete(key, options));
  }

  #write(work: (writes: Writes) => Promise<unknown>): Promise<DocumentOf<C>> {
    return this.#scope.write((tx) => work(new Writes(tx, this.#model, 'native'))) as Promise<DocumentOf<C>>;
  }
}

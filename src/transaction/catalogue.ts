/** What a store says about itself. It lives in the meta tree, as JSON, and changes in the same writes as the data. */
import { CanopyError, present } from '../errors/canopy-error.js';
import { type Bytes, fromUtf8, toUtf8 } from '../keys/bytes.js';
import type { CollectionModel, IndexModel } from '../schema/model.js';
import type { CollectionShape, FieldShape } from '../schema/shape.js';
import type { Listing, TreeId } from '../storage/engine.js';

const FORMAT = 1;

export const META_TREE: TreeId = 1;
export const LOG_TREE: TreeId = 2;
export const RECEIPT_TREE: TreeId = 3;
export const RECEIPT_TIME_TREE: TreeId = 4;
/** Lower ids are kept for the store's own trees. */
export const FIRST_DATA_TREE: TreeId = 16;

export const HEAD_KEY: Bytes = 'head';
export const CATALOGUE_KEY: Bytes = 'catalogue';

/** A bulk change in progress. Until it ends or is evicted, nobody else writes to its collections. */
export interface Claim {
  readonly id: string;
  readonly collections: readonly string[];
  /** The trees that it is filling, which become garbage if it is evicted. */
  readonly trees: readonly TreeId[];
  /** When others may evict it, in milliseconds since 1970. Its owner keeps pushing this back. */
  readonly expires: number;
}

/** The small record that nearly every write changes. */
export interface Head {
  readonly format: number;
  /** The newest commit. */
  readonly snapshot: number;
  /** The oldest snapshot that can be read. The log holds every commit after it. */
  readonly oldest: number;
  readonly logChanges: number;
  readonly logBytes: number;
  /** When the first commit in the log was made, or earlier. */
  readonly logStart: number;
  /** Rises whenever the catalogue changes. */
  readonly generation: number;
  readonly nextTree: TreeId;
  readonly claims: readonly Claim[];
  /** Trees that nothing refers to, and that are still to be dropped. */
  readonly garbage: readonly TreeId[];
}

export interface StoredCollection {
  readonly name: string;
  readonly shape: CollectionShape;
  readonly documents: TreeId;
  readonly indexes: readonly { readonly name: string; readonly tree: TreeId }[];
  /** The snapshot at which its trees were last replaced. The log cannot tell what it held before then. */
  readonly barrier: number;
}

/** The schema that the data was written with, and where the data is. */
export interface Catalogue {
  /** The schema's version. Without it, 1. */
  readonly version?: number;
  readonly collections: readonly StoredCollection[];
}

const EMPTY_HEAD: Head = {
  format: FORMAT,
  snapshot: 0,
  oldest: 0,
  logChanges: 0,
  logBytes: 0,
  logStart: 0,
  generation: 0,
  nextTree: FIRST_DATA_TREE,
  claims: [],
  garbage: [],
};

export function encodeRecord(record: object): Bytes {
  return toUtf8(JSON.stringify(record));
}

export function decodeRecord<T>(bytes: Bytes): T {
  return JSON.parse(fromUtf8(bytes));
}

export function decodeHead(bytes: Bytes | undefined): Head {
  const head = bytes === undefined ? EMPTY_HEAD : decodeRecord<Head>(bytes);
  if (head.format === FORMAT) return head;
  throw new CanopyError(
    'SCHEMA_MISMATCH',
    `The data is in format ${head.format}, and this version of canopyql reads format ${FORMAT}. Upgrade canopyql.`,
  );
}

export function treesOf(stored: StoredCollection): TreeId[] {
  return [stored.documents, ...stored.indexes.map(({ tree }) => tree)];
}

/** The collection with some of its trees replaced, or added. */
export function withTrees(stored: StoredCollection, trees: ReadonlyMap<IndexModel, TreeId>): StoredCollection {
  let { documents, indexes } = stored;
  for (const [{ name }, tree] of trees) {
    if (name === null) documents = tree;
    else indexes = [...indexes.filter((other) => other.name !== name), { name, tree }];
  }
  return { ...stored, documents, indexes };
}

/** A catalogue, arranged for look-ups. Asking for what it does not hold is a bug. */
export class Layout {
  readonly catalogue: Catalogue;
  readonly version: number;
  readonly #collections: ReadonlyMap<string, StoredCollection>;

  constructor(catalogue: Catalogue) {
    this.catalogue = catalogue;
    this.version = catalogue.version ?? 1;
    this.#collections = new Map(catalogue.collections.map((stored) => [stored.name, stored]));
  }

  get listing(): Listing[] {
    return this.catalogue.collections.map(({ name, documents, shape }) => ({
      name,
      tree: documents,
      fields: shape.fields,
    }));
  }

  find(name: string): StoredCollection | undefined {
    return this.#collections.get(name);
  }

  of(collection: CollectionModel): StoredCollection {
    return present(this.find(collection.name));
  }

  fields(collection: CollectionModel): readonly FieldShape[] {
    return this.of(collection).shape.fields;
  }

  tree(index: IndexModel): TreeId {
    const stored = this.of(index.collection);
    return index.name === null
      ? stored.documents
      : present(stored.indexes.find(({ name }) => name === index.name)).tree;
  }
}

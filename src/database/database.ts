import { badInput } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import type { CollectionModel, SchemaModel } from '../schema/model.js';
import type { Collections } from '../schema/types.js';
import type { Store } from '../transaction/store.js';

const stores = new WeakMap<object, Store>();

/** An open database. `open` gives one. */
export class Database<C extends Collections = Collections> {
  /** Only carries the schema's type. */
  declare readonly '~collections'?: C;

  /** @internal */
  constructor(store: Store) {
    stores.set(this, store);
  }

  /** Waits for the commits in flight, and lets go of the data. Safe to repeat. */
  close(): Promise<void> {
    return storeOf(this).close();
  }
}

/** The way in for the layers above, which users do not see. */
export function storeOf(db: Database): Store {
  const store = stores.get(db);
  if (store) return store;
  throw badInput(`Expected a database and got ${show(db)}. Get one with await open(schema, { data }).`);
}

export function collectionNamed({ collections }: SchemaModel, name: string): CollectionModel {
  const collection = collections.get(name);
  if (collection) return collection;
  const names = [...collections.keys()];
  const advice = didYouMean(String(name), names) || ` The collections are ${names.join(', ')}.`;
  throw badInput(`${show(name)} is not a collection.${advice}`);
}

import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { collectionNamed } from '../schema/define.js';
import type { GraphNameOf } from '../schema/graphs.js';
import { readOptions } from '../schema/options.js';
import type { Collections } from '../schema/types.js';
import type { Source } from '../transaction/source.js';
import type { Store } from '../transaction/store.js';
import { DatabaseCollection } from './handles/database-collection.js';
import { Graph, type GraphOf } from './handles/graph.js';
import { databaseScope } from './handles/scope.js';
import { Snapshot } from './handles/snapshot.js';
import { checkCallback, type Host, Transaction } from './handles/transaction.js';
import { watchOver } from './handles/transaction-watch.js';
import { readSignal, type WatchOptions, watch } from './handles/watch.js';

const hosts = new WeakMap<object, Host>();

/** An open database. `open` gives one. */
export class Database<C extends Collections = Collections> {
  readonly #host: Host;

  /** @internal */
  constructor(host: Host) {
    this.#host = host;
    hosts.set(this, host);
  }

  /** Each read sees the newest data, and each write is a transaction of its own. */
  collection<Name extends keyof C & string>(name: Name): DatabaseCollection<C[Name]> {
    const { store } = this.#host;
    return new DatabaseCollection(store, collectionNamed(store.schema, name));
  }

  /** Each call on it sees the newest data. */
  graph<Name extends GraphNameOf<C>>(name: Name): GraphOf<C, Name> {
    const { store } = this.#host;
    return new Graph(databaseScope(store), store.schema, name);
  }

  /** Commits what `work` wrote, or nothing if it throws. It runs again after a lost race, so it should do nothing else. */
  async transaction<T>(work: (tx: Transaction<C>) => T | Promise<T>): Promise<T> {
    checkCallback(work, 'transaction');
    const { value } = await this.#host.store.transact(async (tx) => work(new Transaction(this.#host, tx, false)));
    return value;
  }

  /** A transaction to commit or abort by hand. One that is left idle for `limits.idleSeconds` is aborted and reported. */
  async begin(): Promise<Transaction<C>> {
    const origin = new Error();
    const core = await this.#host.store.begin();
    watchOver(this.#host, core, origin);
    return new Transaction(this.#host, core, true);
  }

  /** The data as it is now, or as it was at the snapshot `id`. */
  async snapshot(id?: number): Promise<Snapshot<C>> {
    const { store } = this.#host;
    return new Snapshot(store.schema, await store.at(id));
  }

  /**
   * What `read` gives now, and again whenever that changes. It runs again only after a commit that touches what it read
   * through `snapshot`, so it should depend on nothing else. A slow reader skips to the newest result.
   */
  watch<T>(read: (snapshot: Snapshot<C>) => T | Promise<T>, options: WatchOptions = {}): AsyncIterableIterator<T> {
    checkCallback(read, 'watch');
    const signal = readSignal(readOptions(options, ['signal'], 'watch').signal, 'watch');
    const { store } = this.#host;
    const run = async (source: Source): Promise<T> => {
      const snapshot = new Snapshot<C>(store.schema, source);
      try {
        return await read(snapshot);
      } finally {
        // A later read would be missing from the read set, and its changes would go unnoticed.
        snapshot.close();
      }
    };
    return watch(store, run, signal);
  }

  /** Aborts open transactions, finishes the commits that are being written, and lets go of the data. Safe to repeat. */
  close(): Promise<void> {
    return this.#host.store.close();
  }
}

/** The way in for the layers above, which users do not see. */
export function hostOf(db: object): Host {
  const host = hosts.get(db);
  if (host) return host;
  throw badInput(`Expected a database and got ${show(db)}. Get one with await open(schema, { data }).`);
}

export function storeOf(db: object): Store {
  return hostOf(db).store;
}

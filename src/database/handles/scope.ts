import { type Rules, under } from '../../query/rules.js';
import type { Source } from '../../transaction/source.js';
import type { Store } from '../../transaction/store.js';
import type { Transaction } from '../../transaction/transaction.js';

/** Where a handle's reads run: on the database, a snapshot or a transaction. */
export interface ReadScope {
  /** One call: one snapshot. */
  read<T>(work: (source: Source) => Promise<T>): Promise<T>;
  /** The data as it is now, for a stream or a cursor. It holds nothing between reads, so it needs no release. */
  freeze(): Promise<Source>;
}

export interface WriteScope extends ReadScope {
  readonly store: Store;
  /** Undefined on the database, where each write is a transaction of its own. */
  readonly transaction: Transaction | undefined;
  /** The caller's, in a resolver. The sources that `read` and `freeze` give carry them too. */
  readonly rules?: Rules | undefined;
  /** On the database, `work` may run more than once. */
  write<T>(work: (tx: Transaction) => Promise<T>): Promise<T>;
}

export function databaseScope(store: Store): WriteScope {
  return {
    store,
    transaction: undefined,
    read: (work) => store.read(work),
    freeze: () => store.at(),
    write: async (work) => (await store.transact(work)).value,
  };
}

export function transactionScope(store: Store, tx: Transaction, rules: Rules | undefined): WriteScope {
  return {
    store,
    transaction: tx,
    rules,
    read: (work) => work(under(tx, rules)),
    freeze: async () => guarded(under(tx.freeze(), rules), () => tx.checkOpen()),
    write: (work) => work(tx),
  };
}

/** For a source that never changes. */
export function fixedScope(source: Source): ReadScope {
  return { read: (work) => work(source), freeze: async () => source };
}

/** A source whose reads fail once `check` throws. */
export function guarded(source: Source, check: () => void): Source {
  return {
    ...source,
    async read(work) {
      check();
      return source.read(work);
    },
  };
}

import { badInput } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import { show } from '../../errors/phrases.js';
import { type Rules, under } from '../../query/rules.js';
import { collectionNamed } from '../../schema/define.js';
import type { GraphNameOf } from '../../schema/graphs.js';
import type { Collections } from '../../schema/types.js';
import type { TransactionState } from '../../transaction/lifecycle.js';
import type { Store } from '../../transaction/store.js';
import type { Transaction as Core } from '../../transaction/transaction.js';
import { Graph, type GraphOf } from './graph.js';
import { TransactionCollection } from './preload.js';
import { transactionScope } from './scope.js';
import { Snapshot } from './snapshot.js';

/** What the transactions of one database have in common. */
export interface Host {
  readonly store: Store;
  readonly logger: Logger;
}

/** Serializable reads and writes over any collections. Nobody else sees its writes before its commit. */
export class Transaction<C extends Collections = Collections> {
  readonly #host: Host;
  readonly #core: Core;
  readonly #byHand: boolean;
  readonly #rules: Rules | undefined;

  /** @internal Unless `byHand`, whoever made it commits it. */
  constructor(host: Host, core: Core, byHand: boolean, rules?: Rules) {
    this.#host = host;
    this.#core = core;
    this.#byHand = byHand;
    this.#rules = rules;
  }

  get state(): TransactionState {
    return this.#core.state;
  }

  /** The same transaction without the caller's access rules. What is read through it is yours to keep from the caller. */
  trusted(): Transaction<C> {
    if (this.#rules === undefined) return this;
    this.#core.isTrusted = true;
    return new Transaction(this.#host, this.#core, this.#byHand);
  }

  collection<Name extends keyof C & string>(name: Name): TransactionCollection<C[Name]> {
    const { store } = this.#host;
    return new TransactionCollection(store, this.#core, collectionNamed(store.schema, name), this.#rules);
  }

  /** The graph with this transaction's writes. */
  graph<Name extends GraphNameOf<C>>(name: Name): GraphOf<C, Name> {
    const { store } = this.#host;
    return new Graph(transactionScope(store, this.#core, this.#rules), store.schema, name);
  }

  /** A child, whose commit makes its writes this transaction's. This one is read-only until the child has ended. */
  async begin(): Promise<Transaction<C>> {
    return new Transaction(this.#host, this.#core.begin(), true, this.#rules);
  }

  /** The transaction as it is now, its own writes included. */
  async snapshot(): Promise<Snapshot<C>> {
    return new Snapshot(this.#host.store.schema, under(this.#core.freeze(), this.#rules));
  }

  /** Resolves to the commit's snapshot id once it is durable; a child's, to the one it read. Throws `CONFLICT` if it lost. */
  async commit(): Promise<number> {
    const core = this.#core;
    core.checkOpen();
    if (!this.#byHand) throw badInput('This transaction commits by itself when its callback or operation ends.');
    if (!core.parent) return this.#host.store.commit(core);
    await core.parent.adopt(core);
    return core.snapshot;
  }

  /** Discards its writes, and its children. Safe after a failed commit or another abort; too late after any other commit. */
  async abort(): Promise<void> {
    if (this.state === 'ABORTED' || this.state === 'CONFLICTED') return;
    this.#core.checkOpen();
    this.#core.end('ABORTED');
  }

  /** Calls `hook` once, after the commit is durable. A try that is aborted or run again never calls its hooks. */
  afterCommit(hook: () => unknown): void {
    checkCallback(hook, 'afterCommit');
    const run = async (): Promise<unknown> => hook();
    const report = (error: unknown): void => this.#host.logger.error('canopyql: an afterCommit hook failed:', error);
    this.#core.afterCommit(() => void run().catch(report));
  }
}

export function checkCallback(given: unknown, method: string): void {
  if (typeof given !== 'function') throw badInput(`${method}: expected a function and got ${show(given)}.`);
}

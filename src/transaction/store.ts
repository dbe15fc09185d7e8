import { CanopyError, hasCode } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import type { SchemaModel } from '../schema/model.js';
import type { Engine } from '../storage/engine.js';
import { Budget } from './budget.js';
import type { Layout } from './catalogue.js';
import { findBlock, whenUnblocked } from './claims.js';
import { CommitQueue, databaseClosed, type Group } from './commit-queue.js';
import { mismatches } from './fit.js';
import { History, Moment } from './history.js';
import { Ids, raiseCounter } from './ids.js';
import { type Lease, Leases } from './leases.js';
import { Log } from './log.js';
import type { Source } from './source.js';
import { type State, States } from './state.js';
import { type Proposal, Transaction } from './transaction.js';
import { isStale } from './validate.js';
import { View } from './view.js';

export interface Committed<T> {
  readonly value: T;
  /** The commit, or the snapshot that was read if nothing was written. */
  readonly snapshot: number;
}

/** An engine seen through a schema: the way in to snapshots and transactions. */
export class Store {
  readonly schema: SchemaModel;
  readonly limits: Limits;
  readonly states: States;
  readonly queue: CommitQueue;
  readonly ids: Ids;
  readonly #log: Log;
  readonly #history: History;
  readonly #leases = new Leases();
  readonly #fitting = new WeakSet<Layout>();
  #closing: Promise<void> | undefined;

  constructor(engine: Engine, schema: SchemaModel, limits: Limits) {
    this.schema = schema;
    this.limits = limits;
    this.states = new States(engine);
    this.#log = new Log(schema);
    this.queue = new CommitQueue(this.states, this.#log, limits);
    this.ids = new Ids(this.queue);
    this.#history = new History(this.#log, () => this.#newest());
  }

  /** Runs `work` on the newest snapshot, as one operation. */
  async read<T>(work: (source: Source) => Promise<T>): Promise<T> {
    const moment = new Moment(this.#history, await this.#history.pin());
    const budget = new Budget(this.limits.examined);
    const source: Source = {
      limits: this.limits,
      snapshot: moment.snapshot,
      read: (reading) => moment.use((trees) => reading(new View(trees, undefined, budget))),
    };
    return moment.use(() => work(source));
  }

  /** Runs `work` on the newest state, pinned for as long as it takes. It outlasts the log, and has no budget. */
  async withNewest<T>(work: (state: State) => Promise<T>): Promise<T> {
    const state = await this.#newest();
    try {
      return await work(state);
    } finally {
      state.reader.release();
    }
  }

  /** Runs `work` as one operation and commits it, again and again until it wins its race. A throw aborts it. */
  async transact<T>(work: (tx: Transaction) => Promise<T>): Promise<Committed<T>> {
    let lease: Lease | undefined;
    try {
      for (let attempt = 1; ; attempt++) {
        const started = Date.now();
        const tx = new Transaction(new Moment(this.#history, await this.#history.pin()), this.ids, this.limits);
        const [value, proposal] = await tx.operation(async () => [await work(tx), await tx.propose()] as const);
        const runTime = Date.now() - started;
        const snapshot = await this.#commit(proposal, lease);
        if (snapshot !== undefined) return { value, snapshot };
        if (attempt >= this.limits.attempts) {
          const problem = `The transaction lost ${attempt} races in a row. Nothing was written; try again.`;
          throw limitExceeded('attempts', problem, 'UNAVAILABLE');
        }
        if (!this.#leases.holds(lease)) lease = await this.#leases.take(proposal, runTime);
      }
    } finally {
      lease?.end();
    }
  }

  /** Finishes the commits that are waiting. Safe to repeat. */
  close(): Promise<void> {
    this.#closing ??= this.queue.close().then(() => this.states.engine.close());
    return this.#closing;
  }

  /** Another process may change the schema at any time. From then on this one must not read or write. */
  checkFit(layout: Layout): void {
    if (this.#fitting.has(layout)) return;
    const found = mismatches(layout, this.schema);
    if (found.length > 0) {
      throw new CanopyError('SCHEMA_MISMATCH', `The data was written with another schema. ${found.join(' ')}`);
    }
    this.#fitting.add(layout);
  }

  /** Resolves to the commit's snapshot once it is durable, or to undefined if the transaction lost. */
  async #commit(proposal: Proposal, lease: Lease | undefined): Promise<number | undefined> {
    if (proposal.changes.length === 0) return proposal.snapshot;
    await this.#leases.honour(proposal, lease);
    const { snapshot, reads, draft, changes } = proposal;
    const collections = [...draft.layouts.keys()].map(({ name }) => name);
    const admit = async (group: Group): Promise<number | undefined> => {
      if (await isStale(this.#log, group, snapshot, reads)) return undefined;
      for (const [collection, id] of draft.highestIds) await raiseCounter(group, collection, id);
      group.diff.absorb(draft.diff);
      return group.log(changes);
    };
    try {
      const committed = await whenUnblocked(this.limits, () =>
        this.queue.submit(async (group) => {
          this.checkFit(group.layout);
          return findBlock(group, collections) ?? admit(group);
        }),
      );
      if (committed !== undefined) for (const [collection, id] of draft.highestIds) this.ids.skipTo(collection, id);
      return committed;
    } catch (error) {
      if (hasCode(error, 'SNAPSHOT_EXPIRED')) return undefined;
      throw error;
    }
  }

  async #newest(): Promise<State> {
    if (this.#closing) throw databaseClosed();
    const state = await this.states.newest();
    try {
      this.checkFit(state.layout);
      return state;
    } catch (error) {
      state.reader.release();
      throw error;
    }
  }
}

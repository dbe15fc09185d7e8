/**
 * The way into this layer. Work runs on a snapshot and holds no lock. What it wrote is committed only if nothing that
 * it read has changed since; otherwise it runs again, or its caller gets a conflict.
 *
 * Invariant: the commits have the same effect as if each had run alone, in the order of the log.
 */
import { CanopyError, hasCode } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import type { SchemaModel } from '../schema/model.js';
import { databaseClosed } from '../storage/closed.js';
import type { Engine } from '../storage/engine.js';
import type { Replicas } from '../storage/postgres/replicas.js';
import { Budget } from './budget.js';
import type { Layout } from './catalogue.js';
import { CommitQueue } from './commit-queue.js';
import { Committer } from './committer.js';
import { mismatches } from './fit.js';
import { History, Moment, noSuchSnapshot, type Pin } from './history.js';
import { Ids } from './ids.js';
import type { Lease } from './leases.js';
import { Load } from './load.js';
import { Log } from './log.js';
import { OpenTransactions } from './open-transactions.js';
import type { ReadSet } from './read-set.js';
import { Receipts } from './receipts.js';
import { type Base, type Source, sourceOf } from './source.js';
import { type State, States } from './state.js';
import type { Trace } from './trace.js';
import { type Proposal, Transaction } from './transaction.js';

export interface Committed<T> {
  readonly value: T;
  /** The commit, or the snapshot that was read if nothing was written. */
  readonly snapshot: number;
}

export interface TransactOptions {
  readonly asOf?: number | undefined;
  readonly trace?: Trace | undefined;
  /** Whether `work` waits for nothing but its own reads. Only such work may be run inside the commit queue. */
  readonly isOurs?: boolean;
}

export interface QueryOptions {
  readonly asOf?: number | undefined;
  /** The oldest snapshot that will do. */
  readonly atLeast?: number | undefined;
}

/** Beyond these, running a transaction again would hold up the commit queue for too long. */
const BRIEF_CHANGES = 16;
const BRIEF_MS = 20;
/** A lease holds back only this process, so a transaction that goes on losing asks the others to wait too. */
const ATTEMPTS_BEFORE_CLAIM = 3;
const CLAIM_MS = 30;

/** An engine seen through a schema: the way in to snapshots and transactions. */
export class Store {
  readonly schema: SchemaModel;
  readonly limits: Limits;
  readonly states: States;
  readonly queue: CommitQueue;
  readonly ids: Ids;
  readonly log: Log;
  readonly receipts: Receipts;
  readonly open: OpenTransactions;
  readonly operations: Load;
  readonly subscriptions: Load;
  readonly #history: History;
  readonly #replicas: Replicas | undefined;
  /** Apart from `states`, whose memory of the primary must not go back in time. */
  readonly #replicaStates: States;
  readonly #committer = new Committer(this);
  readonly #fitting = new WeakSet<Layout>();
  readonly #closeListeners = new Set<() => void>();
  #closing: Promise<void> | undefined;

  constructor(engine: Engine | Replicas, schema: SchemaModel, limits: Limits) {
    this.schema = schema;
    this.limits = limits;
    this.states = new States(engine);
    this.#replicas = 'onReplica' in engine ? engine : undefined;
    this.#replicaStates = new States(engine);
    this.log = new Log(schema);
    this.queue = new CommitQueue(this.states, this.log, limits);
    this.ids = new Ids(this.queue);
    this.receipts = new Receipts(this.states, limits);
    this.open = new OpenTransactions(limits);
    this.operations = new Load('operations', limits);
    this.subscriptions = new Load('subscriptions', limits);
    this.#history = new History(this.log, () => this.#newest());
  }

  /** Runs `work` on `snapshot`, or the newest, as one operation. What it reads is added to `reads`. */
  async read<T>(work: (source: Source) => Promise<T>, snapshot?: number, reads?: ReadSet, trace?: Trace): Promise<T> {
    return this.#readPin(await this.#history.pin(snapshot), work, reads, trace);
  }

  /** As `read`, but on a replica if one is recent enough. If that fails midway, `work` runs again on the primary. */
  async query<T extends object>(
    work: (source: Source) => Promise<T>,
    options: QueryOptions,
    trace?: Trace,
  ): Promise<T> {
    const { asOf, atLeast = 0 } = options;
    const answer = await this.#replicas?.onReplica(async (reader) => {
      const state = await this.#replicaStates.of(reader);
      const { generation, snapshot } = state.head;
      const fits = generation === this.states.generation && this.#fits(state.layout);
      if (!fits || snapshot < (asOf ?? atLeast)) return undefined;
      return this.#readPin(await this.#history.pinIn(state, asOf), work, undefined, trace);
    });
    if (answer) return answer;
    const pin = await this.#history.pin(asOf);
    if (pin.snapshot >= atLeast) return this.#readPin(pin, work, undefined, trace);
    pin.release();
    throw noSuchSnapshot(atLeast, pin.snapshot);
  }

  /** `snapshot`, or the newest, to read over any length of time. It holds nothing between reads. */
  async at(snapshot?: number): Promise<Source> {
    const moment = await this.#moment(snapshot);
    return moment.use(async () => sourceOf(moment, this.limits, undefined, () => Budget.of(this.limits)));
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

  /** A transaction on `snapshot`, or the newest. It holds nothing between its calls. */
  async begin(snapshot?: number): Promise<Transaction> {
    const moment = await this.#moment(snapshot);
    return moment.use(async () => new Transaction(moment, this.ids, this.limits));
  }

  /** Commits a transaction from `begin`, or throws. Either way it has ended. */
  async commit(tx: Transaction, trace?: Trace): Promise<number> {
    tx.seal();
    try {
      const snapshot = await this.#committer.commitPinned(tx);
      if (trace) trace.committed = tx.hasWrites;
      tx.end('COMMITTED');
      return snapshot;
    } catch (error) {
      tx.end(hasCode(error, 'CONFLICT') ? 'CONFLICTED' : 'ABORTED');
      throw error;
    }
  }

  /**
   * Runs `work` as one operation and commits it, again and again until it wins its race. A throw aborts it. With
   * `asOf` it runs once, on that snapshot, and a lost race is a `CONFLICT`.
   */
  async transact<T>(work: (tx: Transaction) => Promise<T>, options: TransactOptions = {}): Promise<Committed<T>> {
    const { asOf, trace, isOurs } = options;
    const { leases } = this.#committer;
    let lease: Lease | undefined;
    let attempts = 0;
    let tx: Transaction | undefined;
    let value: T | undefined;
    const start = (base: Base): Transaction => {
      attempts++;
      if (trace) trace.attempts = attempts;
      tx?.end('CONFLICTED');
      tx = new Transaction(base, this.ids, this.limits);
      return tx;
    };
    const run = (base: Base): Promise<Proposal> => {
      const own = start(base);
      return own.operation(async () => {
        value = await work(own);
        return own.propose();
      }, trace);
    };
    try {
      if (asOf !== undefined) {
        const own = start(await this.#moment(asOf));
        return { value: await own.operation(() => work(own), trace), snapshot: await this.commit(own, trace) };
      }
      for (;;) {
        const started = Date.now();
        const proposal = await run(await this.#moment(undefined));
        const runTime = Date.now() - started;
        const rerun = isOurs && isBrief(proposal, runTime) ? run : undefined;
        const snapshot = await this.#committer.attempt(proposal, { lease, rerun });
        if (snapshot !== undefined) {
          if (trace) trace.committed = tx?.hasWrites ?? false;
          tx?.end('COMMITTED');
          return { value: value as T, snapshot };
        }
        tx?.end('CONFLICTED');
        if (attempts >= this.limits.attempts) throw tooManyAttempts(attempts);
        if (!leases.holds(lease)) lease = await leases.take(proposal, runTime);
        if (attempts >= ATTEMPTS_BEFORE_CLAIM) await this.states.engine.claimTurn?.(attempts * (CLAIM_MS + runTime));
      }
    } finally {
      tx?.end('ABORTED');
      lease?.end();
    }
  }

  /** Finishes the commits that are waiting. Safe to repeat. */
  close(): Promise<void> {
    this.open.close();
    this.#closing ??= this.queue.close().then(() => this.states.engine.close());
    for (const listener of this.#closeListeners) listener();
    this.#closeListeners.clear();
    return this.#closing;
  }

  /** Whether `error` may pass if the call is made again. */
  mayRecoverFrom(error: unknown): boolean {
    return this.#closing === undefined && hasCode(error, 'UNAVAILABLE');
  }

  /** Calls `listener` once, as the store starts to close, or now if it has. Returns the way to cancel that. */
  whenClosing(listener: () => void): () => void {
    if (this.#closing) listener();
    else this.#closeListeners.add(listener);
    return () => this.#closeListeners.delete(listener);
  }

  /** Another process may change the schema at any time. From then on this one must not read or write. */
  checkFit(layout: Layout): void {
    if (this.#fits(layout)) return;
    const found = mismatches(layout, this.schema).join(' ');
    throw new CanopyError('SCHEMA_MISMATCH', `The data was written with another schema. ${found}`);
  }

  #fits(layout: Layout): boolean {
    if (!this.#fitting.has(layout) && mismatches(layout, this.schema).length === 0) this.#fitting.add(layout);
    return this.#fitting.has(layout);
  }

  #readPin<T>(pin: Pin, work: (source: Source) => Promise<T>, reads?: ReadSet, trace?: Trace): Promise<T> {
    const moment = this.#momentOf(pin);
    const budget = Budget.of(this.limits, trace);
    return moment.use(() => work(sourceOf(moment, this.limits, reads, () => budget)));
  }

  async #moment(snapshot: number | undefined): Promise<Base> {
    return this.#momentOf(await this.#history.pin(snapshot));
  }

  /** A callback keeps its snapshot pinned, and may outlast the engine, so each use checks that the store is open. */
  #momentOf(pin: Pin): Base {
    const moment = new Moment(this.#history, pin);
    return {
      snapshot: moment.snapshot,
      use: (work) => moment.use((trees) => (this.#closing ? Promise.reject(databaseClosed()) : work(trees))),
    };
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

/** One that generates ids is not: it may have to wait for the queue itself. */
function isBrief({ changes, draft }: Proposal, runTime: number): boolean {
  return changes.length <= BRIEF_CHANGES && runTime <= BRIEF_MS && draft.highestIds.size === 0;
}

function tooManyAttempts(attempts: number): CanopyError {
  const problem = `The transaction lost ${attempts} races in a row. Nothing was written; try again.`;
  return limitExceeded('attempts', problem, 'UNAVAILABLE');
}

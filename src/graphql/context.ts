import DataLoader from 'dataloader';
import { conflictScreen } from '../database/conflict-screen.js';
import { Transaction as Handle, type Host } from '../database/handles/transaction.js';
import { getDocuments } from '../database/reading.js';
import { CanopyError, present } from '../errors/canopy-error.js';
import { limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import { Rules, under } from '../query/rules.js';
import type { IndexModel } from '../schema/model.js';
import type { Document } from '../schema/present.js';
import { screens } from '../transaction/conflict.js';
import type { Source } from '../transaction/source.js';
import type { Store } from '../transaction/store.js';
import { Transaction } from '../transaction/transaction.js';
import type { View } from '../transaction/view.js';
import { Distinct } from './distinct.js';
import { ReadOnlyTransaction } from './read-only.js';
import type { Scale } from './response-size.js';

type Loader = DataLoader<unknown, Document | undefined>;

/**
 * How many reads of one operation run at once. Without a bound, a thousand nested pages would all be in memory before
 * the first of them was counted against the response limit.
 */
const LANES = 32;

const CONTEXT = Symbol('canopyql.context');

/** Set in a given context, it skips every row rule. Only the command line does so: no request can carry a symbol. */
export const TRUSTED = Symbol('canopyql.trusted');

/** The rules for the caller whose claims are `given.auth`. A context without claims is anonymous, never trusted. */
export function rulesFor(given: object | undefined, { limits }: Store): Rules | undefined {
  return given && TRUSTED in given ? undefined : new Rules(given && Reflect.get(given, 'auth'), limits);
}

/** What GraphQL hands to every resolver. Only generated ones can get from it to the `Context`. */
export interface ContextValue {
  readonly [CONTEXT]: Context;
  readonly tx: Handle;
  readonly auth: unknown;
}

export function contextOf(value: ContextValue): Context {
  return value[CONTEXT];
}

/** What the resolvers of one attempt at an operation share. A mutation that is run again gets a new one. */
export class Context {
  readonly store: Store;
  /** It carries `rules`. */
  readonly source: Source;
  readonly rules: Rules | undefined;
  scale: Scale | undefined;
  /** Whether `trial` made it. */
  isTrial = false;
  /** The outcome of a mutation's one field, if a prepared operation has run it. */
  written: Promise<unknown> | undefined;
  /** Set once the response holds too many documents. The whole operation then fails with it. */
  overflow: CanopyError | undefined;

  readonly #host: Host;
  readonly #given: object | undefined;
  readonly #unruled: Source;
  #value: ContextValue | undefined;
  readonly #transaction: Transaction | undefined;
  #loaders: Map<IndexModel, Loader> | undefined;
  /** The last read of each lane. */
  readonly #lanes: Promise<unknown>[] = [];
  #reads = 0;
  #documents = 0;
  #ended = false;

  /** `given` is what the server and its plugins put in the context. In a mutation, `transaction` is the source. */
  constructor(
    host: Host,
    given: object | undefined,
    source: Source,
    transaction?: Transaction,
    rules = rulesFor(given, host.store),
  ) {
    this.store = host.store;
    this.rules = rules;
    this.source = under(source, this.rules);
    if (source instanceof Transaction) screens.set(source, conflictScreen(host.store, this.rules));
    this.#host = host;
    this.#given = given;
    this.#unruled = source;
    this.#transaction = transaction;
  }

  get value(): ContextValue {
    if (this.#value) return this.#value;
    const core = this.#transaction ?? new ReadOnlyTransaction(this.#unruled, this.store.ids);
    const tx = new Handle(this.#host, core, false, this.rules);
    this.#value = { ...this.#given, auth: this.rules?.auth ?? null, tx, [CONTEXT]: this };
    return this.#value;
  }

  /** A context for a run that may be thrown away. It reads `view` under the same rules, and counts apart. */
  trial(view: View): Context {
    const { limits, snapshot } = this.source;
    const source: Source = { limits, snapshot, read: (work) => work(view) };
    const trial = new Context(this.#host, this.#given, source, undefined, this.rules);
    trial.isTrial = true;
    trial.#documents = this.#documents;
    return trial;
  }

  /** From now on, a resolver that looks for anything that `value` lacks calls `refuse` instead. */
  confine(refuse: () => never): void {
    const check = (value: ContextValue, name: string | symbol): boolean => name in value || refuse();
    this.#value = new Proxy(this.value, {
      get: (value, name) => check(value, name) && Reflect.get(value, name),
      has: check,
      getOwnPropertyDescriptor: (value, name) =>
        check(value, name) ? Reflect.getOwnPropertyDescriptor(value, name) : undefined,
      ownKeys: refuse,
    });
  }

  get transaction(): Transaction {
    return present(this.#transaction);
  }

  /** Runs `work` in its turn, unless the operation has failed by then. `work` must not wait for another such read. */
  read<T>(work: () => Promise<T>): Promise<T> {
    const start = (): Promise<T> => {
      try {
        if (this.overflow) throw this.overflow;
        if (this.#ended) throw new CanopyError('TRANSACTION_CLOSED', 'The operation has already ended.');
        return work();
      } catch (error) {
        return Promise.reject(error);
      }
    };
    const lane = this.#reads++ % LANES;
    const read = this.#lanes[lane]?.then(start, start) ?? start();
    this.#lanes[lane] = read;
    return read;
  }

  /**
   * One document by its key in wire form, fetched together with the others that are asked for in the same tick. Nothing
   * is kept from one batch to the next, so a read that follows a write sees it.
   */
  async load(index: IndexModel, key: unknown): Promise<Document | undefined> {
    this.#loaders ??= new Map();
    const loader =
      this.#loaders.get(index) ??
      new DataLoader((keys) => this.read(() => fetchDistinct(this.source, index, keys)), { cache: false });
    this.#loaders.set(index, loader);
    const document = await loader.load(key);
    return document && this.admitOne(document);
  }

  /** Lets the response hold `count` documents beyond the limit. */
  allow(count: number): void {
    this.#documents -= count;
  }

  /** Counts documents that are about to enter the response. */
  admit<List extends readonly unknown[]>(documents: List): List {
    this.reserve(documents.length);
    return documents;
  }

  /** The same, for documents that are yet to be read. */
  reserve(count: number): void {
    const limit = this.store.limits.responseDocuments;
    this.#documents += count;
    if (this.#documents <= limit) return;
    const problem = `The response would hold more than ${grouped(limit)} documents. Ask for smaller pages.`;
    this.overflow ??= limitExceeded('responseDocuments', problem);
    throw this.overflow;
  }

  admitOne(document: Document): Document {
    this.admit([document]);
    return document;
  }

  /**
   * GraphQL answers as soon as a field that cannot be null fails, while its siblings may still be reading. This
   * refuses their later reads and waits for the running ones, so that none outlives the source.
   */
  async end(): Promise<void> {
    this.#ended = true;
    await Promise.allSettled(this.#lanes);
  }
}

async function fetchDistinct(
  source: Source,
  index: IndexModel,
  asked: readonly unknown[],
): Promise<(Document | undefined)[]> {
  const distinct = new Distinct(asked);
  return distinct.spread(await getDocuments(source, index, distinct.keys, 'wire'));
}

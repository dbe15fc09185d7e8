/**
 * A transaction is a snapshot, a draft of writes laid over it, and a record of what it read. It takes no lock, and
 * nobody else can see it until the store has validated that record and made the draft durable.
 *
 * A child is the same thing one level up: its snapshot is its parent as that was, and its commit is validated against
 * the siblings that committed first and then joins the parent's draft. All that a child reads counts as read by its
 * parent, even if it aborts, because the caller may act on what it learnt.
 */
import { badInput, present } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel } from '../schema/model.js';
import { Budget } from './budget.js';
import type { Change } from './change.js';
import { ConflictError } from './conflict.js';
import { checkConstraints } from './constraints.js';
import { changesIn, type Draft, emptyDraft, joinDrafts, withDraft } from './draft.js';
import type { Ids } from './ids.js';
import { Lifecycle } from './lifecycle.js';
import { Preloaded } from './preloaded.js';
import { ReadSet } from './read-set.js';
import type { Receipt } from './receipts.js';
import type { Row } from './row.js';
import { type Base, type Source, sourceOf } from './source.js';
import type { Trace } from './trace.js';
import { clashesAmong } from './validate.js';
import { type Trees, View } from './view.js';
import { Writer } from './writer.js';

/** All that the store needs to commit a transaction. */
export interface Proposal {
  readonly snapshot: number;
  readonly reads: ReadSet;
  readonly draft: Draft;
  readonly changes: readonly Change[];
  readonly receipt: Receipt | undefined;
}

export class Transaction extends Lifecycle implements Source {
  readonly limits: Limits;
  readonly snapshot: number;
  readonly reads: ReadSet;
  readonly ids: Ids;
  readonly parent: Transaction | undefined;
  readonly preloaded = new Preloaded();
  /** To be stored in the same commit. */
  receipt: Receipt | undefined;
  /** Whether a resolver has set its caller's rules aside. Its errors may still reach that caller. */
  isTrusted: boolean;
  readonly #base: Base;
  #draft = emptyDraft();
  /** The first trees that it saw. A synchronous write takes its layout from them, and never reads them. */
  #seen: Trees | undefined;
  /** Outside an operation, each call has a budget of its own. */
  #budget: Budget | undefined;
  /** Settles when the writes asked for so far have. */
  #writing: Promise<unknown> = Promise.resolve();
  #waitingWrites = 0;
  /** For each open child, what its siblings have committed since it began. */
  readonly #siblingChanges = new Map<Transaction, Change[]>();

  constructor(base: Base, ids: Ids, limits: Limits, parent?: Transaction) {
    super(parent);
    this.limits = limits;
    this.snapshot = base.snapshot;
    this.reads = new ReadSet(parent?.reads);
    this.ids = ids;
    this.parent = parent;
    this.isTrusted = parent?.isTrusted ?? false;
    this.#base = base;
    this.whenEnded((ending) => {
      if (ending === 'COMMITTED' && !parent) for (const hook of this.#draft.hooks) hook();
    });
  }

  /** Whether any write of its own still stands. */
  get hasWrites(): boolean {
    return this.#draft.documents > 0;
  }

  get writtenBytes(): number {
    return this.#draft.bytes;
  }

  /** Sees every write that was asked for before it, and no later one. */
  async read<T>(work: (view: View) => Promise<T>): Promise<T> {
    this.checkOpen();
    return this.#frozen().use((trees) => work(new View(trees, this.reads, this.#nextBudget())));
  }

  /** Writes run one at a time, in the order asked, each whole or not at all. `work` reads through its writer. */
  async write<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    this.checkWritable();
    return this.#inTurn(() => this.#write(work));
  }

  /** Reads documents for `getNow`. When it resolves, the writes that were asked for before it are done too. */
  async preload(collection: CollectionModel, keys: readonly Bytes[]): Promise<void> {
    this.checkOpen();
    await this.#writing;
    const rows = await this.#use((trees) => new View(trees, this.reads, this.#nextBudget()).get(collection, keys));
    for (const [i, key] of keys.entries()) this.preloaded.add(collection, key, rows[i]);
  }

  /** Undefined if the key was neither preloaded nor written. */
  getNow(collection: CollectionModel, key: Bytes): { row: Row | undefined } | undefined {
    this.checkOpen();
    return this.preloaded.find(this.#draftNow(), collection, key);
  }

  /** A write to documents that `getNow` has found. `work` must not read. */
  writeNow<T>(work: (writer: Writer) => T): T {
    this.checkWritable();
    const writer = new Writer(this, present(this.#seen), this.#nextBudget(), this.#draftNow());
    const value = work(writer);
    this.#draft = writer.draft;
    return value;
  }

  /** Runs `work` under one budget, and undoes its writes if it throws. What it read stays read. One at a time. */
  operation<T>(work: () => Promise<T>, trace?: Trace): Promise<T> {
    return this.#use(async () => {
      await this.#writing;
      const savepoint = this.#draft;
      this.#budget = Budget.of(this.limits, trace);
      try {
        return await work();
      } catch (error) {
        this.abortChildren('was begun by an operation that failed');
        await this.#writing;
        this.#draft = savepoint;
        throw error;
      } finally {
        this.#budget = undefined;
      }
    });
  }

  /** The transaction as it is once the writes asked for so far are done. Reads through it still count. */
  freeze(): Source {
    this.checkOpen();
    return sourceOf(this.#frozen(), this.limits, this.reads, () => this.#nextBudget());
  }

  /** A child. This transaction is read-only until it has ended. */
  begin(): Transaction {
    this.checkOpen();
    const child = new Transaction(this.#frozen(), this.ids, this.limits, this);
    child.#budget = this.#budget;
    this.#inTurn(async () => child.state !== 'ABORTED' && this.#siblingChanges.set(child, []), 0);
    child.whenEnded(() => this.#siblingChanges.delete(child));
    return child;
  }

  /** Makes a child's writes its parent's, or throws. Either way the child has ended. */
  async adopt(child: Transaction): Promise<void> {
    child.seal();
    try {
      await child.#writing;
      await this.#inTurn(async () => {
        const changes = [...changesIn(child.#draft).values()].flat();
        const others = changes.length > 0 ? (this.#siblingChanges.get(child) ?? []) : [];
        const clashes = await clashesAmong(
          async (visit) => others.forEach(visit),
          child.reads,
          this.limits.conflicts + 1,
        );
        if (clashes.length > 0) throw ConflictError.of(clashes, this.limits);
        child.checkNotEnded();
        this.#draft = joinDrafts(this.#draft, child.#draft, this.limits);
        for (const [sibling, seen] of this.#siblingChanges) this.#siblingChanges.set(sibling, seen.concat(changes));
        child.end('COMMITTED');
      });
    } catch (error) {
      child.end(error instanceof ConflictError ? 'CONFLICTED' : 'ABORTED');
      throw error;
    }
  }

  /** Seals the transaction. Throws if its final state breaks a constraint. */
  async propose(): Promise<Proposal> {
    if (this.isOpen) this.seal();
    await this.#writing;
    this.checkNotEnded();
    for (const [, settle] of this.#draft.deferred.entries()) await this.#write(settle);
    const draft = this.#draft;
    const written = changesIn(draft);
    const changes = [...written.values()].flat();
    if (changes.length > 0) {
      await this.#base.use(async (trees) => {
        // The limit on writes bounds these probes already.
        const view = new View(withDraft(trees, draft), this.reads, new Budget(Number.POSITIVE_INFINITY));
        for (const [collection, own] of written) await checkConstraints(view, collection, own);
      });
    }
    this.checkNotEnded();
    return { snapshot: this.snapshot, reads: this.reads, draft, changes, receipt: this.receipt };
  }

  /** Calls `hook` once the outermost transaction has committed, unless this write is undone. It must not throw. */
  afterCommit(hook: () => void): void {
    this.checkWritable();
    this.#inTurn(async () => {
      this.#draft = { ...this.#draft, hooks: [...this.#draft.hooks, hook] };
    }, 0);
  }

  /** A synchronous call cannot wait for a write that is under way. */
  #draftNow(): Draft {
    if (this.#waitingWrites === 0) return this.#draft;
    throw badInput('A synchronous call came while a write to this transaction was running. Await that write first.');
  }

  #write<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    return this.#use(async (trees) => {
      const writer = new Writer(this, trees, this.#nextBudget(), this.#draft);
      const value = await work(writer);
      this.#draft = writer.draft;
      return value;
    });
  }

  /** `weight` is 0 for a step that a synchronous call need not wait for. */
  #inTurn<T>(step: () => Promise<T>, weight = 1): Promise<T> {
    this.#waitingWrites += weight;
    const done = this.#writing.then(step).finally(() => {
      this.#waitingWrites -= weight;
    });
    this.#writing = done.catch(() => {});
    return done;
  }

  #frozen(): Base {
    const draft = this.#waitingWrites === 0 ? this.#draft : this.#inTurn(async () => this.#draft, 0);
    return {
      snapshot: this.snapshot,
      use: async (work) => {
        const settled = await draft;
        return this.#use((trees) => work(withDraft(trees, settled)));
      },
    };
  }

  #use<T>(work: (trees: Trees) => Promise<T>): Promise<T> {
    return this.busy(() =>
      this.#base.use((trees) => {
        this.#seen ??= trees;
        return work(trees);
      }),
    );
  }

  #nextBudget(): Budget {
    return this.#budget ?? Budget.of(this.limits);
  }
}

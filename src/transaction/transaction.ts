/**
 * A transaction is a snapshot, a draft of writes laid over it, and a record of what it read. It takes no lock, and
 * nobody else can see it until the store has validated that record and made the draft durable.
 */
import { CanopyError } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import type { CollectionModel } from '../schema/model.js';
import { Diff } from '../storage/diff.js';
import { overlay } from '../storage/overlay.js';
import { Budget } from './budget.js';
import { Change } from './change.js';
import { checkConstraints } from './constraints.js';
import type { Moment } from './history.js';
import type { Ids } from './ids.js';
import { ReadSet } from './read-set.js';
import type { Receipt } from './receipts.js';
import type { Source } from './source.js';
import { type Trees, View } from './view.js';
import { type Draft, Writer } from './writer.js';

/** All that the store needs to commit a transaction. */
export interface Proposal {
  readonly snapshot: number;
  readonly reads: ReadSet;
  readonly draft: Draft;
  readonly changes: readonly Change[];
  readonly receipt: Receipt | undefined;
}

export type Ending = 'COMMITTED' | 'ABORTED' | 'CONFLICTED';

const ENDINGS: Record<Ending, string> = {
  COMMITTED: 'was committed',
  ABORTED: 'was aborted',
  CONFLICTED: 'ended in a conflict',
};

export class Transaction implements Source {
  readonly limits: Limits;
  readonly snapshot: number;
  readonly reads = new ReadSet();
  readonly ids: Ids;
  /** To be stored in the same commit. */
  receipt: Receipt | undefined;
  readonly #moment: Moment;
  readonly #listeners: ((ending: Ending) => void)[] = [];
  #sealed = false;
  #ending: Ending | undefined;
  #draft: Draft = { diff: new Diff(), layouts: new Map(), highestIds: new Map(), documents: 0 };
  /** Outside an operation, each call has a budget of its own. */
  #budget: Budget | undefined;
  /** Settles when the writes asked for so far have. */
  #writing: Promise<unknown> = Promise.resolve();

  constructor(moment: Moment, ids: Ids, limits: Limits) {
    this.limits = limits;
    this.snapshot = moment.snapshot;
    this.ids = ids;
    this.#moment = moment;
  }

  get state(): 'OPEN' | Ending {
    return this.#ending ?? 'OPEN';
  }

  /** False from the moment that its commit is asked for. */
  get isOpen(): boolean {
    return !this.#sealed;
  }

  /** Refuses further calls. Those made already still count. */
  seal(): void {
    this.#checkOpen();
    this.#sealed = true;
  }

  /** Only the first ending counts. */
  end(ending: Ending): void {
    if (this.#ending) return;
    this.#sealed = true;
    this.#ending = ending;
    for (const listener of this.#listeners.splice(0)) listener(ending);
  }

  /** `listener` must not throw. */
  whenEnded(listener: (ending: Ending) => void): void {
    if (this.#ending) listener(this.#ending);
    else this.#listeners.push(listener);
  }

  /** Sees every write that was asked for before it. */
  async read<T>(work: (view: View) => Promise<T>): Promise<T> {
    this.#checkOpen();
    await this.#writing;
    const draft = this.#draft;
    return this.#moment.use((trees) => work(this.#view(trees, draft, this.#nextBudget())));
  }

  /** Writes run one at a time, in the order asked, each whole or not at all. `work` reads through its writer. */
  async write<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    this.#checkOpen();
    const done = this.#writing.then(() =>
      this.#moment.use(async (trees) => {
        const writer = new Writer(this, trees, this.#nextBudget(), this.#draft);
        const value = await work(writer);
        this.#draft = writer.draft;
        return value;
      }),
    );
    this.#writing = done.catch(() => {});
    return done;
  }

  /** Runs `work` under one budget, and undoes its writes if it throws. What it read stays read. One at a time. */
  operation<T>(work: () => Promise<T>): Promise<T> {
    return this.#moment.use(async () => {
      const savepoint = this.#draft;
      this.#budget = new Budget(this.limits.examined);
      try {
        return await work();
      } catch (error) {
        await this.#writing;
        this.#draft = savepoint;
        throw error;
      } finally {
        this.#budget = undefined;
      }
    });
  }

  /** Throws if the final state breaks a constraint. */
  async propose(): Promise<Proposal> {
    this.#sealed = true;
    await this.#writing;
    const draft = this.#draft;
    const written = new Map<CollectionModel, Change[]>();
    for (const [collection, layout] of draft.layouts) {
      const entries = [...draft.diff.changes(layout.tree(collection.primary))];
      written.set(
        collection,
        entries.map(({ key, before, after }) => new Change(layout, collection, key, before, after)),
      );
    }
    const changes = [...written.values()].flat();
    if (changes.length > 0) {
      await this.#moment.use(async (trees) => {
        // The limit on writes bounds these probes already.
        const view = this.#view(trees, draft, new Budget(Number.POSITIVE_INFINITY));
        for (const [collection, own] of written) await checkConstraints(view, collection, own);
      });
    }
    return { snapshot: this.snapshot, reads: this.reads, draft, changes, receipt: this.receipt };
  }

  #checkOpen(): void {
    if (!this.#sealed) return;
    const fate = this.#ending ? ENDINGS[this.#ending] : 'is being committed';
    throw new CanopyError('TRANSACTION_CLOSED', `This transaction ${fate}. Begin another.`);
  }

  #view(trees: Trees, draft: Draft, budget: Budget): View {
    return new View({ ...trees, reader: overlay(trees.reader, draft.diff) }, this.reads, budget);
  }

  #nextBudget(): Budget {
    return this.#budget ?? new Budget(this.limits.examined);
  }
}

/**
 * The states of a transaction, apart from its data.
 *
 *     OPEN <-> NESTED (while a child is open)
 *     OPEN --> being committed --> COMMITTED | CONFLICTED | ABORTED
 *
 * Invariant: a transaction ends once, and none of its children outlives it.
 */
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { inBackground } from './time.js';

export type Ending = 'COMMITTED' | 'ABORTED' | 'CONFLICTED';

/** `NESTED` is open, but read-only because a child is open. */
export type TransactionState = 'OPEN' | 'NESTED' | Ending;

const ENDINGS: Record<Ending, string> = {
  COMMITTED: 'was committed',
  ABORTED: 'was aborted',
  CONFLICTED: 'ended in a conflict',
};

export class Lifecycle {
  readonly #children = new Set<Lifecycle>();
  readonly #listeners: ((ending: Ending) => void)[] = [];
  /** Shared by a whole family, since a parent is not idle while its child works. */
  readonly #activity: { calls: number; last: number };
  #sealed = false;
  #ending: Ending | undefined;
  #fate = 'is being committed';

  constructor(parent?: Lifecycle) {
    this.#activity = parent ? parent.#activity : { calls: 0, last: Date.now() };
    if (!parent) return;
    parent.#children.add(this);
    this.whenEnded(() => parent.#children.delete(this));
  }

  get state(): TransactionState {
    return this.#ending ?? (this.#children.size > 0 ? 'NESTED' : 'OPEN');
  }

  /** False from the moment that its commit is asked for. */
  get isOpen(): boolean {
    return !this.#sealed;
  }

  /** Every call starts here, so this is also what shows that the transaction is in use. */
  checkOpen(): void {
    if (this.#sealed) throw this.#closed();
    this.#touch();
  }

  checkWritable(): void {
    this.checkOpen();
    if (this.#children.size > 0) {
      throw badInput('This transaction is read-only while a child is open. Commit or abort the child first.');
    }
  }

  checkNotEnded(): void {
    if (this.#ending) throw this.#closed();
  }

  /** Refuses further calls. Those made already still count. */
  seal(): void {
    this.checkWritable();
    this.#sealed = true;
  }

  /** Only the first ending counts. `fate` completes "This transaction …" in later errors. */
  end(ending: Ending, fate = ENDINGS[ending]): void {
    if (this.#ending) return;
    this.#sealed = true;
    this.#ending = ending;
    this.#fate = fate;
    this.abortChildren(`is the child of one that ${fate}`);
    for (const listener of this.#listeners.splice(0)) listener(ending);
  }

  /** `listener` must not throw. */
  whenEnded(listener: (ending: Ending) => void): void {
    if (this.#ending) listener(this.#ending);
    else this.#listeners.push(listener);
  }

  /** Calls `onIdle` once the transaction has been open and unused for that long. */
  watch(seconds: number, onIdle: () => void): void {
    let cancel: () => void;
    const look = (): void => {
      const { calls, last } = this.#activity;
      const left = seconds * 1000 - (calls > 0 ? 0 : Date.now() - last);
      if (left > 0) cancel = inBackground(left, look);
      else if (this.isOpen) onIdle();
    };
    this.#touch();
    look();
    this.whenEnded(() => cancel());
  }

  protected abortChildren(fate: string): void {
    for (const child of this.#children) child.end('ABORTED', fate);
  }

  /** The transaction is not idle while `work` runs. */
  protected async busy<T>(work: () => Promise<T>): Promise<T> {
    this.#activity.calls++;
    try {
      return await work();
    } finally {
      this.#activity.calls--;
      this.#touch();
    }
  }

  #touch(): void {
    this.#activity.last = Date.now();
  }

  #closed(): CanopyError {
    return new CanopyError('TRANSACTION_CLOSED', `This transaction ${this.#fate}. Begin another.`);
  }
}

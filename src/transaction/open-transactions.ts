/** Transactions that outlast a request. Each is known by an id that cannot be guessed, and lives in this process. */
import { CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded, limitFlag } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import type { Transaction } from './transaction.js';

interface Held {
  readonly tx: Transaction;
  /** Settles when the last operation in line has. */
  line: Promise<unknown>;
}

export class OpenTransactions {
  readonly #limits: Limits;
  readonly #held = new Map<string, Held>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get size(): number {
    return this.#held.size;
  }

  /** Holds the transaction until it ends, and returns its id. */
  add(tx: Transaction): string {
    if (this.#held.size >= this.#limits.openTransactions) {
      const problem = `${grouped(this.#held.size)} transactions are open already. Commit or abort some.`;
      throw limitExceeded('openTransactions', problem);
    }
    const id = crypto.randomUUID();
    this.#held.set(id, { tx, line: Promise.resolve() });
    tx.watch(this.#limits.idleSeconds, () => tx.end('ABORTED'));
    tx.whenEnded(() => this.#held.delete(id));
    return id;
  }

  /** Operations on one transaction run one at a time, in the order of their arrival. */
  async use<T>(id: string, work: (tx: Transaction) => Promise<T>): Promise<T> {
    const held = this.#find(id);
    const outcome = held.line.then(() => work(this.#find(id).tx));
    held.line = outcome.catch(() => {});
    return outcome;
  }

  /** Whether the transaction was open. It does not wait: a running operation fails at its next read or write. */
  abort(id: string): boolean {
    const tx = this.#held.get(id)?.tx;
    if (!tx?.isOpen) return false;
    tx.end('ABORTED');
    return true;
  }

  close(): void {
    for (const id of this.#held.keys()) this.abort(id);
  }

  #find(id: string): Held {
    const held = this.#held.get(id);
    if (held) return held;
    throw new CanopyError(
      'TRANSACTION_CLOSED',
      'This transaction is not open here. It was committed or aborted, was begun on another server or before a restart, ' +
        `or was idle for ${this.#limits.idleSeconds} s (limits.idleSeconds, ${limitFlag('idleSeconds')}). Begin again.`,
    );
  }
}

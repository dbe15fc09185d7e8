/** Transactions that outlast a request. Each lives in this process, and to all but its owner it does not exist. */
import { CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded, limitFlag } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import type { Transaction } from './transaction.js';

interface Held {
  readonly tx: Transaction;
  readonly owner: string;
  /** What it has added to the total of bytes. */
  bytes: number;
  /** Settles when the last operation in line has. */
  line: Promise<unknown>;
}

export class OpenTransactions {
  readonly #limits: Limits;
  readonly #held = new Map<string, Held>();
  #bytes = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get size(): number {
    return this.#held.size;
  }

  /** Holds the transaction until it ends, and returns its id. */
  add(tx: Transaction, owner: string): string {
    if (this.#held.size >= this.#limits.openTransactions) {
      const problem = `${grouped(this.#held.size)} transactions are open already. Commit or abort some.`;
      throw limitExceeded('openTransactions', problem);
    }
    const id = crypto.randomUUID();
    const held: Held = { tx, owner, bytes: 0, line: Promise.resolve() };
    this.#held.set(id, held);
    tx.watch(this.#limits.idleSeconds, () => tx.end('ABORTED'));
    tx.whenEnded(() => {
      this.#held.delete(id);
      this.#bytes -= held.bytes;
    });
    return id;
  }

  /** Operations on one transaction run one at a time, in the order of their arrival. */
  async use<T>(id: string, caller: string, work: (tx: Transaction) => Promise<T>): Promise<T> {
    const held = this.#find(id, caller);
    const outcome = held.line.then(async () => {
      const value = await work(this.#find(id, caller).tx);
      if (held.tx.isOpen) this.#weigh(held);
      return value;
    });
    held.line = outcome.catch(() => {});
    return outcome;
  }

  /** Whether the transaction was open. It does not wait: a running operation fails at its next read or write. */
  abort(id: string, caller: string): boolean {
    const held = this.#held.get(id);
    if (held?.owner !== caller || !held.tx.isOpen) return false;
    held.tx.end('ABORTED');
    return true;
  }

  close(): void {
    for (const [id, { owner }] of this.#held) this.abort(id, owner);
  }

  /** The drafts share one limit. The transaction whose write passes it is aborted. */
  #weigh(held: Held): void {
    this.#bytes += held.tx.writtenBytes - held.bytes;
    held.bytes = held.tx.writtenBytes;
    if (this.#bytes <= this.#limits.writtenBytes) return;
    held.tx.end('ABORTED');
    const problem = `Open transactions may hold ${grouped(this.#limits.writtenBytes)} bytes together, so this one was aborted.`;
    throw limitExceeded('writtenBytes', `${problem} Write less in one, or begin again later.`);
  }

  #find(id: string, caller: string): Held {
    const held = this.#held.get(id);
    if (held?.owner === caller) return held;
    throw new CanopyError(
      'TRANSACTION_CLOSED',
      'This transaction is not open here. It was committed or aborted, was begun by another caller, on another server ' +
        `or before a restart, or was idle for ${this.#limits.idleSeconds} s (limits.idleSeconds, ${limitFlag('idleSeconds')}). Begin again.`,
    );
  }
}

/** Transactions that outlast a request. Each lives in this process, and to all but its owner it does not exist. */
import { CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded, limitFlag } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import type { Transaction } from './transaction.js';

/** The limits that all open transactions share, each with what counts toward it. */
const SHARED = {
  writtenBytes: { of: (tx: Transaction): number => tx.writtenBytes, what: 'writes', advice: 'Write' },
  readBytes: { of: (tx: Transaction): number => tx.reads.bytes, what: 'the keys that they read', advice: 'Read' },
} as const;

type Weights = Record<keyof typeof SHARED, number>;

const SHARED_LIMITS = Object.keys(SHARED) as readonly (keyof Weights)[];

interface Held {
  readonly tx: Transaction;
  readonly owner: string;
  /** What it has added to the totals. */
  readonly weights: Weights;
  /** Settles when the last operation in line has. */
  line: Promise<unknown>;
}

export class OpenTransactions {
  readonly #limits: Limits;
  readonly #held = new Map<string, Held>();
  readonly #totals: Weights = { writtenBytes: 0, readBytes: 0 };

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
    const held: Held = { tx, owner, weights: { writtenBytes: 0, readBytes: 0 }, line: Promise.resolve() };
    this.#held.set(id, held);
    tx.watch(this.#limits.idleSeconds, () => tx.end('ABORTED'));
    tx.whenEnded(() => {
      this.#held.delete(id);
      for (const limit of SHARED_LIMITS) this.#totals[limit] -= held.weights[limit];
    });
    return id;
  }

  /** Operations on one transaction run one at a time, in the order of their arrival. */
  async use<T>(id: string, caller: string, work: (tx: Transaction) => Promise<T>): Promise<T> {
    const held = this.#find(id, caller);
    const outcome = held.line.then(async () => {
      try {
        return await work(this.#find(id, caller).tx);
      } finally {
        // An operation that failed has still added its reads.
        if (held.tx.isOpen) for (const limit of SHARED_LIMITS) this.#weigh(held, limit);
      }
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

  /** The transaction that takes a total past its limit is aborted. */
  #weigh({ tx, weights }: Held, limit: keyof Weights): void {
    const { of, what, advice } = SHARED[limit];
    const [before, now] = [weights[limit], of(tx)];
    weights[limit] = now;
    this.#totals[limit] += now - before;
    if (this.#totals[limit] <= this.#limits[limit]) return;
    tx.end('ABORTED');
    const problem = `Open transactions may hold ${grouped(this.#limits[limit])} bytes of ${what} together, so this one was aborted.`;
    throw limitExceeded(limit, `${problem} ${advice} less in one, or begin again later.`);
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

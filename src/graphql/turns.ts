/**
 * The reads of one connection and of its groups. Where no index answers them, those that start together share one
 * sweep of the matches. So all that are asked for together take one turn in the context's lanes, not a turn each.
 *
 * Invariant: a turn answers a bounded number of questions that hold many values in memory, and turns run one after
 * another. However many aliases a query has, more memory then takes more sweeps, and the scan budget counts those.
 */
import { setImmediate } from 'node:timers/promises';
import type { Context } from './context.js';

const LARGE_QUESTIONS = 32;

interface Read {
  /** Never rejects: the outcome goes to whoever asked. */
  start(): Promise<void>;
  refuse(reason: unknown): void;
}

interface Turn {
  readonly reads: Read[];
  readonly large: Set<string>;
}

export class Turns {
  readonly #context: Context;
  /** The newest turn, for as long as it has not started. */
  #open: Turn | undefined;
  #last: Promise<void> = Promise.resolve();

  constructor(context: Context) {
    this.#context = context;
  }

  /** `large` names the question, if its memory grows with its arguments or with the matches. */
  read<T>(work: () => Promise<T>, large?: string): Promise<T> {
    // A trial ends long before the sweeps that it fails to share could matter.
    if (this.#context.isTrial) return this.#context.read(work);
    const turn = this.#open && hasRoom(this.#open, large) ? this.#open : this.#next();
    if (large !== undefined) turn.large.add(large);
    const attempt = async (): Promise<T> => work();
    return new Promise((resolve, refuse) => turn.reads.push({ start: () => attempt().then(resolve, refuse), refuse }));
  }

  /** Resolves once no read is waiting or running, and none follows from those that were. */
  async settled(): Promise<void> {
    let awaited: Promise<void>;
    do {
      awaited = this.#last;
      await awaited;
      // A field asks for its read in the microtasks that follow its parent's, and they have all run by now.
      await setImmediate();
    } while (this.#last !== awaited);
  }

  #next(): Turn {
    const turn: Turn = { reads: [], large: new Set() };
    const close = (): Read[] => {
      if (this.#open === turn) this.#open = undefined;
      return turn.reads;
    };
    this.#open = turn;
    this.#last = this.#last.then(async () => {
      try {
        await this.#context.read(() => Promise.all(close().map((read) => read.start())));
      } catch (reason) {
        for (const read of close()) read.refuse(reason);
      }
    });
    return turn;
  }
}

function hasRoom(turn: Turn, large: string | undefined): boolean {
  return large === undefined || turn.large.has(large) || turn.large.size < LARGE_QUESTIONS;
}

/**
 * A subscription as the transports take it. An async generator would not do: its `return()` waits behind a pending
 * `next()`, so a client that left would stay subscribed until the next commit that concerned it.
 *
 * Invariant: nothing is queued here. An event is made only when it is asked for.
 */
import type { ExecutionResult } from 'graphql';
import type { Logger } from '../../errors/logger.js';
import { executionError } from '../errors.js';

type Step = IteratorResult<ExecutionResult, undefined>;

export interface Producer {
  /** The next event, or undefined at the end. A throw ends the subscription. Calls never overlap. */
  pull(): Promise<ExecutionResult | undefined>;
  /** Called once, perhaps while `pull` is pending. */
  stop(): Promise<unknown>;
}

const DONE: Step = { done: true, value: undefined };

export class Events implements AsyncIterableIterator<ExecutionResult> {
  readonly #producer: Producer;
  readonly #logger: Logger;
  /** Those who called `next()` and have no answer yet, oldest first. */
  readonly #waiting: ((step: Step) => void)[] = [];
  #ended = false;

  constructor(producer: Producer, logger: Logger) {
    this.#producer = producer;
    this.#logger = logger;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<Step> {
    if (this.#ended) return Promise.resolve(DONE);
    return new Promise((resolve) => {
      if (this.#waiting.push(resolve) === 1) void this.#serve();
    });
  }

  async return(): Promise<Step> {
    if (this.#ended) return DONE;
    this.#ended = true;
    for (const resolve of this.#waiting.splice(0)) resolve(DONE);
    await this.#producer.stop();
    return DONE;
  }

  async #serve(): Promise<void> {
    try {
      while (this.#waiting.length > 0) {
        const value = await this.#producer.pull();
        if (value === undefined) break;
        this.#waiting.shift()?.({ done: false, value });
        if (this.#waiting.length === 0) return;
      }
    } catch (error) {
      this.#waiting.shift()?.({ done: false, value: { errors: [executionError(error, this.#logger)] } });
    }
    await this.return();
  }
}

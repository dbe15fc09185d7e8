/** The connections that outlive a request. Invariant: each ends when its peer stalls, or when the handler closes. */
import type { EventEmitter } from 'node:events';
import type { Limits } from '../errors/limits.js';
import { timerMs } from '../transaction/time.js';

/** How a server or a handler closes. */
export interface CloseOptions {
  /** How long operations in flight may take to finish, in milliseconds. The default is 5,000. */
  readonly graceMs?: number;
}

export const GRACE_MS = 5_000;

export interface Stream {
  /** Asks for a sign of life, and says whether one has come since it last asked. */
  probe(): boolean;
  /** Ends it in a way that makes its client reconnect. */
  end(): void;
  destroy(): void;
}

export class Streams {
  /** Each with the promise of its end. */
  readonly #open = new Map<Stream, Promise<void>>();
  readonly #probeMs: number;
  #closed = false;

  constructor(limits: Limits) {
    this.#probeMs = timerMs(limits.stallSeconds * 1_000);
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Holds the stream until `connection` emits `close`. */
  add(connection: EventEmitter, stream: Stream): void {
    const timer = setInterval(() => stream.probe() || stream.destroy(), this.#probeMs).unref();
    const ended = new Promise<void>((resolve) => {
      connection.once('close', () => {
        clearInterval(timer);
        this.#open.delete(stream);
        resolve();
      });
    });
    this.#open.set(stream, ended);
    if (this.#closed) stream.destroy();
  }

  async close({ graceMs = GRACE_MS }: CloseOptions = {}): Promise<void> {
    this.#closed = true;
    const timer = setTimeout(() => {
      for (const stream of this.#open.keys()) stream.destroy();
    }, timerMs(graceMs));
    for (const stream of this.#open.keys()) stream.end();
    await Promise.all(this.#open.values());
    clearTimeout(timer);
  }
}

/** Lets a server change its handler between requests, so that none is dropped and none sees the change half made. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Handler } from '../server/mount.js';
import type { Served } from '../server/serve.js';
import { GRACE_MS } from '../server/streams.js';

export class RequestGate {
  readonly #makeHandler: () => Handler;
  #handler: Handler;
  #inFlight = new Set<Promise<void>>();
  #held: (() => void)[] | undefined;

  constructor(makeHandler: () => Handler) {
    this.#makeHandler = makeHandler;
    this.#handler = makeHandler();
  }

  readonly handler: Served = Object.assign(
    (request: IncomingMessage, response: ServerResponse) => this.#pass(() => this.#answer(request, response)),
    {
      upgrade: (...upgrade) => this.#pass(() => this.#handler.upgrade(...upgrade)),
      close: (options) => this.#handler.close(options),
    } satisfies Pick<Handler, 'upgrade' | 'close'>,
  );

  /**
   * Ends the subscriptions, and runs `change` once the requests in flight are answered, while new ones wait. They get a
   * new handler, whether or not it throws.
   */
  async reopen(change: () => Promise<void>): Promise<void> {
    const held: (() => void)[] = [];
    this.#held = held;
    try {
      // A client that has stalled may never finish.
      const grace = new Promise((resolve) => setTimeout(resolve, GRACE_MS).unref());
      await Promise.race([Promise.all([this.#handler.close(), ...this.#inFlight]), grace]);
      this.#inFlight = new Set();
      await change().finally(() => {
        this.#handler = this.#makeHandler();
      });
    } finally {
      this.#held = undefined;
      for (const enter of held) enter();
    }
  }

  #pass(enter: () => void): void {
    if (this.#held) this.#held.push(enter);
    else enter();
  }

  #answer(request: IncomingMessage, response: ServerResponse): void {
    if (response.destroyed) return;
    const inFlight = this.#inFlight;
    const answered = new Promise<void>((resolve) => response.once('close', resolve));
    inFlight.add(answered);
    answered.then(() => inFlight.delete(answered));
    this.#handler(request, response);
  }
}

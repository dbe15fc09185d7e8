/** Lets a server change its handler between requests, so that none is dropped and none sees the change half made. */
import type { RequestListener } from 'node:http';

/** A stream, or a client that has stalled, may never finish. */
const GRACE_MS = 5_000;

export class RequestGate {
  #handler: RequestListener;
  #inFlight = new Set<Promise<void>>();
  #held: Parameters<RequestListener>[] | undefined;

  constructor(handler: RequestListener) {
    this.#handler = handler;
  }

  readonly listener: RequestListener = (request, response) => {
    if (this.#held) this.#held.push([request, response]);
    else if (!response.destroyed) {
      const inFlight = this.#inFlight;
      const answered = new Promise<void>((resolve) => response.once('close', resolve));
      inFlight.add(answered);
      answered.then(() => inFlight.delete(answered));
      this.#handler(request, response);
    }
  };

  /** Runs `next` once the requests in flight are answered, while new ones wait. If it throws, the handler stays. */
  async replace(next: () => Promise<RequestListener>): Promise<void> {
    const held: Parameters<RequestListener>[] = [];
    this.#held = held;
    try {
      const grace = new Promise((resolve) => setTimeout(resolve, GRACE_MS).unref());
      await Promise.race([Promise.all(this.#inFlight), grace]);
      this.#inFlight = new Set();
      this.#handler = await next();
    } finally {
      this.#held = undefined;
      for (const [request, response] of held) this.listener(request, response);
    }
  }
}

/**
 * Reads request bodies, and counts them together with the messages of WebSockets. Invariant: those whose operations have
 * not ended hold at most `limits.bufferedBytes` between them. Bytes count as they arrive, so a client cannot take up the
 * room by announcing a body that it never sends.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { CanopyError } from '../../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../../errors/limits.js';
import { grouped } from '../../errors/phrases.js';

export class Bodies {
  readonly #each: number;
  readonly #all: number;
  #held = 0;

  constructor(limits: Limits) {
    this.#each = limits.bodyBytes;
    // Otherwise a body within its own limit could be told to try again for ever.
    this.#all = Math.max(limits.bufferedBytes, limits.bodyBytes);
  }

  /** Counts bytes until they are released. False, with nothing counted, if there is no room for them. */
  hold(bytes: number): boolean {
    if (this.#held + bytes > this.#all) return false;
    this.#held += bytes;
    return true;
  }

  release(bytes: number): void {
    this.#held -= bytes;
  }

  checkLength(request: IncomingMessage): void {
    const length = Number(request.headers['content-length'] ?? 0);
    const refusal = this.#refusal(length, length);
    if (refusal) throw refusal;
  }

  /** Calls neither function if the client leaves first. */
  read(
    request: IncomingMessage,
    response: ServerResponse,
    accept: (body: Buffer) => void,
    refuse: (error: CanopyError) => void,
  ): void {
    const chunks: Buffer[] = [];
    let size = 0;
    const release = (): void => {
      this.release(size);
      size = 0;
      chunks.length = 0;
      // The rest flows on and is dropped. A client that is cut off while it sends never reads its refusal.
      if (!request.readableEnded) request.off('data', take).off('end', end);
    };
    const take = (chunk: Buffer): void => {
      const refusal = this.#refusal(size + chunk.length, chunk.length);
      if (refusal) {
        release();
        refuse(refusal);
        return;
      }
      chunks.push(chunk);
      size += chunk.length;
      this.#held += chunk.length;
    };
    const end = (): void => accept((chunks.length === 1 && chunks.pop()) || Buffer.concat(chunks.splice(0), size));
    response.on('close', release);
    request.on('data', take).on('end', end).resume();
  }

  #refusal(size: number, added: number): CanopyError | undefined {
    if (size > this.#each) return limitExceeded('bodyBytes', `The request body is over ${grouped(this.#each)} bytes.`);
    return this.#held + added <= this.#all ? undefined : noRoom();
  }
}

export function noRoom(): CanopyError {
  return limitExceeded('bufferedBytes', 'The server is full. Try again shortly.', 'UNAVAILABLE');
}

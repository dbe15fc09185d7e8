export interface LiveResult<T> {
  readonly value: T;
  /** A snapshot at which the query gives `value`. */
  readonly snapshot: number;
}

/** One reader of a live query. However slow it is, it holds one result: the newest that it has not taken. */
export class Subscriber<T> {
  #unsent: { readonly result: LiveResult<T>; readonly digest: string } | undefined;
  #sentDigest: string | undefined;
  #ending: { readonly error: unknown } | 'returned' | undefined;
  #wake: (() => void) | undefined;

  /** A result like the last that it took withdraws any that came in between. */
  offer(result: LiveResult<T>, digest: string): void {
    this.#unsent = digest === this.#sentDigest ? undefined : { result, digest };
    if (this.#unsent) this.#wake?.();
  }

  /** The error follows the result that it has yet to take. */
  fail(error: unknown): void {
    this.#ending ??= { error };
    this.#wake?.();
  }

  stop(): void {
    this.#ending = 'returned';
    this.#unsent = undefined;
    this.#wake?.();
  }

  async *results(): AsyncGenerator<LiveResult<T>, void> {
    while (this.#ending !== 'returned') {
      if (this.#unsent) {
        const { result, digest } = this.#unsent;
        this.#unsent = undefined;
        this.#sentDigest = digest;
        yield result;
      } else if (this.#ending) {
        throw this.#ending.error;
      } else {
        await new Promise<void>((wake) => {
          this.#wake = wake;
        });
      }
    }
  }
}

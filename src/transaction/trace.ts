import type { Meter } from './budget.js';

/** The query of an operation that examined the most entries. */
export interface Cost {
  readonly collection: string;
  readonly examined: number;
  readonly index: string | null | undefined;
  readonly strategy: string | undefined;
  /** What would make it cheaper, as a sentence that starts with a space. Empty if nothing would. */
  advice(): string;
}

/**
 * What one operation cost, and the way to stop it. A server makes one for each request, so it is only a few fields:
 * the operation looks at it whenever it spends from its budget, and nothing is signalled or awaited.
 */
export class Trace {
  /** Undefined if the request was refused before an operation was chosen. */
  kind: 'query' | 'mutation' | 'subscription' | undefined;
  name: string | undefined;
  /** Entries, over all attempts. */
  examined = 0;
  /** How often a mutation ran. Each one after the first follows a lost race. */
  attempts = 0;
  /** Whether the operation made a commit that wrote something. */
  committed = false;
  #abandoned = false;
  #dearest: Meter | undefined;
  #collection = '';

  get abandoned(): boolean {
    return this.#abandoned;
  }

  /** Nobody waits for the answer, so the next read throws. A commit that is queued already still lands. */
  abandon(): void {
    this.#abandoned = true;
  }

  /** `meter` has counted the entries already. */
  add(entries: number, collection: string, meter: Meter | undefined): void {
    this.examined += entries;
    if (meter === undefined || meter.examined <= (this.#dearest?.examined ?? 0)) return;
    this.#dearest = meter;
    this.#collection = collection;
  }

  /** Undefined if the operation only looked documents up by key. */
  costliest(): Cost | undefined {
    const meter = this.#dearest;
    if (meter === undefined) return undefined;
    const { index, strategy } = meter.choice ?? {};
    return { collection: this.#collection, examined: meter.examined, index, strategy, advice: () => meter.advice() };
  }
}

/** The trace that the server put in an operation's context, if any. */
export function traceOf(context: object | undefined): Trace | undefined {
  return context && 'trace' in context && context.trace instanceof Trace ? context.trace : undefined;
}

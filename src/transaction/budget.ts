import { CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import type { CollectionModel } from '../schema/model.js';
import { giveWay } from './time.js';
import type { Trace } from './trace.js';

/** Entries between two turns of the event loop: a few milliseconds of work. */
const STRIDE = 1_000;

/** One query's share of a budget. */
export interface Meter {
  examined: number;
  /** How the query was answered, once it has been. */
  choice?: { readonly index: string | null; readonly strategy: string };
  /** What would make the query cheaper, as a sentence that starts with a space. */
  advice(): string;
}

/** The entries that one operation may examine. A seek counts as one, and an entry includes its document. */
export class Budget {
  /** Of the documents that one read may hold. */
  readonly readBytes: number;
  readonly #limit: number;
  readonly trace: Trace | undefined;
  #examined = 0;
  #nextBreak = STRIDE;

  constructor(limit: number, trace?: Trace, readBytes = Number.POSITIVE_INFINITY) {
    this.readBytes = readBytes;
    this.trace = trace;
    this.#limit = limit;
  }

  static of(limits: Limits, trace?: Trace): Budget {
    return new Budget(limits.examined, trace, limits.readBytes);
  }

  get left(): number {
    return this.#limit - this.#examined;
  }

  /** Told of all rows that are read, for a budget that bounds their sum. This one bounds only each read. */
  noteRows?(bytes: number): void;

  /** Await the result: now and then it makes a long operation give way to the others. */
  spend(entries: number, collection: CollectionModel, meter?: Meter): Promise<void> | undefined {
    if (meter) meter.examined += entries;
    this.#examined += entries;
    this.trace?.add(entries, collection.name, meter);
    if (this.trace?.abandoned) throw new CanopyError('UNAVAILABLE', 'The operation was stopped: its caller has left.');
    if (this.#examined > this.#limit) {
      const problem = `${collection.name}: stopped after examining ${grouped(this.#limit)} entries.`;
      throw limitExceeded('examined', problem + (meter?.advice() ?? ''));
    }
    if (this.#examined < this.#nextBreak) return undefined;
    this.#nextBreak = this.#examined + STRIDE;
    return giveWay();
  }
}

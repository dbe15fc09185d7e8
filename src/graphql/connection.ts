import { setImmediate } from 'node:timers/promises';
import type { Filter } from '../query/filter.js';
import { type Selection, select } from '../query/selection.js';
import type { CollectionModel } from '../schema/model.js';
import type { Document } from '../schema/present.js';
import type { Context } from './context.js';
import type { Aggregate } from './types/aggregates.js';

export type ConnectionArguments = Parameters<typeof select>[2] & Parameters<Selection['page']>[0];
type Page = ReturnType<Selection['page']>;

export interface Edge {
  readonly node: Document;
  readonly position: number;
  readonly connection: Connection;
}

/** What a connection field resolves to. It checks its arguments at once, and reads only what its fields ask for. */
export class Connection {
  readonly #context: Context;
  readonly #selection: Selection;
  readonly #page: Page;
  /** Every read that its fields have asked for, so that `plan` can wait for them. */
  readonly #reads: Promise<unknown>[] = [];
  #cursors: Promise<string[]> | undefined;

  constructor(context: Context, collection: CollectionModel, args: ConnectionArguments, scope?: Filter) {
    const { where, orderBy, min, max, first, after, last, before, offset } = args;
    this.#context = context;
    this.#selection = select(context.source, collection, { where, orderBy, min, max }, 'wire', scope);
    this.#page = this.#selection.page({ first, after, last, before, offset });
  }

  nodes(): Promise<Document[]> {
    return this.#read(async () => this.#context.admit(await this.#page.documents()));
  }

  async edges(): Promise<Edge[]> {
    return (await this.nodes()).map((node, position) => ({ node, position, connection: this }));
  }

  /** Negative positions count from the end. Undefined on an empty page. */
  async cursorAt(position: number): Promise<string | undefined> {
    this.#cursors ??= this.#read(() => this.#page.cursors());
    return (await this.#cursors).at(position);
  }

  hasNext(): Promise<boolean> {
    return this.#read(() => this.#page.hasNext());
  }

  hasPrevious(): Promise<boolean> {
    return this.#read(() => this.#page.hasPrevious());
  }

  count(): Promise<number> {
    return this.#read(() => this.#selection.count());
  }

  extremes(end: 'min' | 'max'): Aggregate {
    return { of: (path) => this.#read(() => this.#selection.extreme(path, end)) };
  }

  /** Waits for the other fields of the connection and for theirs, whether they stand before `plan` or after it. */
  async plan(): ReturnType<Selection['plan']> {
    let awaited: number;
    do {
      awaited = this.#reads.length;
      await Promise.allSettled(this.#reads);
      // A field asks for its read in the microtasks that follow its parent's, and they have all run by now.
      await setImmediate();
    } while (this.#reads.length > awaited);
    return this.#context.read(() => this.#selection.plan());
  }

  #read<T>(work: () => Promise<T>): Promise<T> {
    const read = this.#context.read(work);
    this.#reads.push(read);
    return read;
  }
}

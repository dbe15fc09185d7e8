import { type FoundGroup, type GroupingArguments, groupsOf } from '../database/handles/groups.js';
import { averageOf, sumOf } from '../database/handles/totals.js';
import type { Scalar } from '../keys/parts.js';
import type { Filter } from '../query/filter.js';
import { defaultPageSize, type Page } from '../query/page.js';
import { checkShare, indexOf, percentile } from '../query/ranks.js';
import { type End, type ScanPlan, type Selection, select } from '../query/selection.js';
import { total } from '../query/sums.js';
import type { CollectionModel, ScalarPath } from '../schema/model.js';
import { parseKey } from '../schema/parse.js';
import type { Document } from '../schema/present.js';
import type { Row } from '../transaction/row.js';
import type { Context } from './context.js';
import { Turns } from './turns.js';

export type ConnectionArguments = Parameters<typeof select>[2] & Parameters<Selection['page']>[0];

export interface Edge {
  readonly row: Row;
  /** Decoded when first asked for, once for all aliases. */
  node?: Document;
  readonly position: number;
  readonly connection: Connection;
}

/** An aggregate that is yet to be computed. Only the fields that the client selects ask for theirs. */
export interface Aggregate {
  of(path: ScalarPath): Promise<Scalar | null>;
}

/** What a connection and a group have in common: facts about all their matches. */
export class Aggregates {
  protected readonly context: Context;
  protected readonly turns: Turns;
  protected readonly selection: Selection;
  readonly #answers = new Map<string, Promise<unknown>>();

  constructor(context: Context, turns: Turns, selection: Selection) {
    this.context = context;
    this.turns = turns;
    this.selection = selection;
  }

  extremes(end: End): Aggregate {
    return { of: (path) => this.once(`${end} ${path.name}`, () => this.selection.extreme(path, end)) };
  }

  percentiles(p: number): Aggregate {
    checkShare(p);
    return { of: (path) => this.once(`${p} ${path.name}`, () => percentile(this.selection, path, p), 'large') };
  }

  sums(): Aggregate {
    return {
      of: async (path) => {
        const sum = sumOf(this.selection.collection, path, await this.#total(path));
        return typeof sum === 'bigint' ? String(sum) : sum;
      },
    };
  }

  averages(): Aggregate {
    return { of: async (path) => averageOf(await this.#total(path)) };
  }

  /** Reads once for all the aliases that ask the same `question`. */
  protected once<T>(question: string, work: () => Promise<T>, size?: 'large'): Promise<T> {
    const answer = this.#answers.get(question) ?? this.turns.read(work, size && question);
    this.#answers.set(question, answer);
    return answer as Promise<T>;
  }

  #total(path: ScalarPath): ReturnType<typeof total> {
    return this.once(`total ${path.name}`, () => total(this.selection, path));
  }
}

/** What a connection field resolves to. It checks its arguments at once, and reads only what its fields ask for. */
export class Connection extends Aggregates {
  readonly #page: Page;

  constructor(context: Context, collection: CollectionModel, args: ConnectionArguments, scope?: Filter) {
    const { where, orderBy, min, max, first, after, last, before, offset } = args;
    super(context, new Turns(context), select(context.source, collection, { where, orderBy, min, max }, 'wire', scope));
    this.#page = this.selection.page({ first, after, last, before, offset });
  }

  nodes(): Promise<Document[]> {
    return this.turns.read(async () => this.context.admit(await this.#page.documents()));
  }

  rows(): Promise<readonly Row[]> {
    return this.turns.read(async () => this.context.admit(await this.#page.rows()));
  }

  async edges(): Promise<Edge[]> {
    return (await this.rows()).map((row, position) => ({ row, position, connection: this }));
  }

  /** Negative positions count from the end. Undefined on an empty page. */
  async cursorAt(position: number): Promise<string | undefined> {
    return (await this.once('cursors', () => this.#page.cursors())).at(position);
  }

  hasNext(): Promise<boolean> {
    return this.turns.read(() => this.#page.hasNext());
  }

  hasPrevious(): Promise<boolean> {
    return this.turns.read(() => this.#page.hasPrevious());
  }

  count(): Promise<number> {
    return this.turns.read(() => this.selection.count());
  }

  indexOf(key: unknown): Promise<number | null> {
    const parts = parseKey(this.selection.collection.primary, key, 'wire', 'indexOf');
    const question = `indexOf ${JSON.stringify(parts)}`;
    return this.once(question, () => indexOf(this.selection, parts), 'large');
  }

  async groups(args: GroupingArguments): Promise<Group[]> {
    const find = async (): Promise<Group[]> =>
      (await groupsOf(this.selection, args)).map((found) => new Group(this.context, this.turns, found));
    return this.context.admit(await this.once(`groups ${JSON.stringify(args)}`, find, 'large'));
  }

  /** Waits for the other fields of the connection and for theirs, whether they stand before `plan` or after it. */
  async plan(): Promise<ScanPlan | null> {
    if (this.selection.isRestricted) return null;
    await this.turns.settled();
    return this.context.read(() => this.selection.plan());
  }
}

/** The matches of a connection that have the same values in some fields. */
export class Group extends Aggregates {
  readonly count: number;
  readonly key: Aggregate;

  constructor(context: Context, turns: Turns, { key, count, selection }: FoundGroup) {
    super(context, turns, selection);
    this.count = count;
    this.key = { of: async (path) => key.get(path) ?? null };
  }

  /** Fails only by rejecting: if a list's later item throws, graphql-js leaves the earlier items' promises unhandled. */
  async nodes(first: number | null | undefined): Promise<Document[]> {
    const page = this.selection.page({ first });
    // All groups are read in one turn, so their documents are counted before any of them is in memory.
    this.context.reserve(Math.min(this.count, first ?? defaultPageSize(this.selection.limits.pageSize)));
    return this.turns.read(() => page.documents());
  }
}

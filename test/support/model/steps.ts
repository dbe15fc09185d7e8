/** Random reads and writes that can each be run in a transaction, and replayed on a plain list of documents. */
import { getDocuments } from '../../../src/database/reading.js';
import { Writes } from '../../../src/database/writing.js';
import { CanopyError } from '../../../src/errors/canopy-error.js';
import { parseWhere } from '../../../src/query/where.js';
import type { Transaction } from '../../../src/transaction/transaction.js';
import type { Random } from '../random.js';
import { matches, orderFor, selectNaively } from './naive.js';
import type { Query } from './queries.js';
import { type Doc, valueIn } from './values.js';
import type { World } from './world.js';

/** What one commit did to one document. */
export interface Edit {
  readonly id: unknown;
  readonly before: Doc | undefined;
  readonly after: Doc | undefined;
}

export interface Outcome {
  readonly value: unknown;
  readonly documents: readonly Doc[];
  /** Whether an edit meets what the step had to read, given an index in its query's order. */
  isTouchedBy(edit: Edit): boolean;
}

export interface Step {
  readonly kind: string;
  readonly given: unknown;
  run(tx: Transaction): Promise<unknown>;
  replay(documents: readonly Doc[]): Outcome;
}

export function withoutVersion({ _version, ...fields }: Doc): Doc {
  return fields;
}

export class Steps {
  readonly #world: World;
  readonly #random: Random;
  readonly #query: () => Query;
  /** One document for each key in play. A step's choice of key does not depend on who won which race. */
  readonly #pool: readonly Doc[];

  constructor(world: World, random: Random, query: () => Query) {
    this.#world = world;
    this.#random = random;
    this.#query = query;
    this.#pool = [
      ...world.documents,
      ...world.documents.slice(world.documents.length / 2).map(() => world.newDocument()),
    ];
  }

  next(): Step {
    const kind = this.#random.pick([
      ...['get', 'count', 'count', 'page', 'page', 'updateWhere', 'deleteWhere'],
      ...['add', 'put', 'put', 'update', 'update', 'delete'],
    ]);
    if (kind === 'count') return this.#count();
    if (kind === 'page') return this.#page();
    return kind.endsWith('Where') ? this.#writeMany(kind) : this.#byKey(kind);
  }

  #byKey(kind: string): Step {
    const { spec, collection } = this.#world;
    const set = this.#world.randomSet();
    const doc = { ...this.#random.pick(this.#pool), ...set };
    const parts = spec.key.map((path) => valueIn(doc, path));
    const key = parts.length === 1 ? parts[0] : parts;
    const call = async (tx: Transaction): Promise<Doc | undefined> => {
      const writes = new Writes(tx, collection, 'native');
      if (kind === 'get') return (await getDocuments(tx, collection.primary, [key], 'native'))[0];
      if (kind === 'add' || kind === 'put') return writes[kind](doc);
      return kind === 'update' ? writes.update(key, { set }) : writes.delete(key);
    };
    return {
      kind,
      given: doc,
      run: (tx) => call(tx).then((found) => found && withoutVersion(found), codeOf),
      replay: (documents) => {
        const found = documents.find(({ id }) => id === doc.id);
        const others = documents.filter((each) => each !== found);
        const outcome = (value: unknown, after = documents): Outcome => ({
          value,
          documents: after,
          isTouchedBy: ({ id }) => id === doc.id,
        });
        if (kind === 'get') return outcome(found);
        if (kind === 'add' && found) return outcome('UNIQUE_VIOLATION');
        if (kind === 'add' || kind === 'put') return outcome(doc, [...others, doc]);
        if (!found) return outcome('NOT_FOUND');
        return kind === 'delete'
          ? outcome(found, others)
          : outcome({ ...found, ...set }, [...others, { ...found, ...set }]);
      },
    };
  }

  #count(): Step {
    const query = this.#query();
    return {
      kind: 'count',
      given: query,
      run: (tx) => this.#world.select(tx, query).count(),
      replay: (documents) => ({
        value: selectNaively(this.#world.spec, documents, query).length,
        documents,
        isTouchedBy: (edit) => this.#movesEntry(query, edit, undefined),
      }),
    };
  }

  #page(): Step {
    const query = this.#query();
    const paging = { offset: this.#random.pick([0, 0, 1, 4]), first: this.#random.pick([1, 2, 3, 100]) };
    return {
      kind: 'page',
      given: { query, paging },
      run: async (tx) => (await this.#world.select(tx, query).page(paging).documents()).map(withoutVersion),
      replay: (documents) => {
        const { found, isTouchedBy } = this.#slice(documents, query, paging.offset, paging.first);
        return { value: found, documents, isTouchedBy };
      },
    };
  }

  #writeMany(kind: string): Step {
    const query = this.#bulkQuery();
    const set = kind === 'updateWhere' ? this.#world.randomSet() : undefined;
    const options = { ...query, limit: this.#random.int(1, 2) };
    return {
      kind,
      given: { ...options, set },
      run: (tx) => {
        const writes = new Writes(tx, this.#world.collection, 'native');
        return set ? writes.updateWhere({ ...options, set }) : writes.deleteWhere(options);
      },
      replay: (documents) => {
        const { found, isTouchedBy } = this.#slice(documents, query, 0, options.limit);
        const changed = set ? found.map((doc) => ({ ...doc, ...set })) : [];
        const others = documents.filter((doc) => !found.includes(doc));
        return { value: found.length, documents: [...others, ...changed], isTouchedBy };
      },
    };
  }

  /** A bulk write refuses the conditions that look like mistakes, such as empty ones. */
  #bulkQuery(): Query {
    for (;;) {
      const { where = {}, orderBy = [] } = this.#query();
      try {
        parseWhere(this.#world.collection, where, { form: 'native', maxDepth: 32, strict: true });
        return { where, orderBy };
      } catch (error) {
        if (codeOf(error) !== 'BAD_USER_INPUT') throw error;
      }
    }
  }

  /** A full slice depends on no entry beyond its last, and on no document that it skipped. */
  #slice(documents: readonly Doc[], query: Query, offset: number, limit: number) {
    const found = selectNaively(this.#world.spec, documents, query).slice(offset, offset + limit);
    const isTouchedBy = (edit: Edit): boolean =>
      found.some(({ id }) => id === edit.id) || this.#movesEntry(query, edit, found[limit - 1]);
    return { found, isTouchedBy };
  }

  /** Whether a match, up to `last` in the query's order, comes, goes or changes its place. */
  #movesEntry(query: Query, { before, after }: Edit, last: Doc | undefined): boolean {
    const { spec } = this.#world;
    const order = orderFor(spec, query);
    const [was, is] = [before, after].map((doc) =>
      doc && matches(spec.fields, query.where ?? {}, doc) && (!last || order(doc, last) <= 0) ? doc : undefined,
    );
    return was && is ? order(was, is) !== 0 : was !== is;
  }
}

function codeOf(error: unknown): string {
  if (error instanceof CanopyError) return error.code;
  throw error;
}

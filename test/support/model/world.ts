/** A database of one random collection, beside the plain list of documents that it should hold. */
import { type Database, storeOf } from '../../../src/database/database.js';
import { Writes } from '../../../src/database/writing.js';
import { present } from '../../../src/errors/canopy-error.js';
import { type Selection, select } from '../../../src/query/selection.js';
import type { CollectionModel } from '../../../src/schema/model.js';
import type { Source } from '../../../src/transaction/source.js';
import type { Store } from '../../../src/transaction/store.js';
import type { Transaction } from '../../../src/transaction/transaction.js';
import { type EngineName, openDatabase } from '../database.js';
import type { Random } from '../random.js';
import { selectNaively } from './naive.js';
import { type Query, randomOrderBy } from './queries.js';
import { type FieldSpec, randomDocument, randomField, randomSpec, type Spec, schemaOf } from './schemas.js';
import { type Doc, randomValue, type ScalarType, valueIn } from './values.js';

export class World {
  readonly spec: Spec;
  readonly db: Database;
  readonly store: Store;
  readonly collection: CollectionModel;
  /** Replaced by each write and never changed, so an old list is a snapshot. Put it back after an abort. */
  documents: readonly Doc[] = [];
  readonly #random: Random;
  #nextId = 0;

  private constructor(random: Random, spec: Spec, db: Database) {
    this.#random = random;
    this.spec = spec;
    this.db = db;
    this.store = storeOf(db);
    this.collection = present(this.store.schema.collections.get('things'));
  }

  /** With `size` documents committed. */
  static async open(engine: EngineName, random: Random, size: number, spec = randomSpec(random)): Promise<World> {
    const world = new World(random, spec, await openDatabase(engine, schemaOf(spec), { limits: { pageSize: 10_000 } }));
    world.documents = Array.from({ length: size }, () => world.newDocument());
    await world.store.transact((tx) => new Writes(tx, world.collection, 'native').addMany(world.documents));
    return world;
  }

  select(source: Source, query: Query): Selection {
    return select(source, this.collection, query, 'native');
  }

  /** One random write of any kind, to both the transaction and `documents`. */
  async write(tx: Transaction): Promise<void> {
    const random = this.#random;
    const writes = new Writes(tx, this.collection, 'native');
    const kind = random.pick(['add', 'add', 'add', 'put', 'update', 'delete', 'updateWhere', 'deleteWhere']);
    if (kind === 'add' || this.documents.length === 0) {
      const added = this.newDocument();
      this.documents = [...this.documents, added];
      await writes.add(added);
    } else if (kind.endsWith('Where')) {
      await this.#writeMany(writes, kind === 'updateWhere' ? this.randomSet() : undefined);
    } else {
      const doc = random.pick(this.documents);
      const values = this.spec.key.map((path) => valueIn(doc, path));
      const key = values.length === 1 ? values[0] : values;
      const set = kind === 'delete' ? undefined : this.randomSet();
      this.#change([doc], set);
      if (set === undefined) await writes.delete(key);
      else await (kind === 'put' ? writes.put({ ...doc, ...set }) : writes.update(key, { set }));
    }
  }

  async #writeMany(writes: Writes, set: Doc | undefined): Promise<void> {
    const random = this.#random;
    const operator = random.pick(['eq', 'ne', 'gte', 'lt']);
    const where = { b: { [operator]: randomValue(random, this.spec.fields.b?.type as ScalarType) } };
    const options = { where, orderBy: randomOrderBy(random, this.spec), limit: random.int(0, 4) };
    this.#change(selectNaively(this.spec, this.documents, options).slice(0, options.limit), set);
    await (set ? writes.updateWhere({ ...options, set }) : writes.deleteWhere(options));
  }

  /** With no `set`, the documents are deleted. */
  #change(chosen: readonly Doc[], set: Doc | undefined): void {
    this.documents = set
      ? this.documents.map((doc) => (chosen.includes(doc) ? { ...doc, ...set } : doc))
      : this.documents.filter((doc) => !chosen.includes(doc));
  }

  randomSet(): Doc {
    const names = this.#random.shuffle(['b', 'c', 'tags', 'parts']).slice(0, this.#random.int(1, 3));
    return Object.fromEntries(
      names.map((name) => [name, randomField(this.#random, this.spec.fields[name] as FieldSpec)]),
    );
  }

  newDocument(): Doc {
    return randomDocument(this.#random, this.spec, this.#nextId++);
  }
}

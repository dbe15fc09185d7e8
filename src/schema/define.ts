import { badInput } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import type { Access } from './access.js';
import type { Checked, CorrectCollections, CorrectIndexes, CorrectKeyPath, CorrectRelations } from './checked-types.js';
import type { Field } from './fields.js';
import { type CorrectGraphs, type Graphs, resolveGraphs, type WithGraphs } from './graphs.js';
import type { Linked } from './linked.js';
import type { CollectionModel, SchemaModel } from './model.js';
import { mistake, readName, readNamed, readOptions } from './options.js';
import { type ResolvedCollection, resolveCollection } from './resolve-collection.js';
import { resolveRelations } from './resolve-relations.js';
import type { Collection, Collections, Fields, Flat, Indexes, KeyPath, MutationOptions, Relations } from './types.js';
import { resolveVersions, type VersionOptions } from './versions.js';

/** From the global registry, because a schema file may load another copy of this package than the command does. */
const MODEL = Symbol.for('canopyql.schema');
const SCHEMA_OPTIONS = ['collections', 'graphs', 'version', 'migrations', 'extend'];

/** What `defineSchema` returns, and what a database is opened with. */
export interface Schema<C extends Collections = Collections> {
  readonly collections: C;
}

type None = Record<never, never>;

/** With no key, a collection has the field `id`. */
type WithId<F extends Fields, Key> = [Key] extends [undefined]
  ? 'id' extends keyof F
    ? F
    : Flat<{ id: Field<'int', number> } & F>
  : F;

/** The second argument of `collection`. */
export interface CollectionOptions<F extends Fields, Key, AutoIncrement, I, R> {
  readonly fields: F;
  /** The primary key's path. Without it, the key is an auto-increment `id`. */
  readonly key?: Checked<Key, CorrectKeyPath<Key, F>>;
  /** Generates the key of a document that has none. The key must be one top-level `int` or `bigInt` field. */
  readonly autoIncrement?: AutoIncrement;
  /** By name: a key path, or an object with `keyPath` and options. */
  readonly indexes?: Checked<I, CorrectIndexes<I, WithId<F, Key>>>;
  /** By name: the links from a document of this collection to one other document. */
  readonly relations?: Checked<R, CorrectRelations<R, WithId<F, Key>>>;
  /** False to generate no GraphQL mutations, or a choice of them, as in `{ delete: false }`. */
  readonly mutations?: boolean | MutationOptions;
  /** Row rules for callers of the GraphQL API. Without it, the collection is open to all of them. */
  readonly access?: Access<NoInfer<WithId<F, Key>>>;
  /** The description of the collection's GraphQL type. */
  readonly description?: string;
}

class CollectionDeclaration {
  readonly typeName: unknown;
  readonly options: unknown;

  constructor(typeName: unknown, options: unknown) {
    this.typeName = typeName;
    this.options = options;
  }
}

/** Declares a collection whose documents have the GraphQL type `typeName`. `defineSchema` checks it. */
export function collection<
  F extends Fields,
  const Key extends KeyPath | undefined = undefined,
  AutoIncrement extends boolean = false,
  const I extends Indexes = None,
  const R extends Relations = None,
>(
  typeName: string,
  options: CollectionOptions<F, Key, AutoIncrement, I, R>,
): NoInfer<
  Collection<WithId<F, Key>, Key extends KeyPath ? Key : 'id', Key extends KeyPath ? AutoIncrement : true, I, R>
>;
export function collection(typeName: string, options: unknown): unknown {
  return new CollectionDeclaration(typeName, options);
}

/** The argument of `defineSchema`. The layers that know GraphQL add `extend` to it. */
export interface SchemaOptions<C extends Collections, G extends Graphs> extends VersionOptions<C> {
  /** By plural name, which is also the name of the GraphQL query field. */
  readonly collections: Checked<C, CorrectCollections<C>>;
  /** By name, which is also the name of the GraphQL query field: a collection of edges, seen as a graph. */
  readonly graphs?: Checked<G, CorrectGraphs<G, NoInfer<C>>>;
}

/** Checks the collections and joins them into a schema. A mistake is a `BAD_USER_INPUT` error that names its place. */
export function defineSchema<C extends Collections, const G extends Graphs = None>(
  options: SchemaOptions<C, G>,
): Schema<WithGraphs<Linked<C>, G>>;
export function defineSchema(options: unknown): unknown {
  const { collections, graphs, version, migrations, extend } = readOptions(options, SCHEMA_OPTIONS, 'defineSchema');
  const declarations = readNamed(collections, 'collections', 'defineSchema');
  const resolved = resolveCollections(declarations);
  const drafts = new Map(resolved.map(({ draft }) => [draft.name, draft]));
  for (const { draft, relations } of resolved) resolveRelations(draft, relations, drafts);
  if (extend !== undefined && typeof extend !== 'function') {
    throw mistake('defineSchema', `extend is ${show(extend)}. Give a function: (builder, types) => { … }.`);
  }
  const model: SchemaModel = {
    collections: drafts,
    graphs: resolveGraphs(graphs, drafts),
    versions: resolveVersions(version, migrations, [...drafts.keys()]),
    extend,
  };
  return Object.freeze({ collections: Object.freeze(Object.fromEntries(declarations)), [MODEL]: model });
}

export function modelOf(schema: unknown): SchemaModel {
  if (hasModel(schema)) return schema[MODEL];
  const given = schema instanceof CollectionDeclaration ? 'a collection' : show(schema);
  throw badInput(`Expected a schema and got ${given}. Make one with defineSchema({ collections: { … } }).`);
}

export function collectionNamed({ collections }: SchemaModel, name: string): CollectionModel {
  const collection = collections.get(name);
  if (collection) return collection;
  const names = [...collections.keys()];
  const advice = didYouMean(String(name), names) || ` The collections are ${names.join(', ')}.`;
  throw badInput(`${show(name)} is not a collection.${advice}`);
}

export function isSchema(value: unknown): value is Schema {
  return hasModel(value);
}

function hasModel(value: unknown): value is { readonly [MODEL]: SchemaModel } {
  return typeof value === 'object' && value !== null && MODEL in value;
}

function resolveCollections(declarations: [string, unknown][]): ResolvedCollection[] {
  if (declarations.length === 0) {
    throw mistake('defineSchema', 'there are no collections. Name at least one in "collections".');
  }
  return declarations.map(([name, declaration]) => {
    const place = `Collection ${show(name)}`;
    readName(name, place);
    if (!(declaration instanceof CollectionDeclaration)) {
      throw mistake(
        place,
        `${show(declaration)} is not a collection. Make one with collection('TypeName', { fields }).`,
      );
    }
    const [first] = declarations.find(([, other]) => other === declaration) ?? [];
    if (first !== name) {
      throw mistake(place, `it is the same object as "${first}". Call collection() for each, with its own type name.`);
    }
    return resolveCollection(name, declaration.typeName, declaration.options);
  });
}

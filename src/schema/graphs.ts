/** The `graphs` of a schema: their types, and their checks at run time. */
import { didYouMean, show } from '../errors/phrases.js';
import type { CorrectKeyPath } from './checked-types.js';
import { type CollectionModel, type GraphModel, isScalarPath, type RelationModel, type ScalarPath } from './model.js';
import { mistake, readFlag, readName, readNamed, readOptions } from './options.js';
import type { Collection, Collections, FieldsOf, SomeField } from './types.js';

/** One entry of a schema's `graphs`. */
export interface GraphOptions {
  /** The name in `collections` of the documents that are the edges. */
  readonly edges: string;
  /** The relation from an edge to the node that it leaves. Needs a key or an index that starts with its `by`. */
  readonly from: string;
  /** The relation from an edge to the node that it enters, in the same collection. Needs such an index too. */
  readonly to: string;
  /** The path of an `int` or `float` field. Without it, every edge weighs 1. */
  readonly weight?: string;
  /** False if every edge leads both ways. The default is true. */
  readonly directed?: boolean;
}

export type Graphs = { readonly [name: string]: GraphOptions };

declare const GRAPHS: unique symbol;

/** Marks a schema's collections with its graphs, so that one type argument describes a database. It has no value. */
export type HasGraphs<G> = { readonly [GRAPHS]?: G };

export type WithGraphs<C, G> = [keyof G] extends [never] ? C : C & HasGraphs<G>;

type GraphsOf<C> = typeof GRAPHS extends keyof C ? NonNullable<C[typeof GRAPHS]> : Record<never, never>;

/** The names of a schema's graphs. */
export type GraphNameOf<C> = string extends keyof C ? string : keyof GraphsOf<C> & string;

type Member<T, Name> = Name extends keyof T ? T[Name] : string;
type Named<C, Name> = Member<C, Name> extends infer Found extends Collection ? Found : Collection;
type RelationsOf<C extends Collection> = C['~collection']['relations'];

export type EdgesOf<C, Name> = Named<C, Member<Member<GraphsOf<C>, Name>, 'edges'>>;

export type NodesOf<C, Name> = Named<
  C,
  Member<Member<RelationsOf<EdgesOf<C, Name>>, Member<Member<GraphsOf<C>, Name>, 'from'>>, 'to'>
>;

type OneOf<Given, Names, What extends string> = string extends Given
  ? Given
  : Given extends Names
    ? Given
    : `'${Given & string}' is not ${What}.`;

type CorrectGraph<Given, C, Edges extends Collection> = {
  readonly [Option in keyof Given]: Option extends 'edges'
    ? OneOf<Given[Option], keyof C, 'a collection of this schema'>
    : Option extends 'from' | 'to'
      ? OneOf<Given[Option], keyof RelationsOf<Edges>, 'a relation of the edges'>
      : Option extends 'weight'
        ? Given[Option] extends CorrectKeyPath<Given[Option], FieldsOf<Edges>, SomeField<'int' | 'float'>>
          ? Given[Option]
          : `The weight '${Given[Option] & string}' is not an int or float field of the edges.`
        : Option extends keyof GraphOptions
          ? Given[Option]
          : `There is no option '${Option & string}'.`;
};

/** See checked-types.ts. */
export type CorrectGraphs<G, C extends Collections> = {
  readonly [Name in keyof G]: CorrectGraph<G[Name], C, Named<C, Member<G[Name], 'edges'>>>;
};

const GRAPH_OPTIONS = ['edges', 'from', 'to', 'weight', 'directed'];

export function resolveGraphs(
  given: unknown,
  collections: ReadonlyMap<string, CollectionModel>,
): Map<string, GraphModel> {
  const graphs = new Map<string, GraphModel>();
  for (const [name, declared] of readNamed(given, 'graphs', 'defineSchema')) {
    const place = `Graph ${show(name)}`;
    readName(name, place);
    if (collections.has(name)) throw mistake(place, `"${name}" is already a collection. Rename one of them.`);
    const options = readOptions(declared, GRAPH_OPTIONS, place);
    const edges = choose(collections, options.edges, 'edges', 'a collection of this schema', place);
    const from = choose(edges.relations, options.from, 'from', `a relation of ${edges.typeName}`, place);
    const to = choose(edges.relations, options.to, 'to', `a relation of ${edges.typeName}`, place);
    requireEnds(from, to, place);
    const weight = options.weight === undefined ? undefined : resolveWeight(edges, options.weight, place);
    const directed = options.directed === undefined || readFlag(options.directed, 'directed', place);
    graphs.set(name, { name, edges, from, to, weight, directed });
  }
  return graphs;
}

function requireEnds(from: RelationModel, to: RelationModel, place: string): void {
  if (from === to) throw mistake(place, `from and to are both "${from.name}". Give each end its own relation.`);
  if (from.target !== to.target) {
    const problem = `"${from.name}" leads to ${from.target.name}, but "${to.name}" leads to ${to.target.name}.`;
    throw mistake(place, `${problem} Both ends of an edge must be in one collection.`);
  }
  for (const { name, source, by, index } of [from, to]) {
    if (index !== undefined) continue;
    const paths = by.map((path) => `'${path.name}'`).join(', ');
    const advice = `Add an index on ${by.length === 1 ? paths : `[${paths}]`} to ${source.typeName}.`;
    throw mistake(place, `the relation "${name}" needs a key or an index that starts with its by. ${advice}`);
  }
}

function resolveWeight(edges: CollectionModel, given: unknown, place: string): ScalarPath {
  const numeric = [...edges.paths.values()]
    .filter(isScalarPath)
    .filter(({ field }) => field.kind === 'int' || field.kind === 'float');
  const byName = new Map(numeric.map((path) => [path.name, path]));
  return choose(byName, given, 'weight', `an int or float field of ${edges.typeName}`, place);
}

function choose<T>(known: ReadonlyMap<string, T>, given: unknown, option: string, what: string, place: string): T {
  const found = typeof given === 'string' ? known.get(given) : undefined;
  if (found !== undefined) return found;
  const listed = known.size > 0 ? ` The choices are ${[...known.keys()].join(', ')}.` : ' Declare one first.';
  const advice = (typeof given === 'string' && didYouMean(given, known.keys())) || listed;
  throw mistake(place, `${option} is ${show(given)}, which is not ${what}.${advice}`);
}

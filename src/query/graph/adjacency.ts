/**
 * The part of a graph that one question has read so far. It is the only place where a graph touches the data.
 *
 * Many nodes are opened at once: their keys become one filter on an end of the edges, which the planner serves from
 * that end's index, together with the caller's `where`. The nodes at the far ends are then fetched together.
 *
 * Invariant: an arc is a matching edge both of whose nodes exist, and a node's arcs are in the order of the far node's
 * key and then the edge's. So no answer depends on the index that was read, or on how the nodes were batched.
 */
import { present } from '../../errors/canopy-error.js';
import { type Bytes, compareBytes } from '../../keys/bytes.js';
import type { Scalar } from '../../keys/parts.js';
import {
  type CollectionModel,
  type Data,
  type Form,
  type GraphModel,
  type RelationModel,
  type ScalarPath,
  scalarAt,
} from '../../schema/model.js';
import { type Document, toWire } from '../../schema/present.js';
import { encodeKey, keyValues } from '../../transaction/entries.js';
import type { Source } from '../../transaction/source.js';
import { and, equals, type Filter, or } from '../filter.js';
import { parseOperator } from '../operators.js';
import { type Selection, select } from '../selection.js';

export type Direction = 'OUT' | 'IN' | 'BOTH';

/** Documents by keys in wire form, undefined where there is none. */
export type Fetch = (collection: CollectionModel, keys: readonly unknown[]) => Promise<(Document | undefined)[]>;

/** One object for each node, so `===` compares them. */
export interface Node {
  readonly key: Bytes;
  readonly values: readonly Scalar[];
  readonly document: Document;
}

/** An edge as seen from one of its ends. */
export interface Arc {
  readonly to: Node;
  readonly edgeKey: Bytes;
  readonly edge: readonly Scalar[];
  readonly weight: number | null;
}

/** Which edges count, and which way they are followed. */
export interface Course {
  readonly direction: Direction;
  readonly where: unknown;
  readonly form: Form;
}

export class Adjacency {
  readonly graph: GraphModel;
  readonly #source: Source;
  readonly #fetch: Fetch;
  readonly #course: Course;
  readonly #nodes = new Map<Bytes, Node | undefined>();
  readonly #arcs = new Map<Node, Arc[]>();

  constructor(source: Source, fetch: Fetch, graph: GraphModel, course: Course) {
    this.graph = graph;
    this.#source = source;
    this.#fetch = fetch;
    this.#course = course;
    // A bad filter is an error even if no edge comes to be read.
    this.#select();
  }

  /** One result for each key. A node is read once. */
  async nodes(keys: readonly (readonly Scalar[])[]): Promise<(Node | undefined)[]> {
    const { target } = this.graph.from;
    const wanted = keys.map((values) => ({ key: encodeKey(target.primary, values), values }));
    const unread = [
      ...new Map(wanted.filter(({ key }) => !this.#nodes.has(key)).map((each) => [each.key, each.values])),
    ];
    const documents = await this.#documents(
      target,
      unread.map(([, values]) => values),
    );
    for (const [i, [key, values]] of unread.entries()) {
      const document = documents[i];
      this.#nodes.set(key, document && { key, values, document });
    }
    return wanted.map(({ key }) => this.#nodes.get(key));
  }

  async edgesOf(arcs: readonly Arc[]): Promise<Document[]> {
    const documents = await this.#documents(
      this.graph.edges,
      arcs.map(({ edge }) => edge),
    );
    return documents.map((document) => present(document));
  }

  isOpen(node: Node): boolean {
    return this.#arcs.has(node);
  }

  /** The node must have been opened. */
  arcsOf(node: Node): readonly Arc[] {
    return present(this.#arcs.get(node));
  }

  /** Reads the arcs of those nodes that are not open yet. O(log n) a node and an edge. */
  async open(nodes: readonly Node[]): Promise<void> {
    const closed = [...new Set(nodes)].filter((node) => !this.isOpen(node));
    if (closed.length === 0) return;
    for (const node of closed) this.#arcs.set(node, []);
    const { from, to, directed } = this.graph;
    const direction = directed ? this.#course.direction : 'BOTH';
    if (direction !== 'IN') await this.#follow(closed, from, to);
    if (direction !== 'OUT') await this.#follow(closed, to, from);
    for (const node of closed) present(this.#arcs.get(node)).sort(compareArcs);
  }

  /** False only if an index shows that no matching edge has a negative weight. */
  async mayWeighBelowZero(weight: ScalarPath): Promise<boolean> {
    const { primary, indexes } = this.graph.edges;
    const ordered = [primary, ...indexes.values()].some(
      ({ parts, multiEntry }) => !multiEntry && parts[0]?.path === weight,
    );
    return !ordered || (await this.#select(parseOperator(weight, 'lt', 0, 'wire', weight.name)).count()) > 0;
  }

  async #follow(nodes: readonly Node[], near: RelationModel, far: RelationModel): Promise<void> {
    const { edges, weight } = this.graph;
    const paths = [...near.by, ...far.by, ...(weight ? [weight] : [])];
    const found: { data: Data; edgeKey: Bytes; end: Scalar[] }[] = [];
    for (const filter of filtersFor(nodes, near)) {
      await this.#select(filter).ask([], async (view, planner) => {
        const choice = await planner.visit(view, {
          paths,
          visit({ data, key }) {
            const end = endOf(far, data);
            if (end) found.push({ data, edgeKey: key, end });
          },
        });
        return { ...choice, value: undefined };
      });
    }
    const ends = await this.nodes(found.map(({ end }) => end));
    for (const [i, { data, edgeKey }] of found.entries()) {
      const to = ends[i];
      if (to === undefined) continue;
      const node = present(this.#nodes.get(encodeKey(near.target.primary, present(endOf(near, data)))));
      const amount = weight ? scalarAt(data, weight.steps) : 1;
      const arc = { to, edgeKey, edge: keyValues(edges, data), weight: amount === null ? null : Number(amount) };
      present(this.#arcs.get(node)).push(arc);
    }
  }

  #select(scope?: Filter): Selection {
    const { where, form } = this.#course;
    return select(this.#source, this.graph.edges, { where }, form, scope);
  }

  async #documents(collection: CollectionModel, keys: readonly (readonly Scalar[])[]): ReturnType<Fetch> {
    if (keys.length === 0) return [];
    const wire = keys.map((values) =>
      collection.primary.parts.map(({ field }, i) => toWire(field, present(values[i]))),
    );
    return this.#fetch(
      collection,
      wire.map((parts) => (parts.length === 1 ? parts[0] : parts)),
    );
  }
}

/** The key of the node at one end of an edge, or undefined if any part of it is null. */
function endOf({ by }: RelationModel, edge: Data): Scalar[] | undefined {
  const values = by.map(({ steps }) => scalarAt(edge, steps));
  return values.every((value) => value !== null) ? values : undefined;
}

/**
 * Between them, the filters match the edges that have one of `nodes` at this end. Compound keys share a filter only if
 * they differ in just their last part: an `or` of whole keys, multiplied by the `or`s of a `where`, could pass the
 * planner's bound on branches and turn into a full scan.
 */
function filtersFor(nodes: readonly Node[], { by, target }: RelationModel): Filter[] {
  const groups = new Map<Bytes, { leading: Filter[]; last: Filter[] }>();
  for (const { values } of nodes) {
    const leading = by.map((path, i) => equals(path, present(values[i])));
    const last = present(leading.pop());
    const prefix = encodeKey(target.primary, values.slice(0, -1));
    if (!groups.get(prefix)?.last.push(last)) groups.set(prefix, { leading, last: [last] });
  }
  return [...groups.values()].map(({ leading, last }) => and([...leading, or(last)]));
}

function compareArcs(a: Arc, b: Arc): number {
  return compareBytes(a.to.key, b.to.key) || compareBytes(a.edgeKey, b.edgeKey);
}

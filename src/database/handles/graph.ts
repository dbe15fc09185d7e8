import { badInput } from '../../errors/canopy-error.js';
import { didYouMean, show } from '../../errors/phrases.js';
import { GraphQuestions } from '../../query/graph/questions.js';
import type { EdgesOf, NodesOf } from '../../schema/graphs.js';
import type { GraphModel, SchemaModel } from '../../schema/model.js';
import { readOptions } from '../../schema/options.js';
import type { Collection, DocumentOf, KeyOf } from '../../schema/types.js';
import { getDocuments } from '../reading.js';
import type { Where } from './argument-types.js';
import type { ReadScope } from './scope.js';

/** Which edges of a graph to follow, and which way. */
export interface EdgeOptions<Edges extends Collection> {
  /** The default is `OUT`. An undirected graph ignores it. */
  readonly direction?: 'OUT' | 'IN' | 'BOTH' | undefined;
  readonly where?: Where<Edges> | undefined;
}

/** The options of `traverse`. */
export interface TraverseOptions<Edges extends Collection> extends EdgeOptions<Edges> {
  /** Breadth first, which is the default, or depth first. */
  readonly order?: 'BFS' | 'DFS' | undefined;
  /** Leaves out the nodes that are more than this many edges from the start. */
  readonly maxDepth?: number | undefined;
}

/** A node that a traversal reached. */
export interface GraphVisit<Nodes extends Collection> {
  /** The number of edges by which it was reached. */
  readonly depth: number;
  readonly node: DocumentOf<Nodes>;
}

/** A way through a graph. `edges[i]` joins `nodes[i]` and `nodes[i + 1]`. */
export interface GraphPath<Nodes extends Collection, Edges extends Collection> {
  readonly cost: number;
  readonly nodes: DocumentOf<Nodes>[];
  readonly edges: DocumentOf<Edges>[];
}

export type GraphOf<C, Name> = Graph<NodesOf<C, Name>, EdgesOf<C, Name>>;

const EDGE_OPTIONS = ['direction', 'where'];

/** The reads of one graph. An edge counts only if both of its nodes exist. Each call reads one snapshot. */
export class Graph<Nodes extends Collection = Collection, Edges extends Collection = Collection> {
  readonly #scope: ReadScope;
  readonly #model: GraphModel;

  /** @internal */
  constructor(scope: ReadScope, { graphs }: SchemaModel, name: string) {
    const model = graphs.get(name);
    if (model === undefined) {
      const known = graphs.size > 0 ? ` The graphs are ${[...graphs.keys()].join(', ')}.` : ' Declare it in graphs.';
      throw badInput(`${show(name)} is not a graph.${didYouMean(String(name), graphs.keys()) || known}`);
    }
    this.#scope = scope;
    this.#model = model;
  }

  /** The nodes that are one edge away, each once, in key order. */
  async neighbors(of: KeyOf<Nodes>, options: EdgeOptions<Edges> = {}): Promise<DocumentOf<Nodes>[]> {
    readOptions(options, EDGE_OPTIONS, 'neighbors');
    return this.#ask((graph) => graph.neighbors(of, options));
  }

  /** The number of edges at a node. A self-loop counts once in each direction. */
  async degree(of: KeyOf<Nodes>, options: EdgeOptions<Edges> = {}): Promise<number> {
    readOptions(options, EDGE_OPTIONS, 'degree');
    return this.#ask((graph) => graph.degree(of, options));
  }

  /** The start and every node that it leads to, each once. Empty if the start does not exist. */
  async traverse(from: KeyOf<Nodes>, options: TraverseOptions<Edges> = {}): Promise<GraphVisit<Nodes>[]> {
    readOptions(options, [...EDGE_OPTIONS, 'order', 'maxDepth'], 'traverse');
    return this.#ask((graph) => graph.traverse(from, options));
  }

  /** The cheapest path, or null if there is none. A negative weight within reach of `from` is `BAD_USER_INPUT`. */
  async shortestPath(
    from: KeyOf<Nodes>,
    to: KeyOf<Nodes>,
    options: EdgeOptions<Edges> = {},
  ): Promise<GraphPath<Nodes, Edges> | null> {
    readOptions(options, EDGE_OPTIONS, 'shortestPath');
    return this.#ask((graph) => graph.shortestPath(from, to, options));
  }

  #ask<Result>(question: (graph: GraphQuestions) => Promise<unknown>): Promise<Result> {
    const answer = this.#scope.read((source) =>
      question(new GraphQuestions(source, this.#model, 'native', getDocuments)),
    );
    return answer as Promise<Result>;
  }
}

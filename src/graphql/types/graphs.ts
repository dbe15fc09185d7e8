/** For each graph, a field on `Query` that leads to its four questions. */
import { getDocuments } from '../../database/reading.js';
import { present } from '../../errors/canopy-error.js';
import { GraphQuestions, type ShortestPath, type TraverseArguments, type Visit } from '../../query/graph/questions.js';
import type { CollectionModel, GraphModel, SchemaModel } from '../../schema/model.js';
import type { Context } from '../context.js';
import { type Catalog, type Input, type InputField, type Named, type Output, outputList } from './catalog.js';
import { type CollectionTypes, keyArguments } from './collection.js';
import { memberOrigin, upperFirst } from './names.js';

type Arguments = TraverseArguments & Readonly<Record<string, unknown>>;

interface SharedTypes {
  readonly direction: Input;
  readonly order: Input;
}

export function addGraphs(
  catalog: Catalog,
  model: SchemaModel,
  types: ReadonlyMap<CollectionModel, CollectionTypes>,
): void {
  if (model.graphs.size === 0) return;
  const shared = sharedTypes(catalog);
  catalog.addQueries(
    [...model.graphs.values()].map((graph) => ({
      name: graph.name,
      origin: memberOrigin('graph', graph.name),
      description: `The \`${graph.from.target.name}\` as a graph whose edges are \`${graph.edges.name}\`.`,
      type: graphType(catalog, graph, present(types.get(graph.from.target)), present(types.get(graph.edges)), shared),
      resolve: () => graph,
    })),
  );
}

function sharedTypes(catalog: Catalog): SharedTypes {
  return {
    direction: catalog.enum({ name: 'GraphDirection', description: 'Which way to follow the edges of a graph.' }, [
      { name: 'OUT', description: 'From the node that an edge leaves to the one that it enters.' },
      { name: 'IN', description: 'Against the edges.' },
      { name: 'BOTH', description: 'Either way.' },
    ]),
    order: catalog.enum({ name: 'TraversalOrder', description: 'The order in which to visit the nodes of a graph.' }, [
      { name: 'BFS', description: 'Breadth first: nearest nodes first.' },
      { name: 'DFS', description: 'Depth first: each node is followed by those that it leads to.' },
    ]),
  };
}

function graphType(
  catalog: Catalog,
  graph: GraphModel,
  nodes: CollectionTypes,
  edges: CollectionTypes,
  shared: SharedTypes,
): Output {
  const { type: keyType, keyOf } = nodeKey(catalog, graph);
  const key = (name: string, description: string): InputField => ({ name, description, type: keyType, required: true });
  const [of, from] = [key('of', 'The key of the node.'), key('from', 'The key of the node to start from.')];
  const direction = graph.directed ? 'Which way to follow the edges.' : 'Has no effect: this graph is undirected.';
  const course: InputField[] = [
    { name: 'direction', type: shared.direction, defaultValue: 'OUT', description: direction },
    { name: 'where', type: edges.where, description: 'Follows only the edges that match.' },
  ];
  const ask = <T>(context: Context, question: (questions: GraphQuestions) => Promise<T>): Promise<T> =>
    context.read(() => question(new GraphQuestions(context.source, graph, 'wire', getDocuments)));

  return catalog.object<GraphModel>(named(graph, '', 'An edge counts only if both of its nodes exist.'), [
    {
      name: 'neighbors',
      description: 'The nodes that are one edge away, each once, in key order.',
      type: outputList(nodes.document),
      args: [of, ...course],
      resolve: (_graph, args: Arguments, context) =>
        ask(context, async (questions) => context.admit(await questions.neighbors(keyOf(args.of), args))),
    },
    {
      name: 'degree',
      description: 'The number of edges at a node. A self-loop counts once in each direction.',
      type: 'Int',
      args: [of, ...course],
      resolve: (_graph, args: Arguments, context) =>
        ask(context, (questions) => questions.degree(keyOf(args.of), args)),
    },
    {
      name: 'traverse',
      description: 'The start and every node that it leads to, each once.',
      type: outputList(visitType(catalog, graph, nodes)),
      args: [
        from,
        { name: 'order', type: shared.order, defaultValue: 'BFS', description: 'The order of the visits.' },
        { name: 'maxDepth', type: 'Int', description: 'Leaves out nodes that are more than this many edges away.' },
        ...course,
      ],
      resolve: (_graph, args: Arguments, context) =>
        ask(context, async (questions) => context.admit(await questions.traverse(keyOf(args.from), args))),
    },
    {
      name: 'shortestPath',
      description: 'The cheapest path, or null if there is none. A negative weight within reach is an error.',
      type: pathType(catalog, graph, nodes, edges),
      nullable: true,
      args: [from, key('to', 'The key of the node to reach.'), ...course],
      resolve: (_graph, args: Arguments, context) =>
        ask(context, (questions) => questions.shortestPath(keyOf(args.from), keyOf(args.to), args)),
    },
  ]);
}

function visitType(catalog: Catalog, graph: GraphModel, nodes: CollectionTypes): Output {
  return catalog.object<Visit>(named(graph, 'Visit', 'A node that a traversal reached.'), [
    {
      name: 'depth',
      type: 'Int',
      description: 'The number of edges by which it was reached: 0 for the start.',
      resolve: ({ depth }) => depth,
    },
    { name: 'node', type: nodes.document, description: 'The document.', resolve: ({ node }) => node },
  ]);
}

function pathType(catalog: Catalog, graph: GraphModel, nodes: CollectionTypes, edges: CollectionTypes): Output {
  return catalog.object<ShortestPath>(named(graph, 'Path', 'A way from one node to another.'), [
    {
      name: 'cost',
      type: 'Float',
      description: graph.weight ? 'The sum of the weights of its edges.' : 'The number of its edges.',
      resolve: ({ cost }) => cost,
    },
    {
      name: 'nodes',
      type: outputList(nodes.document),
      description: 'In order, with both ends.',
      resolve: (path, _args, context) => context.admit(path.nodes),
    },
    {
      name: 'edges',
      type: outputList(edges.document),
      description: 'In order: one fewer than the nodes.',
      resolve: (path, _args, context) => context.admit(path.edges),
    },
  ]);
}

/** A scalar or, for a compound key, an input type with a field for each part. */
function nodeKey(catalog: Catalog, graph: GraphModel): { type: Input | undefined; keyOf(given: unknown): unknown } {
  const { args, keyOf } = keyArguments(catalog, graph.from.target.primary);
  if (args.length === 1) return { type: args[0]?.type, keyOf: (given) => given };
  const type = catalog.input(named(graph, 'Key', 'The key of a node.'), () => args);
  return { type, keyOf: (given) => keyOf(Object(given)) };
}

function named({ name }: GraphModel, suffix: string, description: string): Named {
  const { what, rename } = memberOrigin('graph', name);
  return { name: `${upperFirst(name)}Graph${suffix}`, origin: { what: `a type of ${what}`, rename }, description };
}

/** The four questions that a graph answers, from unchecked arguments to documents. */
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { limitExceeded } from '../../errors/limits.js';
import { grouped, show } from '../../errors/phrases.js';
import type { Scalar } from '../../keys/parts.js';
import type { Form, GraphModel, IndexModel } from '../../schema/model.js';
import { parseKey } from '../../schema/parse.js';
import type { Document } from '../../schema/present.js';
import type { Source } from '../../transaction/source.js';
import { wholeNumber } from '../input.js';
import { rulesOf, under } from '../rules.js';
import { Adjacency, type Arc, type Fetch } from './adjacency.js';
import { cheapestRoute } from './shortest-path.js';
import { breadthFirst, depthFirst } from './traverse.js';

/** `getDocuments`, which belongs to the layer above. */
type GetDocuments = (source: Source, index: IndexModel, keys: readonly unknown[], form: Form) => ReturnType<Fetch>;

export interface EdgeArguments {
  readonly direction?: unknown;
  readonly where?: unknown;
}

export interface TraverseArguments extends EdgeArguments {
  readonly order?: unknown;
  readonly maxDepth?: unknown;
}

export interface Visit {
  readonly depth: number;
  readonly node: Document;
}

export interface ShortestPath {
  readonly cost: number;
  readonly nodes: Document[];
  readonly edges: Document[];
}

export class GraphQuestions {
  readonly #source: Source;
  readonly #graph: GraphModel;
  readonly #form: Form;
  readonly #getDocuments: GetDocuments;

  constructor(source: Source, graph: GraphModel, form: Form, getDocuments: GetDocuments) {
    this.#source = source;
    this.#graph = graph;
    this.#form = form;
    this.#getDocuments = getDocuments;
  }

  async neighbors(of: unknown, args: EdgeArguments): Promise<Document[]> {
    return [...new Set((await this.#arcsOf(of, args)).map(({ to }) => to.document))];
  }

  async degree(of: unknown, args: EdgeArguments): Promise<number> {
    return (await this.#arcsOf(of, args)).length;
  }

  async traverse(from: unknown, args: TraverseArguments): Promise<Visit[]> {
    const key = this.#key(from, 'from');
    const search = oneOf(args.order, ['BFS', 'DFS'], 'order') === 'BFS' ? breadthFirst : depthFirst;
    const maxDepth = wholeNumber(args.maxDepth, 'maxDepth') ?? Number.POSITIVE_INFINITY;
    return this.#ask(args, 'Lower maxDepth, or narrow where.', async (adjacency) => {
      const [start] = await adjacency.nodes([key]);
      const depths = start ? await search(adjacency, start, maxDepth) : [];
      return [...depths].map(([{ document }, depth]) => ({ depth, node: document }));
    });
  }

  async shortestPath(from: unknown, to: unknown, args: EdgeArguments): Promise<ShortestPath | null> {
    const keys = [this.#key(from, 'from'), this.#key(to, 'to')];
    const { name, weight } = this.#graph;
    const advice = weight
      ? `Narrow where. To stop at the destination, the search needs an index on ['${weight.name}'] and no negative weight.`
      : 'Narrow where.';
    return this.#ask(args, advice, async (adjacency) => {
      const [start, goal] = await adjacency.nodes(keys);
      const route = start && goal && (await cheapestRoute(adjacency, start, goal));
      if (!start || !route) return null;
      const { cost, arcs } = route;
      if (!Number.isFinite(cost)) {
        throw badInput(`${name}.shortestPath: the cost is too large for a float. Scale the weights down.`);
      }
      const nodes = [start.document, ...arcs.map((arc) => arc.to.document)];
      return { cost, nodes, edges: await adjacency.edgesOf(arcs) };
    });
  }

  #arcsOf(of: unknown, args: EdgeArguments): Promise<readonly Arc[]> {
    const key = this.#key(of, 'of');
    return this.#ask(args, 'Narrow where with a condition that an index serves.', async (adjacency) => {
      const [node] = await adjacency.nodes([key]);
      if (node === undefined) return [];
      await adjacency.open([node]);
      return adjacency.arcsOf(node);
    });
  }

  #key(given: unknown, place: string): Scalar[] {
    return parseKey(this.#graph.from.target.primary, given, this.#form, place);
  }

  /** All the reads of a question go through one view, so they share a state and a budget. */
  async #ask<T>(args: EdgeArguments, advice: string, question: (adjacency: Adjacency) => Promise<T>): Promise<T> {
    const direction = oneOf(args.direction, ['OUT', 'IN', 'BOTH'], 'direction');
    const course = { direction, where: args.where, form: this.#form };
    const { limits, snapshot } = this.#source;
    try {
      return await this.#source.read(async (view) => {
        const pinned = under({ limits, snapshot, read: (work) => work(view) }, rulesOf(this.#source));
        const fetch: Fetch = ({ primary }, keys) => this.#getDocuments(pinned, primary, keys, 'wire');
        return question(new Adjacency(pinned, fetch, this.#graph, course));
      });
    } catch (error) {
      if (!(error instanceof CanopyError) || error.details.limit !== 'examined') throw error;
      const problem = `${this.#graph.name}: stopped after examining ${grouped(limits.examined)} entries.`;
      throw limitExceeded('examined', `${problem} ${advice}`);
    }
  }
}

/** The first choice is the default. */
function oneOf<const T extends string>(given: unknown, choices: readonly T[], place: string): T {
  const chosen = choices.find((choice) => choice === (given ?? choices[0]));
  if (chosen !== undefined) return chosen;
  throw badInput(`${place}: ${show(given)} is not one of ${choices.join(', ')}.`);
}

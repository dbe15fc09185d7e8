/**
 * Dijkstra's search, which settles nodes in order of cost and stops at the destination.
 *
 * Stopping is right only if no negative weight lies further on, so that is ruled out first: by one look at an index on
 * the weight, or else by reading all that the start leads to.
 *
 * Invariant: the order of labels is total, so among equal paths the same one wins however the edges were read.
 */
import TinyQueue from 'tinyqueue';
import { badInput } from '../../errors/canopy-error.js';
import { compareBytes } from '../../keys/bytes.js';
import { nameOf } from '../../schema/present.js';
import type { Adjacency, Arc, Node } from './adjacency.js';
import { breadthFirst } from './traverse.js';

const LARGEST_BATCH = 512;

/** A path to `node`, linked backwards. */
interface Label {
  readonly node: Node;
  readonly cost: number;
  readonly length: number;
  readonly last?: { readonly arc: Arc; readonly before: Label };
}

export interface Route {
  readonly cost: number;
  readonly arcs: readonly Arc[];
}

/** The cheapest route, and of those the one with the fewest edges. O(e log e) in the edges that it reads. */
export async function cheapestRoute(adjacency: Adjacency, start: Node, goal: Node): Promise<Route | undefined> {
  await refuseNegativeWeights(adjacency, start);
  const first: Label = { node: start, cost: 0, length: 0 };
  const best = new Map([[start, first]]);
  const queue = new TinyQueue([first], compareLabels);
  const unopened = new TinyQueue([first], compareLabels);
  let settled = 0;
  for (let label = queue.pop(); label; label = queue.pop()) {
    if (best.get(label.node) !== label) continue;
    if (label.node === goal) return routeTo(label);
    settled++;
    // Reading ahead by no more nodes than are settled keeps a short search short.
    if (!adjacency.isOpen(label.node)) await openCheapest(adjacency, unopened, Math.min(settled, LARGEST_BATCH));
    for (const arc of adjacency.arcsOf(label.node)) {
      if (arc.weight === null) continue;
      const next = {
        node: arc.to,
        cost: label.cost + arc.weight,
        length: label.length + 1,
        last: { arc, before: label },
      };
      const held = best.get(arc.to);
      if (held && compareLabels(held, next) <= 0) continue;
      best.set(arc.to, next);
      queue.push(next);
      if (!adjacency.isOpen(arc.to)) unopened.push(next);
    }
  }
  return undefined;
}

async function refuseNegativeWeights(adjacency: Adjacency, start: Node): Promise<void> {
  const { name, edges, weight } = adjacency.graph;
  if (weight === undefined || !(await adjacency.mayWeighBelowZero(weight))) return;
  for (const node of (await breadthFirst(adjacency, start, Number.POSITIVE_INFINITY)).keys()) {
    const negative = adjacency.arcsOf(node).find((arc) => arc.weight !== null && arc.weight < 0);
    if (negative === undefined) continue;
    throw badInput(
      `${name}.shortestPath: ${nameOf(edges, negative.edge)} has a negative weight in "${weight.name}". ` +
        'Correct it, or leave it out with where.',
    );
  }
}

function openCheapest(adjacency: Adjacency, unopened: TinyQueue<Label>, count: number): Promise<void> {
  const batch = new Set<Node>();
  while (batch.size < count) {
    const label = unopened.pop();
    if (label === undefined) break;
    if (!adjacency.isOpen(label.node)) batch.add(label.node);
  }
  return adjacency.open([...batch]);
}

function routeTo(label: Label): Route {
  const arcs: Arc[] = [];
  for (let step = label.last; step; step = step.before.last) arcs.push(step.arc);
  return { cost: label.cost, arcs: arcs.reverse() };
}

function compareLabels(a: Label, b: Label): number {
  return a.cost - b.cost || a.length - b.length || compareBytes(a.node.key, b.node.key);
}

/** The nodes within reach of one. Both orders read a whole frontier at a time, and take O(nodes + edges) steps. */
import type { Adjacency, Node } from './adjacency.js';

/** Nodes in the order of their visits, each with the number of edges that led to it. */
export type Depths = ReadonlyMap<Node, number>;

/** Opens every node that is fewer than `maxDepth` edges from `start`. */
export async function breadthFirst(adjacency: Adjacency, start: Node, maxDepth: number): Promise<Depths> {
  const depths = new Map([[start, 0]]);
  let frontier = [start];
  for (let depth = 1; depth <= maxDepth && frontier.length > 0; depth++) {
    await adjacency.open(frontier);
    const next: Node[] = [];
    for (const node of frontier) {
      for (const { to } of adjacency.arcsOf(node)) {
        if (depths.has(to)) continue;
        depths.set(to, depth);
        next.push(to);
      }
    }
    frontier = next;
  }
  return depths;
}

/**
 * The same nodes in preorder. A search that first meets a node by a detour may hit `maxDepth` before it gets to what
 * lies behind that node, so it resumes from each node that it missed, nearest first.
 */
export async function depthFirst(adjacency: Adjacency, start: Node, maxDepth: number): Promise<Depths> {
  const depths = new Map<Node, number>();
  for (const root of await breadthFirst(adjacency, start, maxDepth)) {
    const stack = [root];
    for (let top = stack.pop(); top; top = stack.pop()) {
      const [node, depth] = top;
      if (depths.has(node)) continue;
      depths.set(node, depth);
      if (depth < maxDepth) for (const { to } of adjacency.arcsOf(node).toReversed()) stack.push([to, depth + 1]);
    }
  }
  return depths;
}

/** Random graphs with compound node keys, against plain arrays and Floyd and Warshall's all-pairs search. */
import { expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../src/index.js';
import { engines, openDatabase } from '../support/database.js';
import { serveDatabase } from '../support/graphql.js';
import { seeded } from '../support/random.js';

const NODES = Array.from({ length: 9 }, (_, n) => n);
const keyOf = (n) => [Math.floor(n / 3), n % 3];
const numberOf = ({ x, y }) => (x === null || y === null ? null : 3 * x + y);
const point = () => f.object({ x: f.int().optional(), y: f.int().optional() });
const FILTERS = [
  { where: undefined, holds: () => true },
  { where: { or: [{ kind: { eq: 0 } }, { w: { gt: 1 } }] }, holds: ({ kind, w }) => kind === 0 || w > 1 },
  { where: { kind: { eq: 1 } }, holds: ({ kind }) => kind === 1 },
];
const GRAPHS = {
  weighted: { edges: 'edges', from: 'tail', to: 'head', weight: 'w' },
  plain: { edges: 'edges', from: 'tail', to: 'head' },
  undirected: { edges: 'edges', from: 'tail', to: 'head', weight: 'w', directed: false },
};
const INDEXES = [
  { a: ['a.x', 'a.y'], b: ['b.x', 'b.y'] },
  { a: ['a.x', 'a.y', 'w', 'b.y', 'b.x'], b: ['b.x', 'b.y', 'kind'], w: 'w', kind: 'kind' },
];

function schemaWith(indexes) {
  const nodes = collection('Cell', { key: ['x', 'y'], fields: { x: f.int(), y: f.int() } });
  const edges = collection('Step', {
    key: 'id',
    fields: { id: f.int(), a: point(), b: point(), w: f.int().optional(), kind: f.int() },
    indexes,
    relations: { tail: { to: 'nodes', by: ['a.x', 'a.y'] }, head: { to: 'nodes', by: ['b.x', 'b.y'] } },
  });
  return defineSchema({ collections: { nodes, edges }, graphs: GRAPHS });
}

/** Changes the database at random, and gives the world that results. */
async function change(scope, random, before) {
  const world = { nodes: new Set(before.nodes), edges: new Map(before.edges) };
  for (const n of NODES) {
    const [x, y] = keyOf(n);
    if (random.chance(0.85)) world.nodes.add(numberOf(await scope.collection('nodes').put({ x, y })));
    else if (world.nodes.delete(n)) await scope.collection('nodes').delete([x, y]);
  }
  const end = () => ({ x: random.int(0, 2), y: random.chance(0.05) ? null : random.int(0, 2) });
  for (let step = 0; step < 24; step++) {
    const id = random.int(1, 30);
    const w = random.chance(0.1) ? null : random.chance(0.02) ? -1 : random.int(0, 4);
    const edge = { id, a: end(), b: end(), w, kind: random.int(0, 1) };
    if (random.chance(0.85)) world.edges.set(id, await scope.collection('edges').put(edge));
    else if (world.edges.delete(id)) await scope.collection('edges').delete(id);
  }
  return world;
}

function arcsIn({ nodes, edges }, { weight, directed = true }, direction, holds) {
  const forward = [...edges.values()]
    .filter(holds)
    .map(({ id, a, b, w }) => ({ id, from: numberOf(a), to: numberOf(b), w: weight ? w : 1 }))
    .filter(({ from, to }) => nodes.has(from) && nodes.has(to));
  const backward = forward.map((arc) => ({ ...arc, from: arc.to, to: arc.from }));
  return { OUT: forward, IN: backward, BOTH: [...forward, ...backward] }[directed ? direction : 'BOTH'];
}

function allPairs({ nodes }, arcs, weigh) {
  const cost = NODES.map((i) => NODES.map((j) => (i === j && nodes.has(i) ? 0 : Infinity)));
  for (const arc of arcs) cost[arc.from][arc.to] = Math.min(cost[arc.from][arc.to], weigh(arc));
  for (const k of NODES)
    for (const i of NODES) for (const j of NODES) cost[i][j] = Math.min(cost[i][j], cost[i][k] + cost[k][j]);
  return cost;
}

/** Checks each question from each node, and gives the paths, whose ties the model leaves open. */
async function compare(scope, world, random) {
  const paths = [];
  for (const [name, options] of Object.entries(GRAPHS)) {
    const [graph, direction, { where, holds }] = [
      scope.graph(name),
      random.pick(['OUT', 'IN', 'BOTH']),
      random.pick(FILTERS),
    ];
    const course = { direction, where };
    const arcs = arcsIn(world, options, direction, holds);
    const hops = allPairs(world, arcs, () => 1);
    // The thousands are the cost and the rest is the number of edges, which breaks ties.
    const costs = allPairs(world, arcs, ({ w }) => (w === null ? Infinity : 1000 * w + 1));
    const next = (n) => NODES.filter((to) => arcs.some((arc) => arc.from === n && arc.to === to));
    for (const n of NODES) {
      expect((await graph.neighbors(keyOf(n), course)).map(numberOf)).toEqual(next(n));
      expect(await graph.degree(keyOf(n), course)).toBe(arcs.filter(({ from }) => from === n).length);

      const traverse = async (more) =>
        (await graph.traverse(keyOf(n), { ...course, ...more })).map(({ node, depth }) => [numberOf(node), depth]);
      const maxDepth = random.int(0, 4);
      const queue = new Set(world.nodes.has(n) ? [n] : []);
      for (const each of queue) for (const to of next(each)) queue.add(to);
      const near = [...queue].filter((to) => hops[n][to] <= maxDepth);
      expect(await traverse({ maxDepth })).toEqual(near.map((to) => [to, hops[n][to]]));
      expect((await traverse({ maxDepth, order: 'DFS' })).map(([to]) => to).sort()).toEqual(near.sort());
      const preorder = new Map();
      const descend = (at, depth) => {
        preorder.set(at, depth);
        for (const to of next(at)) if (!preorder.has(to)) descend(to, depth + 1);
      };
      if (world.nodes.has(n)) descend(n, 0);
      expect(await traverse({ order: 'DFS' })).toEqual([...preorder]);

      const goal = random.pick(NODES);
      const path = await graph.shortestPath(keyOf(n), keyOf(goal), course).catch(({ code }) => code);
      if (world.nodes.has(goal) && arcs.some(({ from, w }) => w < 0 && queue.has(from)))
        expect(path).toBe('BAD_USER_INPUT');
      else if (costs[n][goal] === Infinity) expect(path).toBeNull();
      else {
        const stops = path.nodes.map(numberOf);
        const taken = path.edges.map(({ id }, i) =>
          arcs.find((arc) => arc.id === id && arc.from === stops[i] && arc.to === stops[i + 1]),
        );
        expect([stops[0], stops.at(-1), taken.reduce((sum, { w }) => sum + w, 0)]).toEqual([n, goal, path.cost]);
        expect(1000 * path.cost + taken.length).toBe(costs[n][goal]);
        paths.push(taken.map(({ id }) => id));
      }
    }
  }
  return paths;
}

test.each([1, 2, 3, 4])(
  'committed, uncommitted and past graphs agree with the model (seed %i)',
  async (seed) => {
    const runs = [];
    for (const engine of engines) {
      for (const indexes of INDEXES) {
        const random = seeded(seed);
        const db = await openDatabase(engine, schemaWith(indexes));
        const old = await db.transaction((tx) => change(tx, random, {}));
        const snapshot = await db.snapshot();
        const tx = await db.begin();
        const world = await change(tx, random, old);
        const uncommitted = await compare(tx, world, random);
        await tx.commit();
        runs.push([...uncommitted, ...(await compare(db, world, random)), ...(await compare(snapshot, old, random))]);
      }
    }
    expect(runs[0].some((path) => path.length > 1)).toBe(true);
    for (const run of runs) expect(run).toEqual(runs[0]);
  },
  30_000,
);

test('a compound key is an input object in GraphQL', async () => {
  const db = await openDatabase('memory', schemaWith(INDEXES[0]));
  await db.collection('nodes').addMany([
    { x: 0, y: 1 },
    { x: 1, y: 0 },
  ]);
  await db.collection('edges').add({ id: 1, a: { x: 0, y: 1 }, b: { x: 1, y: 0 }, kind: 0 });
  const api = await serveDatabase(db);
  const query = 'query ($of: PlainGraphKey!) { plain { neighbors(of: $of) { x y } } }';
  expect(await api.data(query, { of: { y: 1, x: 0 } })).toEqual({ plain: { neighbors: [{ x: 1, y: 0 }] } });
});

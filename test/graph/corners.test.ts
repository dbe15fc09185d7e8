import { describe, expect, test } from 'vitest';
import { engines } from '../support/database.js';
import { serveDatabase } from '../support/graphql.js';
import { openChain } from './chain.js';
import { openRoads } from './roads.js';

const names = (towns) => towns.map(({ name }) => name).join('');
const visits = (list) => list.map(({ node, depth }) => node.name + depth).join(' ');
const failure = (code, text) => ({ code, message: expect.stringContaining(text) });

describe.each(engines)('%s', (engine) => {
  test('loops, parallel edges, null ends and missing nodes', async () => {
    const db = await openRoads(engine, 'AB', [
      ['A', 'a'],
      ['a', 'B', 5],
      ['A', 'b', 2],
      ['A', null],
      ['A', 'X'],
      ['X', 'B', 0],
    ]);
    const map = db.graph('map');
    expect(names(await map.neighbors('a'))).toBe('AB');
    expect(await Promise.all(['OUT', 'IN', 'BOTH'].map((direction) => map.degree('A', { direction })))).toEqual([
      3, 1, 4,
    ]);
    expect(await db.graph('walks').degree('A', { direction: 'IN' })).toBe(4);
    expect(await map.shortestPath('A', 'B')).toMatchObject({ cost: 2, edges: [{ id: 3, b: 'b' }] });
    expect(await map.shortestPath('A', 'A')).toMatchObject({ cost: 0, nodes: [{ name: 'A' }], edges: [] });
    const ofMissing = [map.neighbors('X'), map.degree('X'), map.traverse('X'), map.shortestPath('X', 'X')];
    expect(await Promise.all(ofMissing)).toEqual([[], 0, [], null]);
  });

  test('maxDepth keeps the same nodes in both orders', async () => {
    const map = (
      await openRoads(
        engine,
        'ABCDE',
        ['AB', 'BC', 'AC', 'CD', 'DE', 'EA'].map((road) => [...road]),
      )
    ).graph('map');
    expect(visits(await map.traverse('A'))).toBe('A0 B1 C1 D2 E3');
    expect(visits(await map.traverse('A', { order: 'DFS' }))).toBe('A0 B1 C2 D3 E4');
    expect(visits(await map.traverse('A', { order: 'DFS', maxDepth: 2 }))).toBe('A0 B1 C2 D2');
    expect(visits(await map.traverse('A', { maxDepth: 0 }))).toBe('A0');
  });

  test('a negative weight beyond the destination is an error, and one out of reach is not', async () => {
    const map = (
      await openRoads(engine, 'ABCD', [
        ['A', 'B', 1],
        ['A', 'C', 2],
        ['C', 'B', -5],
        ['B', 'D', 1],
      ])
    ).graph('map');
    await expect(map.shortestPath('A', 'B')).rejects.toMatchObject(failure('BAD_USER_INPUT', 'Road 3 has a negative'));
    expect(await map.shortestPath('A', 'B', { where: { km: { gte: 0 } } })).toMatchObject({ cost: 1 });
    expect(await map.shortestPath('B', 'D')).toMatchObject({ cost: 1 });
  });

  test('bad arguments are refused, even for a missing node', async () => {
    const db = await openRoads(engine, 'ABC', [
      ['A', 'B', 1e308],
      ['B', 'C', 1e308],
    ]);
    const map = db.graph('map');
    for (const [ask, text] of [
      [() => map.neighbors(7), 'of'],
      [() => map.degree('X', { direction: 'UP' }), 'OUT, IN, BOTH'],
      [() => map.degree('X', { where: { kn: { eq: 1 } } }), '"kn" is not a field'],
      [() => map.traverse('X', { maxDepth: -1 }), 'maxDepth'],
      [() => map.traverse('X', { depth: 1 }), 'not an option'],
      [() => map.shortestPath('A', 'C'), 'too large'],
      [async () => db.graph('mop'), 'Did you mean "map"?'],
    ]) {
      await expect(ask()).rejects.toMatchObject(failure('BAD_USER_INPUT', text));
    }
  });

  test('a transaction conflicts over the edges and nodes that it looked for, and no others', async () => {
    const db = await openRoads(engine, 'ABCD', [
      ['A', 'B'],
      ['A', 'X'],
      ['C', 'D'],
    ]);
    async function race(change) {
      const tx = await db.begin();
      await tx.graph('map').shortestPath('A', 'B');
      await tx.collection('towns').put({ name: 'Z' });
      await change();
      return tx.commit().then(
        () => 'committed',
        ({ code }) => code,
      );
    }
    expect(await race(() => db.collection('roads').add({ a: 'D', b: 'C' }))).toBe('committed');
    expect(await race(() => db.collection('roads').update(1, { km: 9 }))).toBe('CONFLICT');
    expect(await race(() => db.collection('towns').add({ name: 'X' }))).toBe('CONFLICT');
    expect(await race(() => db.collection('roads').add({ a: 'X', b: 'B' }))).toBe('CONFLICT');
  });

  test('GraphQL answers on the newest data, under @asOf and inside a mutation', async () => {
    const api = await serveDatabase(
      await openRoads(engine, 'ABC', [
        ['A', 'B', 2],
        ['B', 'C', 3],
      ]),
    );
    const route = 'map { shortestPath(from: "A", to: "C") { cost nodes { name } edges { id } } } exits(of: "A")';
    const { _snapshot, ...before } = await api.data(`{ _snapshot ${route} }`);
    expect(before).toMatchObject({ exits: 1, map: { shortestPath: { cost: 5, edges: [{ id: 1 }, { id: 2 }] } } });
    const { _query } = await api.data(
      `mutation { createRoad(input: { a: "A", b: "C", km: 4 }) { id } _query { ${route} } }`,
    );
    expect(_query).toMatchObject({
      exits: 2,
      map: { shortestPath: { cost: 4, nodes: [{ name: 'A' }, { name: 'C' }] } },
    });
    expect(await api.data(`query @asOf(snapshot: ${_snapshot}) { ${route} }`)).toEqual(before);
    const { map } = await api.data(`{ map {
      neighbors(of: "C", direction: IN, where: { end: { size: { eq: 0 } }, km: { lt: 4 } }) { name }
      degree(of: "B", direction: BOTH)
      traverse(from: "A", order: DFS, maxDepth: null) { depth node { name } }
      shortestPath(from: "C", to: "A") { cost } } }`);
    expect([names(map.neighbors), map.degree, visits(map.traverse), map.shortestPath]).toEqual([
      'B',
      2,
      'A0 B1 C2',
      null,
    ]);
  });

  test('lists count toward the response limit', async () => {
    const db = await openRoads(
      engine,
      'ABC',
      ['AA', 'AB', 'AC', 'BC'].map((road) => [...road]),
      { responseDocuments: 2 },
    );
    const api = await serveDatabase(db);
    for (const field of [
      'neighbors(of: "A") { name }',
      'traverse(from: "A") { depth }',
      'shortestPath(from: "A", to: "B") { nodes { name } edges { id } }',
    ]) {
      await api.error('LIMIT_EXCEEDED', `{ map { ${field} } }`);
    }
  });

  test('a question has one budget, and a near destination costs little', async () => {
    const db = await openChain(engine, 300, { examined: 1_000 });
    for (const scope of [db, await db.snapshot()]) {
      await expect(scope.graph('line').traverse(0)).rejects.toMatchObject(failure('LIMIT_EXCEEDED', 'Lower maxDepth'));
      expect(await scope.graph('line').shortestPath(0, 20)).toMatchObject({ cost: 40 });
    }
  });
});

import { expect, test } from 'vitest';
import { engines } from '../support/database.js';
import { openChain } from './chain.js';

test.each(engines)('a chain of 20,000 nodes needs no deep stack (%s)', async (engine) => {
  const line = (await openChain(engine, 20_000)).graph('line');
  expect((await line.traverse(0, { order: 'DFS' })).at(-1)).toMatchObject({ depth: 19_999, node: { n: 19_999 } });
  const { cost, nodes, edges } = await line.shortestPath(19_999, 0, { direction: 'IN' });
  expect([cost, nodes.length, edges.length]).toEqual([39_998, 20_000, 19_999]);
});

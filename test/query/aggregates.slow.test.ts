import { expect, test } from 'vitest';
import { scalarPath } from '../../src/query/order.js';
import { percentile } from '../../src/query/ranks.js';
import { openFlights } from './flights.js';

test('a percentile of more distinct values than memory may hold takes a second sweep', async () => {
  const ask = await openFlights('memory', 70_000);
  // No index has `distance`, so this filter leaves only a sweep.
  await ask({ where: { distance: { gte: 0 } } }, async (selection) => {
    const id = scalarPath(selection.collection, 'id', 'test');
    expect(await Promise.all([0, 0.07, 0.5, 1].map((p) => percentile(selection, id, p)))).toEqual([
      0, 4_899, 34_999, 69_999,
    ]);
    expect((await selection.plan()).examined).toBe(140_000);
  });
});

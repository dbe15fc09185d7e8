/** Cases that random queries meet too rarely to be relied on. */
import { expect, test } from 'vitest';
import { Writes } from '../../src/database/writing.js';
import type { PageArguments } from '../../src/query/page.js';
import type { Source } from '../../src/transaction/source.js';
import { type EngineName, engines } from '../support/database.js';
import type { Query } from '../support/model/queries.js';
import type { Spec } from '../support/model/schemas.js';
import { World } from '../support/model/world.js';
import { seeded } from '../support/random.js';

const INT = { type: 'int', optional: false } as const;
const SPEC: Spec = {
  fields: { id: INT, a: INT, b: INT, tags: { type: 'list', element: INT, optional: false } },
  key: ['id'],
  indexes: { a: { keyPath: ['a'], multiEntry: false }, tags: { keyPath: ['tags'], multiEntry: true } },
};

async function open(engine: EngineName) {
  const world = await World.open(engine, seeded(0), 0, SPEC);
  const documents = [[1], [1, 2, 1], [2], []].map((tags, i) => ({ id: i + 1, a: i, b: i % 2, tags }));
  await world.store.transact((tx) => new Writes(tx, world.collection, 'native').addMany(documents));
  const idsIn = async (source: Source, query: Query, paging: PageArguments = {}): Promise<unknown[]> =>
    (await world.select(source, query).page(paging).documents()).map(({ id }) => id);
  const ids = (query: Query, paging?: PageArguments) => world.store.read((source) => idsIn(source, query, paging));
  return { world, ids, idsIn };
}

test.each(engines)('a document with several matching elements comes once (%s)', async (engine) => {
  const { world, ids } = await open(engine);
  const query = { where: { tags: { some: { in: [1, 2] } } } };
  expect(await ids(query)).toEqual([1, 2, 3]);
  expect(await ids(query, { offset: 2 })).toEqual([3]);
  expect(await world.store.read((source) => world.select(source, query).count())).toBe(3);
});

test.each(engines)('two conditions on a list may be met by two elements, and both must be (%s)', async (engine) => {
  const { ids } = await open(engine);
  expect(await ids({ where: { and: [{ tags: { some: { eq: 1 } } }, { tags: { some: { eq: 2 } } }] } })).toEqual([2]);
  expect(await ids({ where: { tags: { some: { lte: 1, gte: 2 } } } })).toEqual([]);
});

test.each(engines)('a cursor in one merged range places itself in the others (%s)', async (engine) => {
  const { world, ids } = await open(engine);
  const where = { a: { in: [0, 1, 2] } };
  for (const [direction, rest] of Object.entries({ ASC: [3], DESC: [1] })) {
    // No single scan gives opposite directions, so each value of `a` is a range of its own.
    const query = { where, orderBy: [{ a: direction }, { id: direction === 'ASC' ? 'DESC' : 'ASC' }] };
    const [, after] = await world.store.read((source) => world.select(source, query).page({}).cursors());
    expect(await ids(query, { after })).toEqual(rest);
  }
});

test.each(engines)('a document that a filtered scan passed over counts as read (%s)', async (engine) => {
  const { world, idsIn } = await open(engine);
  let attempts = 0;
  const { value } = await world.store.transact(async (tx) => {
    const found = await idsIn(tx, { where: { a: { gte: 0 }, b: { eq: 1 } } }, { first: 1 });
    if (++attempts === 1) {
      await world.store.transact((rival) => new Writes(rival, world.collection, 'native').update(1, { set: { b: 1 } }));
    }
    await new Writes(tx, world.collection, 'native').delete(4);
    return found;
  });
  expect({ value, attempts }).toEqual({ value: [1], attempts: 2 });
});

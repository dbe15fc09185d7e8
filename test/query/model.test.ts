import { inspect, isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from 'vitest';
import { Writes } from '../../src/database/writing.js';
import { present } from '../../src/errors/canopy-error.js';
import { scalarPath } from '../../src/query/order.js';
import { toNative } from '../../src/schema/present.js';
import type { Source } from '../../src/transaction/source.js';
import { engines } from '../support/database.js';
import { extremeOf, orderFor, type Paging, pageNaively, selectNaively } from '../support/model/naive.js';
import { type Query, randomQuery } from '../support/model/queries.js';
import { leavesOf, randomSpec } from '../support/model/schemas.js';
import { compareValues, type Doc } from '../support/model/values.js';
import { World } from '../support/model/world.js';
import { type Random, seeded } from '../support/random.js';

/** Raise it for a longer search: `ROUNDS=20 npx vitest run test/query/model.test.ts`. */
const ROUNDS = Number(process.env.ROUNDS ?? 1);
const seeds = (count: number, first = 0): number[] => Array.from({ length: count * ROUNDS }, (_, i) => first + i);

const DENSE = ['boolean', 'enum'] as const;

interface Case {
  readonly query: Query;
  readonly paging: Paging;
  readonly cursors: { readonly after?: string | undefined; readonly before?: string | undefined };
}

/** Its cursors may come from documents that do not match, and that later writes change or delete. */
async function randomCase(random: Random, world: World, source: Source): Promise<Case> {
  const query = randomQuery(random, world.spec);
  const size = world.documents.length;
  const edge = async (): Promise<[Doc?, string?]> => {
    const wider = query.orderBy?.length && random.chance(0.5) ? { orderBy: query.orderBy } : query;
    const selection = world.select(source, wider);
    const page = selection.page({ first: 1, offset: random.int(0, await selection.count()) });
    return [(await page.documents())[0], (await page.cursors())[0]];
  };
  const [after, afterCursor] = random.chance(0.4) ? await edge() : [];
  const [before, beforeCursor] = random.chance(0.3) ? await edge() : [];
  const count = (): number => random.pick([0, 1, 2, 3, 5, 20, 60]);
  const sizes = random.pick([{ first: count() }, { last: count() }, { first: count(), last: count() }, {}]);
  const offset = random.pick([undefined, undefined, 1, 4, random.int(0, size)]);
  return { query, paging: { ...sizes, offset, after, before }, cursors: { after: afterCursor, before: beforeCursor } };
}

async function check(random: Random, world: World, source: Source, given: Case): Promise<string> {
  const { query, paging, cursors } = given;
  const leaf = random.pick(leavesOf(world.spec.fields));
  const end = random.pick(['min', 'max'] as const);
  const path = scalarPath(world.collection, leaf.path, end);
  const selection = world.select(source, query);
  const page = selection.page({ ...paging, after: cursors.after, before: cursors.before });
  const [documents, hasPrevious, hasNext, count, extreme, plan] = await Promise.all([
    page.documents(),
    page.hasPrevious(),
    page.hasNext(),
    selection.count(),
    selection.extreme(path, end),
    selection.plan(),
  ]);

  const all = selectNaively(world.spec, world.documents, query);
  const actual = {
    documents: documents.map(({ _version, ...fields }) => fields),
    hasPrevious,
    hasNext,
    count,
    extremeDiffers: compareValues(leaf.type, toNative(path.field, extreme), extremeOf(all, leaf, end)) !== 0,
  };
  const expected = {
    ...pageNaively(all, orderFor(world.spec, query), paging),
    count: all.length,
    extremeDiffers: false,
  };
  if (!isDeepStrictEqual(actual, expected)) {
    expect(actual, inspect({ ...world.spec, ...given, leaf, end, plan }, { depth: null })).toEqual(expected);
  }
  return plan.strategy;
}

/** Asks about committed data, then about a transaction's own writes, then about those once they are committed. */
async function compare(random: Random, world: World, queries: number): Promise<string[]> {
  const strategies: string[] = [];
  const cases: Case[] = [];
  const checkAll = async (source: Source): Promise<void> => {
    for (const each of cases) strategies.push(await check(random, world, source, each));
  };
  await world.store.read(async (source) => {
    while (cases.length < queries) cases.push(await randomCase(random, world, source));
    await checkAll(source);
  });
  await world.store.transact(async (tx) => {
    for (let i = 0; i < 25; i++) await world.write(tx);
    await checkAll(tx);
  });
  await world.store.read(checkAll);
  return strategies;
}

describe.each(engines)('on %s', (engine) => {
  test('random queries agree with the naive model, by every strategy', { timeout: 60_000 * ROUNDS }, async () => {
    const strategies = new Set<string>();
    for (const seed of seeds(10, engine === 'memory' ? 0 : 1_000)) {
      const random = seeded(seed);
      const spec = randomSpec(random, seed % 2 === 0 ? undefined : DENSE);
      const world = await World.open(engine, random, seed % 10 === 0 ? 2 : random.int(20, 60), spec);
      for (const strategy of await compare(random, world, 35)) strategies.add(strategy);
      await world.db.close();
    }
    expect([...strategies].sort()).toEqual(['FULL_SCAN', 'MERGE', 'RANGE', 'SORT', 'UNION']);
  });
});

// Below about a thousand entries, the planner neither bets on a filtered scan nor narrows a sort to its ties.
test.each(seeds(1))('so do queries on a large collection (seed %i)', async (seed) => {
  const random = seeded(seed);
  const world = await World.open('memory', random, 2_500, randomSpec(random, DENSE));
  await world.store.read(async (source) => {
    const large = { first: 5, offset: 2_100 };
    await check(random, world, source, {
      query: { orderBy: [{ b: 'DESC' }, { c: 'ASC' }] },
      paging: large,
      cursors: {},
    });
  });
  for (let i = 0; i < 30; i++) {
    await world.store.read(async (source) => check(random, world, source, await randomCase(random, world, source)));
  }
});

test.each(seeds(4))('a transaction runs again if a rival changed any answer that it got (seed %i)', async (seed) => {
  const random = seeded(seed);
  const world = await World.open('memory', random, 12, randomSpec(random, DENSE));
  const { store, spec, collection } = world;
  let spared = 0;
  for (let round = 0; round < 150; round++) {
    const { query, paging, cursors } = await store.read((source) => randomCase(random, world, source));
    const path = scalarPath(collection, random.pick(leavesOf(spec.fields)).path, 'min');
    const kind = random.int(0, 5);
    const ask = (source: Source): Promise<unknown> => {
      const selection = world.select(source, query);
      const page = selection.page({ ...paging, after: cursors.after, before: cursors.before });
      const questions = [() => selection.count(), () => selection.extreme(path, 'min'), () => page.hasNext()];
      return (kind === 3 ? page.hasPrevious() : questions[kind]?.()) ?? page.documents();
    };
    let attempts = 0;
    const { value } = await store.transact(async (tx) => {
      const answer = await ask(tx);
      if (++attempts === 1) await store.transact((rival) => world.write(rival));
      // Only a transaction that writes is validated.
      await new Writes(tx, present(store.schema.collections.get('notes')), 'native').add({});
      return answer;
    });
    expect(value, inspect({ ...spec, query, paging, kind }, { depth: null })).toEqual(await store.read(ask));
    if (attempts === 1) spared++;
  }
  expect(spared).toBeGreaterThan(10);
});

import { describe, expect, test } from 'vitest';
import type { Limits } from '../../src/errors/limits.js';
import { schemaWarnings } from '../../src/graphql/schema.js';
import { collection, defineSchema, modelOf } from '../../src/schema/define.js';
import { f } from '../../src/schema/fields.js';
import { type EngineName, engines, openDatabase } from '../support/database.js';
import { serveDatabase } from '../support/graphql.js';

const schema = defineSchema({
  collections: {
    airports: collection('Airport', {
      key: 'code',
      fields: { code: f.int(), state: f.string(), open: f.boolean() },
      indexes: { state: 'state' },
    }),
    flights: collection('Flight', {
      fields: { origin: f.int(), delay: f.int(), gate: f.int(), seats: f.int() },
      indexes: { origin: 'origin', delay: 'delay', gate: 'gate' },
      relations: { from: { to: 'airports', by: 'origin', inverse: 'departures' } },
    }),
  },
});

/** Airports 1 to 400, four to a state. Ten flights leave each of 0 to 399, so 0 is missing and 400 has none. */
async function openAirports(engine: EngineName, limits: Partial<Limits> = {}, size = 4_000) {
  const db = await openDatabase(engine, schema, { limits, check: false });
  await db.transaction(async (tx) => {
    for (let code = 1; code <= size / 10; code++) {
      await tx.collection('airports').add({ code, state: `S${code % 100}`, open: code % 10 !== 0 });
    }
    for (let id = 1; id <= size; id++) {
      await tx
        .collection('flights')
        .add({ id, origin: id % (size / 10), delay: id % 1_000, gate: id % 7, seats: id % 2 });
    }
  });
  return { ...(await serveDatabase(db)), db };
}

const COUNT = 'totalCount';
const PAGE = 'nodes { _id }';

/** The field, what is selected, the answer, and then the plan: its strategy, its index and the most that it examines. */
const PLANS: Record<string, [string, string, number | string[], string, string | null, number]> = {
  'a small far side is counted by seeks': [
    'flights(where: { from: { state: { eq: "S7" } } })',
    COUNT,
    40,
    'RANGE',
    'origin',
    20,
  ],
  'so is its complement': [
    'flights(where: { not: { from: { state: { eq: "S7" } } } })',
    COUNT,
    3_960,
    'RANGE',
    'origin',
    20,
  ],
  'a small near side probes': [
    'flights(where: { delay: { eq: 7 }, from: { open: { eq: true } } })',
    COUNT,
    4,
    'RANGE',
    'delay',
    16,
  ],
  'a page of common matches probes': [
    'flights(first: 2, where: { from: { open: { eq: true } } })',
    PAGE,
    ['1', '2'],
    'FULL_SCAN',
    null,
    40,
  ],
  'an inverse from few referrers': [
    'airports(where: { departures: { some: { delay: { eq: 7 } } } })',
    COUNT,
    2,
    'RANGE',
    null,
    16,
  ],
  'an inverse from few targets': [
    'airports(where: { state: { eq: "S7" }, departures: { some: { seats: { eq: 1 } } } })',
    COUNT,
    4,
    'RANGE',
    'state',
    40,
  ],
  'there and back': [
    'flights(where: { from: { departures: { some: { id: { eq: 7 } } } } })',
    COUNT,
    10,
    'RANGE',
    'origin',
    16,
  ],
  'two indexes intersect': [
    'flights(where: { gate: { eq: 0 }, delay: { lt: 100 } })',
    COUNT,
    57,
    'INTERSECTION',
    'delay',
    980,
  ],
  'a wide second index is not read': [
    'flights(where: { gate: { ne: 0 }, delay: { lt: 100 } })',
    COUNT,
    343,
    'RANGE',
    'delay',
    410,
  ],
};

describe.each(engines)('%s', (engine) => {
  test('a filter is planned from its smaller side', async () => {
    const api = await openAirports(engine);
    for (const [name, [field, selected, answer, strategy, index, most]] of Object.entries(PLANS)) {
      const { it } = await api.data(`{ it: ${field} { ${selected} plan { strategy index examined } } }`);
      expect.soft(it.totalCount ?? it.nodes.map(({ _id }: { _id: string }) => _id), name).toEqual(answer);
      expect.soft(it.plan, name).toMatchObject({ strategy, index });
      expect.soft(it.plan.examined, name).toBeLessThanOrEqual(most);
    }
  });

  test('an intersection filters, sorts, sees own writes and conflicts on either index', async () => {
    const { db } = await openAirports(engine);
    const where = { gate: { eq: 0 }, delay: { lt: 100 }, seats: { eq: 1 } };
    const ids = Array.from({ length: 4_000 }, (_, i) => i + 1).filter((id) => id % 14 === 7 && id % 1_000 < 100);
    for (const [id, set] of [
      [1, { gate: 0 }],
      [105, { delay: 1 }],
      [14, { seats: 1 }],
    ] as const) {
      const tx = await db.begin();
      await tx.collection('flights').delete(7);
      const found = await tx.collection('flights').find({ where, orderBy: [{ seats: 'ASC' }] });
      expect(found.map((flight) => flight.id)).toEqual(ids.filter((each) => each !== 7).sort((a, b) => a - b));
      await db.collection('flights').update(id, set);
      await expect(tx.commit()).rejects.toMatchObject({ code: 'CONFLICT' });
      ids.push(id);
    }
  });

  test('a bulk mutation goes through relations, and refuses an empty condition there', async () => {
    const api = await openAirports(engine, {}, 100);
    for (const where of ['{ from: {} }', '{ from: { departures: { some: {} } } }', '{ from: { departures: {} } }']) {
      await api.error('BAD_USER_INPUT', `mutation { deleteFlights(where: ${where}) }`);
    }
    await api.error(
      'BAD_USER_INPUT',
      'mutation ($s: String) { deleteFlights(where: { from: { state: { eq: $s } } }) }',
    );
    await api.error('BAD_USER_INPUT', 'mutation { deleteAirports(where: { isNull: false }) }');
    const done = await api.data(
      `mutation ($from: AirportWhere) {
        orphans: deleteFlights(where: { from: { isNull: true } })
        third: deleteFlights(where: { from: $from })
        idle: deleteAirports(where: { departures: { isEmpty: true } })
      }`,
      { from: { state: { eq: 'S3' } } },
    );
    expect(done).toEqual({ orphans: 10, third: 10, idle: 2 });
  });
});

test('a mistake in a filter through a relation says where it is', async () => {
  const flights = (await openAirports('memory', {}, 10)).db.collection('flights');
  // @ts-expect-error
  await expect(flights.find({ where: { form: {} } })).rejects.toThrow('Did you mean "from"?');
  // @ts-expect-error
  await expect(flights.find({ where: { from: { stat: {} } } })).rejects.toThrow('where.from: "stat" is not a field');
  // @ts-expect-error
  await expect(flights.find({ where: { from: null } })).rejects.toThrow('where.from: null is not allowed');
  // @ts-expect-error
  await expect(flights.find({ where: { from: { departures: { every: {} } } } })).rejects.toThrow(
    'only some and isEmpty',
  );
  expect(await flights.find({ where: { from: { departures: { some: { delay: { gt: 1 } } } } } })).toEqual([]);
});

test('conditions are limited on both sides of a relation, and the values of an in are not', async () => {
  const api = await openAirports('memory', { conditions: 3 }, 100);
  const within = 'gate: { in: [91, 92, 93, 94] }, from: { open: { eq: true } }';
  expect(await api.data(`mutation { deleteFlights(where: { ${within} }) }`)).toEqual({ deleteFlights: 0 });
  const error = await api.error('LIMIT_EXCEEDED', `mutation { deleteFlights(where: { ${within}, seats: { eq: 1 } }) }`);
  expect(error.extensions.limit).toBe('conditions');
});

test('a hidden field named id gets no warning', () => {
  const notes = collection('Note', { key: 'slug', fields: { slug: f.string(), id: f.int().optional().hidden() } });
  expect(schemaWarnings(modelOf(defineSchema({ collections: { notes } })))).toEqual([]);
});

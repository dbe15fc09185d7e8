/** A prepared query cuts its text out of the rows. For every kind of field, that must be what the standard executor prints. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../src/index.js';
import { engines } from '../support/engines.js';
import { serveApi } from '../support/graphql.js';
import { comparing } from '../support/prepared.js';

const schema = defineSchema({
  collections: {
    things: collection('Thing', {
      key: 'id',
      fields: {
        id: f.int(),
        json: f.json().optional(),
        text: f.string().optional(),
        tags: f.list(f.string()),
        place: f.object({ name: f.string(), at: f.list(f.dateTime()) }).optional(),
        float: f.float(),
        big: f.bigInt(),
        flag: f.boolean(),
        day: f.date(),
        time: f.dateTime().optional(),
        color: f.enum(['red', 'green']),
        bytes: f.bytes(),
        shelf: f.int().optional(),
        slot: f.dateTime().optional(),
      },
      indexes: { text: 'text', box: ['shelf', 'slot'] },
      relations: { box: { to: 'boxes', by: ['shelf', 'slot'], inverse: 'things' } },
    }),
    boxes: collection('Box', {
      key: ['shelf', 'slot'],
      fields: {
        shelf: f.int(),
        slot: f.dateTime(),
        label: f.custom(f.string(), { encode: (text: string) => text.trim(), decode: (text) => `${text}!` }),
      },
    }),
  },
});

const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...'"\\,[]{}null\n') }));
const time = fc.date({ min: new Date('0000-01-01T00:00Z'), max: new Date('9999-12-31T00:00Z'), noInvalidDate: true });
const thing = fc.record({
  json: fc.option(fc.dictionary(fc.constantFrom('a', '2', '1', ','), fc.oneof(text, fc.array(fc.integer())))),
  text: fc.option(text),
  tags: fc.array(text, { maxLength: 3 }),
  place: fc.option(fc.record({ name: text, at: fc.array(time, { maxLength: 2 }) })),
  float: fc.double({ noNaN: true, noDefaultInfinity: true }),
  big: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  flag: fc.boolean(),
  day: time.map((each) => each.toISOString().slice(0, 10)),
  time: fc.option(time),
  color: fc.constantFrom('red', 'green'),
  bytes: fc.uint8Array({ maxLength: 8 }),
  shelf: fc.option(fc.nat(3)),
  slot: fc.option(fc.nat(1).map((each) => new Date(each))),
});

const ALL = 'id _id _version __typename json text tags place { name at } float big flag day time color bytes';

async function things(engine, count = 60) {
  const { db } = await serveApi(engine, schema);
  await db.transaction(async (tx) => {
    for (const shelf of [0, 1, 2])
      await tx.collection('boxes').add({ shelf, slot: new Date(0), label: ` box ${shelf}` });
    for (const [id, each] of fc.sample(thing, { seed: 1, numRuns: count }).entries()) {
      await tx.collection('things').add({ id, ...each });
    }
  });
  // An update gives a row a longer stamp, which holds commas.
  await db.collection('things').update(1, { text: 'changed', big: 1n });
  return comparing(db);
}

describe.each(engines)('on %s', (engine) => {
  test('every kind of field is printed as the standard executor does', async () => {
    const printed = await things(engine);
    for (const query of [
      `{ things { nodes { ${ALL} } } }`,
      `{ things(orderBy: { text: DESC }, last: 20) { edges { cursor node { ${ALL} } } pageInfo { hasPreviousPage } } }`,
      `{ a: thing(id: 1) { ${ALL} } none: thing(id: -1) { id } __proto__: thing(id: 2) { __proto__: text } }`,
      '{ things { nodes { box { label slot things(first: 2) { totalCount nodes { time box { _id } } } } } } }',
      '{ things { min { text time } max { big } sum { shelf } groups(by: [color]) { totalCount nodes { id } } } }',
      '{ things(where: { id: { lt: 0 } }) { nodes { id } avg { float } } }',
    ]) {
      expect(await printed(query), query).toBe(true);
    }
  });
});

test('variables, their defaults and the unset ones are read in the same way', async () => {
  const printed = await things('memory');
  const query = `query ($low: Int = 50, $id: Int, $ids: [Int!], $where: ThingWhere, $first: Int = 3, $full: Boolean = true) {
    things(where: { id: { gte: $low, in: $ids }, and: [{ id: { ne: $id } }], not: $where }, first: $first) {
      nodes { id text @include(if: $full) ... @skip(if: $full) { big } }
    }
  }`;
  const good = [{}, { low: 3, id: 4 }, { ids: 55 }, { ids: [51, 53], first: null }, { full: false }, { id: null }];
  for (const variables of [...good, { where: { flag: { eq: true } } }]) {
    expect(await printed(query, variables), JSON.stringify(variables)).toBe(true);
  }
  for (const variables of [{ low: null }, { low: 'x' }, { ids: [null] }, { full: null }, { where: { no: 1 } }]) {
    expect(await printed(query, variables), JSON.stringify(variables)).toBe(false);
  }
});

test('a plan and a name that every object has are left to the standard executor', async () => {
  const printed = await things('memory');
  expect(await printed('{ things { totalCount plan { examined } } }')).toBe(false);
  expect(await printed('query ($constructor: Int) { things(first: $constructor) { totalCount } }')).toBe(false);
});

test('after a long scan, a query is left to the standard executor for a while', async () => {
  const printed = await things('memory', 400);
  const aliases = Array.from({ length: 30 }, (_, i) => `a${i}: things(first: $n) { nodes { id } }`);
  const query = `query ($n: Int) { ${aliases.join(' ')} }`;
  expect(await printed(query, { n: 400 })).toBe(false);
  const later = [];
  for (let run = 0; run < 40; run++) later.push(await printed(query, { n: 1 }));
  expect([later.at(0), later.at(-1)]).toEqual([false, true]);
});

test('a write whose response cannot be printed is made once', async () => {
  const counters = collection('Counter', { key: 'id', fields: { id: f.int(), hits: f.int() } });
  const limits = { responseBytes: 200 };
  const api = await serveApi('memory', defineSchema({ collections: { counters } }), { limits });
  await api.data('mutation { createCounter(input: { id: 1, hits: 0 }) { id } }');
  // The prepared operation counts more toward the limit than the standard executor, so it gives up first.
  const raised = await api.data('mutation { updateCounter(id: 1, inc: { hits: 1 }) { id hits again: hits } }');
  expect(raised).toEqual({ updateCounter: { id: 1, hits: 1, again: 1 } });
  expect(await api.db.collection('counters').get(1)).toMatchObject({ hits: 1 });
});

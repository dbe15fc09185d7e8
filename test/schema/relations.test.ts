import { expect, test } from 'vitest';
import { present } from '../../src/errors/canopy-error.js';
import { modelOf } from '../../src/schema/define.js';
import { f } from '../../src/schema/fields.js';
import { refusal, things, untypedCollection, untypedSchema } from './things.js';

const airports = untypedCollection('Airport', { key: 'iata', fields: { iata: f.string(), name: f.string() } });
const routes = untypedCollection('Route', {
  key: ['origin', 'destination'],
  fields: { origin: f.string(), destination: f.string() },
  relations: { source: { to: 'airports', by: 'origin', inverse: 'routesOut' } },
});

function declare(relations: object) {
  const flights = untypedCollection('Flight', {
    fields: {
      origin: f.string(),
      plan: f.object({ destination: f.string() }).optional(),
      folded: f.string().caseInsensitive(),
      delay: f.int(),
      via: f.list(f.string()),
    },
    indexes: {
      originVia: { keyPath: ['origin', 'via'], multiEntry: true },
      long: ['origin', 'plan.destination', 'delay'],
      short: ['origin', 'delay'],
    },
    relations,
  });
  const { collections } = modelOf(untypedSchema({ collections: { routes, flights, airports } }));
  return (name: string) => present(collections.get(name));
}

test('a relation joins two collections, whichever is declared first', () => {
  const model = declare({ from: { to: 'airports', by: 'origin', inverse: 'departures' } });
  const from = present(model('flights').relations.get('from'));
  expect(from.source).toBe(model('flights'));
  expect(from.target).toBe(model('airports'));
  expect(from.by[0]).toBe(model('flights').paths.get('origin'));
  expect(model('airports').incoming.map(({ inverse }) => inverse)).toEqual(['routesOut', 'departures']);
});

test('the way back is the key, or else the shortest single-entry index that starts with by', () => {
  const model = declare({
    from: { to: 'airports', by: 'origin' },
    route: { to: 'routes', by: ['origin', 'plan.destination'] },
    to: { to: 'airports', by: 'plan.destination' },
  });
  expect([...model('flights').relations.values()].map(({ index }) => index?.name)).toEqual([
    'short',
    'long',
    undefined,
  ]);
  expect(model('routes').relations.get('source')?.index).toBe(model('routes').primary);
});

test('a collection can refer to itself, and its inverse needs a name of its own', () => {
  const tree = (inverse: string) =>
    things(
      { parentId: f.int().optional() },
      { indexes: { parent: 'parentId' }, relations: { parent: { to: 'things', by: 'parentId', inverse } } },
    );
  const model = tree('children');
  expect(model.incoming[0]?.source).toBe(model);
  expect(refusal(() => tree('parent'))).toBe(
    'Thing relation "parent", inverse: "parent" is already a relation of Thing. Rename one of them.',
  );
});

test('a collection used in two schemas keeps no trace of the other', () => {
  declare({ from: { to: 'airports', by: 'origin' } });
  expect(declare({})('airports').incoming).toHaveLength(1);
});

test.each<[unknown, string]>([
  ['airports', ': "airports" is not an object of options. The options are to, by, inverse, onDelete.'],
  [
    { to: 'Airport', by: 'origin' },
    ': to is "Airport", which is not a collection of this schema. Did you mean "airports"?',
  ],
  [
    { by: 'origin' },
    ': to is undefined, which is not a collection of this schema. The collections are routes, flights, airports.',
  ],
  [{ to: 'airports', by: 'orign' }, ', by: key path "orign" is not a field. Did you mean "origin"?'],
  [
    { to: 'airports', by: 'via' },
    ': key path "via" is a list, which only a multiEntry index can use. Name a field that holds one value.',
  ],
  [
    { to: 'routes', by: 'origin' },
    ": by must name one field for each part of Route's key, ['origin', 'destination'], and names 1.",
  ],
  [
    { to: 'airports', by: 'delay' },
    `: "delay" is f.int(), but Airport's key "iata" is f.string(). Give them the same type.`,
  ],
  [
    { to: 'airports', by: 'folded' },
    `: "folded" is f.string().caseInsensitive(), but Airport's key "iata" is f.string(). Give them the same type.`,
  ],
  [
    { to: 'airports', by: 'plan.destination', inverse: 'arrivals' },
    `: the inverse "arrivals" needs a key or an index that starts with by. Add an index on 'plan.destination' to Flight.`,
  ],
  [
    { to: 'airports', by: 'origin', inverse: 'name' },
    ', inverse: "name" is already a field of Airport. Rename one of them.',
  ],
  [
    { to: 'airports', by: 'origin', inverse: 'routesOut' },
    ', inverse: "routesOut" is already the inverse of Route relation "source". Rename one of them.',
  ],
  [
    { to: 'airports', by: 'origin', onDelete: 'CASCADE' },
    `: onDelete is "CASCADE". It may be 'restrict', 'cascade' or 'setNull'.`,
  ],
  [
    { to: 'airports', by: 'origin', onDelete: 'setNull' },
    ": onDelete 'setNull' has nothing to clear. Make 'origin' optional.",
  ],
  [
    { to: 'routes', by: ['origin', 'plan.destination'], onDelete: 'setNull' },
    ": onDelete 'setNull' has nothing to clear. Make one of ['origin', 'plan.destination'] optional.",
  ],
  [
    { to: 'airports', by: 'plan.destination', onDelete: 'restrict' },
    ": onDelete needs a key or an index that starts with by. Add an index on 'plan.destination' to Flight.",
  ],
])('a wrong relation is refused: %j', (from, rest) => {
  expect(refusal(() => declare({ from }))).toBe(`Flight relation "from"${rest}`);
});

test('a relation cannot have the name of a field', () => {
  expect(refusal(() => declare({ origin: { to: 'airports', by: 'origin' } }))).toBe(
    'Flight relation "origin": "origin" is already a field of Flight. Rename one of them.',
  );
});

test("by may hold only what the target's key could", () => {
  const link = (key: unknown, ref: unknown) => () =>
    things({ key, ref }, { key: 'key', relations: { next: { to: 'things', by: 'ref' } } });
  expect(link(f.string(), f.date())().relations.size).toBe(1);
  expect(link(f.enum(['A', 'B']), f.enum(['B']))().relations.size).toBe(1);
  expect(refusal(link(f.date(), f.string()))).toContain('"ref" is f.string(), but');
  expect(refusal(link(f.enum(['A']), f.string()))).toContain('"ref" is f.string(), but');
  expect(refusal(link(f.enum(['A']), f.enum(['A', 'B'])))).toContain(
    `"ref" is f.enum(['A', 'B']), but Thing's key "key" is f.enum(['A']).`,
  );
});

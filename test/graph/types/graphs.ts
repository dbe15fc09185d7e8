import { expectTypeOf } from 'vitest';
import { collection, type Database, defineSchema, f, open } from '../../../src/index.js';

const towns = collection('Town', { key: 'name', fields: { name: f.string() } });
const roads = collection('Road', {
  fields: { a: f.string(), b: f.string(), km: f.float() },
  indexes: { a: 'a', b: 'b' },
  relations: { start: { to: 'towns', by: 'a' }, end: { to: 'towns', by: 'b' } },
});
const collections = { towns, roads };

const schema = defineSchema({
  collections,
  graphs: { map: { edges: 'roads', from: 'start', to: 'end', weight: 'km' } },
  extend(builder) {
    builder.queryField('near', (t) =>
      t.stringList({
        resolve: async (_root, _args, { tx }) => (await tx.graph('map').neighbors('A')).map(({ name }) => name),
      }),
    );
  },
});
const db = await open(schema);
const map = db.graph('map');

const path = await map.shortestPath('A', 'B', { where: { km: { lt: 5 }, end: { name: { ne: 'C' } } } });
expectTypeOf(path?.edges[0]?.km).toEqualTypeOf<number | undefined>();
expectTypeOf((await (await db.snapshot()).graph('map').traverse('A'))[0]?.node.name).toEqualTypeOf<
  string | undefined
>();
declare const untyped: Database;
await untyped.graph('any').degree(1);

// @ts-expect-error
db.graph('mop');
// @ts-expect-error
(await open(defineSchema({ collections }))).graph('map');
// @ts-expect-error
await map.degree(1);
// @ts-expect-error
await map.degree('A', { where: { name: { eq: 'A' } } });
// @ts-expect-error
defineSchema({ collections, graphs: { map: { edges: 'raods', from: 'start', to: 'end' } } });
// @ts-expect-error
defineSchema({ collections, graphs: { map: { edges: 'roads', from: 'a', to: 'end' } } });
// @ts-expect-error
defineSchema({ collections, graphs: { map: { edges: 'roads', from: 'start', to: 'end', weight: 'a' } } });

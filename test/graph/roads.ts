import { collection, defineSchema, f } from '../../src/index.js';
import { type EngineName, openDatabase } from '../support/database.js';

export const roadMap = defineSchema({
  collections: {
    towns: collection('Town', {
      key: 'name',
      fields: { name: f.string().caseInsensitive(), size: f.int().default(0) },
    }),
    roads: collection('Road', {
      fields: {
        a: f.string().caseInsensitive().optional(),
        b: f.string().caseInsensitive().optional(),
        km: f.float().optional(),
      },
      indexes: { a: 'a', b: 'b' },
      relations: { start: { to: 'towns', by: 'a' }, end: { to: 'towns', by: 'b' } },
    }),
  },
  graphs: {
    map: { edges: 'roads', from: 'start', to: 'end', weight: 'km' },
    walks: { edges: 'roads', from: 'start', to: 'end', directed: false },
  },
  extend(builder) {
    builder.queryField('exits', (t) =>
      t.int({
        args: { of: t.arg.string({ required: true }) },
        resolve: (_, { of }, { tx }) => tx.graph('map').degree(of),
      }),
    );
  },
});

export type Road = readonly [a: string | null, b: string | null, km?: number | null];

/** Each letter of `towns` is a town. */
export async function openRoads(engine: EngineName, towns: string, roads: readonly Road[], limits = {}) {
  const db = await openDatabase(engine, roadMap, { limits });
  await db.collection('towns').addMany([...towns].map((name) => ({ name })));
  await db.collection('roads').addMany(roads.map(([a, b, km = 1]) => ({ a, b, km })));
  return db;
}

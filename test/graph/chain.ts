import { collection, defineSchema, f } from '../../src/index.js';
import { openDatabase } from '../support/database.js';

/** Stops from 0, each linked to the next at a cost of 2. */
export async function openChain(engine, length, limits) {
  const schema = defineSchema({
    collections: {
      stops: collection('Stop', { key: 'n', fields: { n: f.int() } }),
      links: collection('Link', {
        key: ['a', 'b'],
        fields: { a: f.int(), b: f.int(), cost: f.int() },
        indexes: { b: 'b', cost: 'cost' },
        relations: { from: { to: 'stops', by: 'a' }, to: { to: 'stops', by: 'b' } },
      }),
    },
    graphs: { line: { edges: 'links', from: 'from', to: 'to', weight: 'cost' } },
  });
  const db = await openDatabase(engine, schema, { limits, check: false });
  await db.collection('stops').addMany(Array.from({ length }, (_, n) => ({ n })));
  await db.collection('links').addMany(Array.from({ length: length - 1 }, (_, a) => ({ a, b: a + 1, cost: 2 })));
  return db;
}

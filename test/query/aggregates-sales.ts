import { storeOf } from '../../src/database/database.js';
import { Writes } from '../../src/database/writing.js';
import { present } from '../../src/errors/canopy-error.js';
import type { Limits } from '../../src/errors/limits.js';
import { scalarPath } from '../../src/query/order.js';
import { select } from '../../src/query/selection.js';
import { collection, defineSchema } from '../../src/schema/define.js';
import { f } from '../../src/schema/fields.js';
import type { ScalarPath } from '../../src/schema/model.js';
import { type EngineName, openDatabase } from '../support/database.js';
import type { Ask } from './flights.js';

const sales = collection('Sale', {
  key: 'id',
  fields: { id: f.int(), shop: f.int(), price: f.int(), till: f.int(), weight: f.float(), time: f.dateTime() },
  indexes: { shopPrice: { keyPath: ['shop', 'price'], sum: ['price'] }, time: 'time' },
  relations: { seller: { to: 'shops', by: 'shop' } },
});

const shops = collection('Shop', { key: 'id', fields: { id: f.int(), open: f.boolean() } });

export const SIZE = 4_000;

/** One an hour from the start of 2021. There are 40 tills and 5 shops, the odd ones open, and no two sales have one price. */
export const SALES = Array.from({ length: SIZE }, (_, id) => ({
  id,
  shop: id % 5,
  price: (id * 37) % SIZE,
  till: id % 40,
  weight: id / 4,
  time: new Date(Date.UTC(2021, 0, 1, id)),
}));

export async function openSales(
  engine: EngineName,
  limits: Partial<Limits> = {},
): Promise<{ ask: Ask; path: (name: string) => ScalarPath }> {
  const store = storeOf(await openDatabase(engine, defineSchema({ collections: { sales, shops } }), { limits }));
  const model = present(store.schema.collections.get('sales'));
  const sellers = [0, 1, 2, 3, 4].map((id) => ({ id, open: id % 2 === 1 }));
  await store.transact((tx) =>
    new Writes(tx, present(store.schema.collections.get('shops')), 'native').addMany(sellers),
  );
  for (let start = 0; start < SIZE; start += 1_000) {
    await store.transact((tx) => new Writes(tx, model, 'native').addMany(SALES.slice(start, start + 1_000)));
  }
  return {
    ask: (args, work) => store.read(async (source) => work(select(source, model, args, 'native'))),
    path: (name) => scalarPath(model, name, 'test'),
  };
}

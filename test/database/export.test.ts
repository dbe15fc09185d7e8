import { describe, expect, test } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { exportDocuments } from '../../src/database/export.js';
import { importDocuments } from '../../src/database/import.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { engines, openDatabase } from '../support/database.js';

const schema = defineSchema({
  collections: {
    shops: collection('Shop', { key: 'id', fields: { id: f.int(), opened: f.dateTime() } }),
    sales: collection('Sale', {
      key: 'id',
      fields: { id: f.int(), shopId: f.int(), rank: f.int() },
      indexes: { shopId: 'shopId', rank: 'rank' },
      relations: { shop: { to: 'shops', by: 'shopId', inverse: 'sales' } },
    }),
  },
});

const SHOPS = [0, 1, 2].map((id) => ({ id, opened: `202${id}-01-01T00:00:00.000Z` }));
const SALES = Array.from({ length: 1_200 }, (_, id) => ({ id, shopId: id % 3, rank: 0 - id }));

async function* source(values) {
  yield values.map((value, i) => ({ value, line: i + 1 }));
}

describe.each(engines)('an export with a filter (%s)', (engine) => {
  async function setUp() {
    const db = await openDatabase(engine, schema, { limits: { writes: 100, examined: 100 } });
    await importDocuments(db, 'shops', source(SHOPS));
    await importDocuments(db, 'sales', source(SALES));
    async function exported(name, where, between = async () => {}) {
      const documents = [];
      const consume = async (batches) => {
        for await (const batch of batches) {
          expect(batch).not.toHaveLength(0);
          documents.push(...batch);
          await between();
        }
      };
      await exportDocuments(db, storeOf(db).schema.collections.get(name), consume, { where });
      return documents;
    }
    return { db, exported };
  }

  test('gives the matches in key order, past the limit on entries examined', async () => {
    const { exported } = await setUp();
    expect(await exported('sales', undefined)).toEqual(SALES);
    expect(await exported('sales', { rank: { lte: -600 } })).toEqual(SALES.slice(600));
    expect(await exported('sales', { id: { in: [9, 2, 2, 4] }, shopId: { ne: 1 } })).toEqual([SALES[2], SALES[9]]);
    expect(await exported('sales', { id: { in: [] } })).toEqual([]);
    expect(await exported('shops', { sales: { some: { rank: { eq: -1_198 } } } })).toEqual([SHOPS[1]]);
    await expect(exported('sales', { rnak: { eq: 1 } })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  test('reads both ends of a relation in one state', async () => {
    const { db, exported } = await setUp();
    const backdate = async () => void (await db.collection('shops').put({ id: 2, opened: new Date(0) }));
    const found = await exported('sales', { shop: { opened: { gt: '2021-06-01T00:00:00Z' } } }, backdate);
    expect(found).toEqual(SALES.filter(({ shopId }) => shopId === 2));
  });
});

import { describe, expect, test, vi } from 'vitest';
import { checkDatabase } from '../../src/database/check.js';
import { storeOf } from '../../src/database/database.js';
import { Writes } from '../../src/database/writing.js';
import { EVERYTHING, startingWith } from '../../src/keys/range.js';
import { f } from '../../src/schema/fields.js';
import { toBigInt, toNumber } from '../../src/storage/exact.js';
import { encodeKey } from '../../src/transaction/entries.js';
import { engines, openDatabase } from '../support/database.js';
import { notes, releases } from './migration/releases.js';

const fields = { shop: f.string(), price: f.float(), box: f.object({ items: f.bigInt() }).optional() };
const summing = (sum, rest = {}) => notes(fields, { indexes: { shop: { keyPath: 'shop', sum, ...rest } } });
const schema = summing(['price', 'box.items']);
const indexOf = (db) => storeOf(db).schema.collections.get('notes').indexes.get('shop');
const rangeOf = (db, shop) => (shop ? startingWith(encodeKey(indexOf(db), [shop])) : EVERYTHING);

function totals(db, shops = [''], snapshot = undefined) {
  const ranges = shops.map((shop) => rangeOf(db, shop));
  return storeOf(db).read((source) => source.read((view) => view.totals(indexOf(db), ranges)), snapshot);
}

test.each([
  [['shop'], 'Note index "shop" sum: "shop" is of type string'],
  [['prize'], 'Did you mean "price"?'],
  [['price', 'price'], 'is there twice'],
  ['price', 'is not a list'],
])('the sum %j is refused', (sum, message) => {
  expect(() => summing(sum)).toThrow(message);
});

test('a multi-entry index cannot have a sum', () => {
  const indexes = { tags: { keyPath: 'tags', multiEntry: true, sum: ['price'] } };
  expect(() => notes({ ...fields, tags: f.list(f.string()) }, { indexes })).toThrow('cannot have a sum');
});

describe.each(engines)('%s', (engine) => {
  test('totals skip nulls, add an entry once, and are exact at every snapshot', async () => {
    const db = await openDatabase(engine, schema);
    const sales = db.collection('notes');
    const box = { items: 2n ** 63n - 1n };
    await db.transaction(async (tx) => {
      for (let i = 0; i < 30; i++)
        await tx.collection('notes').add({ shop: 'abc'[i % 3], price: 0.1, box: i < 6 ? box : null });
    });
    await sales.update(1, { price: 1e300 });
    const { id } = await db.snapshot();
    await sales.update(1, { price: 0.1 });
    const [price, items] = await totals(db, ['a', 'c', 'a']);
    expect([toNumber(price.sum), price.count, toBigInt(items.sum), items.count]).toEqual([2, 20, 4n * box.items, 4]);
    expect(toNumber((await totals(db, ['a'], id))[0].sum)).toBe(1e300);
    expect((await totals(db, ['z']))[0]).toEqual({ sum: 0, count: 0 });
  });

  test.each([
    ['totals', 'a', { price: 2 }, 'CONFLICT'],
    ['totals', 'a', { box: { items: 0n } }, 'CONFLICT'],
    ['totals', 'b', { shop: 'b' }, 'CONFLICT'],
    ['totals', 'b', { price: 2 }, 'committed'],
    ['totals', 'a', { price: 1 }, 'committed'],
    ['count', 'a', { price: 2 }, 'committed'],
  ])('a read of the %s of %s, against the update %o: %s', async (read, shop, patch, outcome) => {
    const db = await openDatabase(engine, summing(['price', 'box.items'], { unique: true }));
    await db.collection('notes').add({ shop: 'a', price: 1 });
    const store = storeOf(db);
    const reader = await store.begin();
    await reader.read((view) => view[read](indexOf(db), [rangeOf(db, shop)]));
    await new Writes(reader, indexOf(db).collection, 'native').add({ shop: 'z', price: 1 });
    await db.collection('notes').update(1, patch);
    expect(
      await store.commit(reader).then(
        () => 'committed',
        ({ code }) => code,
      ),
    ).toBe(outcome);
  });

  test('adding or changing a sum builds the index again, and making its field optional need not', async () => {
    const { release } = await releases(engine, summing(undefined), {
      notes: [{ shop: 'a', price: 3, box: { items: 4n } }],
    });
    expect(await totals(await release(summing(['box.items', 'price'])))).toMatchObject([{ sum: 4 }, { sum: 3 }]);
    expect(await totals(await release(schema))).toMatchObject([{ sum: 3 }, { sum: 4 }]);
    const indexes = { shop: { keyPath: 'shop', sum: ['price', 'box.items'] } };
    const onProgress = vi.fn();
    const db = await release(notes({ ...fields, price: f.float().optional() }, { indexes }), { onProgress });
    await db.collection('notes').add({ shop: 'a' });
    expect((await totals(db))[0]).toEqual({ sum: 3, count: 1 });
    expect(onProgress).not.toHaveBeenCalled();
  });

  test('a truncated collection goes on summing', async () => {
    const db = await openDatabase(engine, schema, { limits: { writes: 1 } });
    for (const price of [1, 2]) await db.collection('notes').add({ shop: 'a', price });
    await db.collection('notes').truncate();
    await db.collection('notes').add({ shop: 'a', price: 5 });
    expect((await totals(db))[0]).toEqual({ sum: 5, count: 1 });
  });

  test('the check finds a wrong total', async () => {
    const db = await openDatabase(engine, schema);
    await db.collection('notes').add({ shop: 'a', price: 1 });
    const { states } = storeOf(db);
    const real = await states.engine.read();
    vi.spyOn(states.engine, 'read').mockResolvedValueOnce(Object.assign(real, { totals: async () => [[]] }));
    expect(await checkDatabase(db)).toMatchObject({
      problems: [{ kind: 'WRONG_TOTAL' }],
      damagedIndexes: ['notes.shop'],
    });
  });
});

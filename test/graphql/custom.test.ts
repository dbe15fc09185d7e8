import { describe, expect, expectTypeOf, test } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { printSdl } from '../../src/graphql/schema.js';
import { collection, type DocumentOf, defineSchema, f, type KeyOf, open, type PatchOf } from '../../src/index.js';
import { select } from '../../src/query/selection.js';
import { collectionNamed, modelOf } from '../../src/schema/define.js';
import { engines, openDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folder.js';
import { serveDatabase } from '../support/graphql.js';

class Sku {
  readonly text: string;
  constructor(text: string) {
    if (!/^[a-z]-\d+$/i.test(text)) throw new Error('not a SKU');
    this.text = text.toUpperCase();
  }
}

class Money {
  readonly parts: readonly [number, string];
  constructor(cents: number, currency: string) {
    if (cents < 0) throw new RangeError('negative');
    this.parts = [cents, currency];
  }
}

const sku = f.custom(f.string(), { encode: (value: Sku) => value.text, decode: (text) => new Sku(text) });
const money = f.custom(f.object({ cents: f.int(), currency: f.string() }), {
  encode: ({ parts: [cents, currency] }: Money) => ({ cents, currency }),
  decode: ({ cents, currency }) => new Money(cents, currency),
});
const products = collection('Product', {
  key: 'sku',
  fields: {
    sku,
    price: money.default(new Money(1, 'EUR')).check((price) => price.parts[0] < 1000, 'too dear'),
    past: f.list(money).default([]),
    tags: f.custom(f.list(f.string()).default(['new']), { decode: (list) => new Set(list), encode: (set) => [...set] }),
    stock: f.custom(f.int().optional(), { encode: (n: Money) => n.parts[0], decode: (n) => new Money(n, '') }),
  },
  indexes: { cents: 'price.cents', tags: { keyPath: 'tags', multiEntry: true } },
});
const orders = collection('Order', {
  fields: { item: f.string() },
  indexes: { item: 'item' },
  relations: { product: { to: 'products', by: 'item', inverse: 'orders' } },
});
const schema = defineSchema({ collections: { products, orders } });
const A1 = new Sku('A-1');

test('the types are the classes', () => {
  type Product = DocumentOf<typeof products>;
  expectTypeOf<KeyOf<typeof products>>().toEqualTypeOf<Sku>();
  expectTypeOf<Product['price']>().toEqualTypeOf<Money>();
  expectTypeOf<Product['past']>().toEqualTypeOf<Money[]>();
  expectTypeOf<Product['tags']>().toEqualTypeOf<Set<string>>();
  expectTypeOf<Product['stock']>().toEqualTypeOf<Money | null>();
  expectTypeOf<PatchOf<typeof products>['price']>().toEqualTypeOf<Money | undefined>();
  expect(printSdl(schema)).toContain('product(');
});

describe.each(engines)('%s', (engine) => {
  test('the library takes and gives the classes', async () => {
    const db = await openDatabase(engine, schema);
    const handle = db.collection('products');
    expect(await handle.add({ sku: A1 })).toMatchObject({ price: new Money(1, 'EUR'), tags: new Set(['new']) });
    await handle.update(A1, { price: new Money(5, 'USD'), past: [new Money(1, 'EUR')] });
    const stored = await handle.get(new Sku('a-1'));
    expect(stored?.price).toStrictEqual(new Money(5, 'USD'));
    expect(stored?.past).toStrictEqual([new Money(1, 'EUR')]);
    await expect(handle.update(A1, { price: new Money(1000, 'USD') })).rejects.toThrow(/set.price: .* too dear/);
    await expect(handle.delete(A1, { ifVersion: 99 })).rejects.toMatchObject({
      conflicts: [{ key: 'A-1', current: { price: { cents: 5, currency: 'USD' }, tags: ['new'] } }],
    });

    const where = { sku: { in: [A1], startsWith: 'A' }, price: { cents: { gt: 4 } }, tags: { some: { eq: 'new' } } };
    const model = collectionNamed(modelOf(schema), 'products');
    const count = await storeOf(db).transact((tx) => select(tx, model, { where }, 'native').count());
    expect(count.value).toBe(1);
  });

  test('GraphQL takes and gives the base, spelled as encode spells it', async () => {
    const api = await serveDatabase(await openDatabase(engine, schema));
    await api.data(`mutation {
      createProduct(input: { sku: "a-1", past: [{ cents: 2, currency: "USD" }], tags: ["x", "x"] }) { _id }
      updateProduct(sku: "A-1", set: { price: { currency: "GBP" } }, inc: { price: { cents: 2 }, stock: 4 }) { _id }
      createOrder(input: { item: "A-1" }) { id }
    }`);
    const fields = '_id sku price { cents currency } past { cents } tags stock orders { totalCount }';
    expect((await api.data(`{ orders { nodes { product { ${fields} } } } }`)).orders.nodes[0].product).toEqual({
      _id: 'A-1',
      sku: 'A-1',
      price: { cents: 3, currency: 'GBP' },
      past: [{ cents: 2 }],
      tags: ['x'],
      stock: 4,
      orders: { totalCount: 1 },
    });
    expect(await api.data('{ product(sku: "?") { sku } }')).toEqual({ product: null });
  });

  test.each([
    ['createProduct(input: { sku: "?" })', 'sku', 'not a SKU'],
    ['upsertProduct(input: { sku: "A-1", past: [{ cents: -1, currency: "" }] })', 'past[0]', 'negative'],
    ['updateProduct(sku: "A-1", set: { price: { cents: -1 } })', 'price', 'negative'],
    ['updateProduct(sku: "A-1", inc: { price: { cents: -2 } })', 'price', 'negative'],
    ['updateProduct(sku: "A-1", inc: { stock: -1 })', 'stock', 'negative'],
  ])('what decode refuses is not stored: %s', async (mutation, field, reason) => {
    const db = await openDatabase(engine, schema);
    const before = await db.collection('products').add({ sku: A1 });
    const error = await (await serveDatabase(db)).error('BAD_USER_INPUT', `mutation { ${mutation} { _id } }`);
    expect(error).toMatchObject({ message: expect.stringContaining(reason), extensions: { field } });
    expect(await db.collection('products').get(A1)).toEqual(before);
  });
});

test('a codec is no schema change, and names its field if it refuses what is stored', async () => {
  const data = await temporaryFolder();
  const plain = defineSchema({ collections: { items: collection('Item', { fields: { sku: f.string() } }) } });
  const first = await open(plain, { data });
  for (const text of ['A-1', '?']) await first.collection('items').add({ sku: text });
  await first.close();

  const db = await open(defineSchema({ collections: { items: collection('Item', { fields: { sku } }) } }), { data });
  const items = db.collection('items');
  expect((await items.get(1))?.sku).toStrictEqual(A1);
  await expect(items.get(2)).rejects.toMatchObject({ code: 'SCHEMA_MISMATCH', details: { field: 'sku' } });
  expect((await items.update(2, { sku: A1 })).sku).toStrictEqual(A1);
  // @ts-expect-error The base's value is not the field's.
  await expect(items.add({ sku: 'A-2' })).rejects.toThrow(`input.sku: the field's encode refused "A-2"`);
  await db.close();
});

test('a codec needs both functions', () => {
  // @ts-expect-error There is no decode.
  const items = collection('Item', { fields: { n: f.custom(f.int(), { encode: Number }) } });
  expect(() => defineSchema({ collections: { items } })).toThrow('Item field "n": f.custom takes');
});

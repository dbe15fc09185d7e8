import { describe, expect, expectTypeOf, test } from 'vitest';
import { collection, defineSchema, f } from '../../src/index.js';
import { type EngineName, engines, openDatabase } from '../support/database.js';

const declared = collection('Sale', {
  fields: {
    shop: f.string(),
    at: f.dateTime(),
    units: f.int().optional(),
    till: f.object({ cents: f.bigInt() }),
  },
  indexes: { shopUnits: { keyPath: ['shop', 'units'], sum: ['units'] } },
});

const day = (number: number): Date => new Date(Date.UTC(2024, 0, number));

async function openSales(engine: EngineName, limits = {}) {
  const db = await openDatabase(engine, defineSchema({ collections: { sales: declared } }), { limits });
  const sales = db.collection('sales');
  await sales.addMany([
    { shop: 'a', at: day(1), units: 1, till: { cents: 2n ** 62n } },
    { shop: 'b', at: day(2), units: 10, till: { cents: 2n ** 62n } },
    { shop: 'b', at: day(3), units: 4, till: { cents: 2n ** 62n } },
    { shop: 'b', at: day(40), till: { cents: 1n } },
  ]);
  return { db, sales };
}

describe.each(engines)('%s', (engine) => {
  test('aggregates give native values', async () => {
    const { sales } = await openSales(engine);
    const all = sales.select({ orderBy: [{ units: 'DESC' }] });
    const answers = [all.sum('units'), all.sum('till.cents'), all.avg('units'), all.percentile('at', 0.5)] as const;
    const values = await Promise.all(answers);
    expectTypeOf(values).toEqualTypeOf<[number, bigint, number | null, Date | null]>();
    expect(values).toEqual([15, 3n * 2n ** 62n + 1n, 5, day(2)]);
    expect([await all.indexOf(3), await all.indexOf(9)]).toEqual([1, null]);
  });

  test('groups carry the aggregates that are named', async () => {
    const { sales } = await openSales(engine);
    const groups = await sales.select().groups({
      by: ['shop', 'at'],
      bucket: 'MONTH',
      order: 'COUNT',
      first: 1,
      min: ['at'],
      max: ['units'],
      sum: ['till.cents'],
      avg: ['units'],
      percentiles: { units: [0.5, 1] },
      documents: 1,
    });
    expect(groups).toEqual([
      {
        key: { shop: 'b', at: day(1) },
        count: 2,
        min: { at: day(2) },
        max: { units: 10 },
        sum: { 'till.cents': 2n ** 63n },
        avg: { units: 7 },
        percentiles: { units: [4, 10] },
        documents: [await sales.get(2)],
      },
    ]);
    type Group = (typeof groups)[number];
    expectTypeOf<Group['key']['at']>().toEqualTypeOf<Date | null>();
    expectTypeOf<Group['sum']>().toEqualTypeOf<{ readonly 'till.cents': bigint }>();
    expectTypeOf<Group['percentiles']['units']>().toEqualTypeOf<(number | null)[]>();
  });

  test('a transaction sees its own writes, and a snapshot none that came later', async () => {
    const { db } = await openSales(engine);
    const [snapshot, tx] = [await db.snapshot(), await db.begin()];
    await tx.collection('sales').update(1, { shop: 'b' });
    const options = { by: ['shop'], sum: ['units'] } as const;
    expect(await tx.collection('sales').select().groups(options)).toEqual([
      { key: { shop: 'b' }, count: 4, sum: { units: 15 } },
    ]);
    await tx.commit();
    const old = snapshot.collection('sales').select({ where: { shop: { eq: 'b' } } });
    expect([await old.sum('units'), await old.percentile('units', 0), await old.indexOf(2)]).toEqual([14, 4, 0]);
    expect(await old.groups(options)).toEqual([{ key: { shop: 'b' }, count: 3, sum: { units: 14 } }]);
    snapshot.close();
  });
});

test('without `first`, every group is given', async () => {
  const { sales } = await openSales('memory', { pageSize: 2 });
  expect(await sales.select().groups({ by: ['at'] })).toHaveLength(4);
  await expect(sales.select().groups({ by: ['at'], first: 3 })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
});

test('a mistake is a compile error, and is refused even when nothing matches', async () => {
  const none = (await openSales('memory')).sales.select({ where: { shop: { eq: 'z' } } });
  const mistakes = [
    () => none.percentile('units', 2),
    () => none.groups({ by: ['shop'], percentiles: { units: [50] } }),
    () => none.groups({ by: ['shop'], documents: -1 }),
    // @ts-expect-error A string has no sum.
    () => none.sum('shop'),
    // @ts-expect-error An instant has no mean.
    () => none.groups({ by: ['shop'], avg: ['at'] }),
    // @ts-expect-error The key is a number.
    () => none.indexOf('1'),
    // @ts-expect-error `by` is a list.
    () => none.groups({ by: 'shop' }),
    // @ts-expect-error There is no such bucket.
    () => none.groups({ by: ['at'], bucket: 'WEEK' }),
    // @ts-expect-error There is no such order.
    () => none.groups({ by: ['at'], order: 'SIZE' }),
    // @ts-expect-error There is no such option.
    () => none.groups({ by: ['at'], sums: ['units'] }),
  ];
  for (const mistake of mistakes) await expect(mistake()).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
});

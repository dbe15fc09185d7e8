import { describe, expect, test } from 'vitest';
import { printSdl } from '../../src/graphql/schema.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { type EngineName, engines } from '../support/engines.js';
import { serveApi } from '../support/graphql.js';
import { serveLibrary } from './library.js';
import { begin } from './transactions/bank.js';

const fields = {
  shop: f.string().optional(),
  at: f.dateTime(),
  units: f.int().optional(),
  cents: f.bigInt().default(0n),
  parcel: f.object({ id: f.int().optional(), kilos: f.float() }).optional(),
  margin: f.int().default(0).hidden(),
};
const indexes = { shopUnits: { keyPath: ['shop', 'units'], sum: ['units'] }, at: 'at' } as const;
const SCHEMAS = {
  indexed: defineSchema({ collections: { sales: collection('Sale', { fields, indexes }) } }),
  bare: defineSchema({ collections: { sales: collection('Sale', { fields }) } }),
};

const STOCK = `mutation { createSales(input: [
  { shop: "a", at: "2024-01-31T23:30:00Z", units: 1, cents: "9223372036854775807", parcel: { kilos: 0.5 } }
  { shop: "b", at: "2024-02-01T03:00:00Z", units: 10, cents: "9223372036854775807", parcel: { kilos: 2 } }
  { shop: "b", at: "2024-02-01T12:00:00Z", units: 4, cents: "1" }
  { shop: "b", at: "2024-02-02T12:00:00Z" }
  { at: "2025-01-01T00:00:00Z", units: 5 }
]) { id } }`;

async function serveSales(engine: EngineName, kind: keyof typeof SCHEMAS, limits = {}) {
  const api = await serveApi(engine, SCHEMAS[kind], { limits });
  await api.data(STOCK);
  return api;
}

const aliases = (count: number, field: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => `a${i}: ${field(i)}`).join(' ');

describe.each(engines.flatMap((engine) => (['indexed', 'bare'] as const).map((kind) => [engine, kind] as const)))(
  '%s, %s',
  (engine, kind) => {
    test('aggregates cover every match, skip nulls and reach nested fields', async () => {
      const api = await serveSales(engine, kind);
      const { sales, none } = await api.data(`{
        sales(first: 1, orderBy: [{ units: DESC }]) {
          sum { units cents parcel { kilos } } avg { units parcel { kilos } } percentile(p: 0.5) { units at }
          top: indexOf(id: 2) last: indexOf(id: 4) missing: indexOf(id: 9)
        }
        none: sales(where: { shop: { eq: "z" } }) {
          sum { units cents } avg { units } percentile(p: 1) { units } indexOf(id: 1) groups(by: [shop]) { totalCount }
        }
      }`);
      expect(sales).toEqual({
        sum: { units: 20, cents: '18446744073709551615', parcel: { kilos: 2.5 } },
        avg: { units: 5, parcel: { kilos: 1.25 } },
        percentile: { units: 4, at: '2024-02-01T12:00:00.000Z' },
        top: 0,
        last: 4,
        missing: null,
      });
      const nothing = { units: null };
      expect(none).toEqual({
        sum: { units: 0, cents: '0' },
        avg: nothing,
        percentile: nothing,
        indexOf: null,
        groups: [],
      });
    });

    test('a group has its key, count, aggregates and first documents', async () => {
      const api = await serveSales(engine, kind);
      const { sales } = await api.data(`{ sales(orderBy: [{ units: DESC }]) {
        groups(by: [shop]) { key { shop units } }
        largest: groups(by: [shop], order: COUNT, first: 1) {
          totalCount min { units } max { units } sum { units } avg { units } percentile(p: 1) { units } nodes(first: 2) { id }
        }
        nested: groups(by: [shop, parcel_kilos], offset: 3) { key { shop parcel { kilos } } }
      } }`);
      expect(sales.groups).toEqual([null, 'a', 'b'].map((shop) => ({ key: { shop, units: null } })));
      const [min, max, sum, avg, percentile] = [4, 10, 14, 7, 10].map((units) => ({ units }));
      expect(sales.largest).toEqual([{ totalCount: 3, min, max, sum, avg, percentile, nodes: [{ id: 2 }, { id: 3 }] }]);
      expect(sales.nested).toEqual([{ key: { shop: 'b', parcel: { kilos: 2 } } }]);
    });

    test('a bucket starts in the time zone that is given', async () => {
      const api = await serveSales(engine, kind);
      const { sales } = await api.data(`{ sales {
        utc: groups(by: [at], bucket: MONTH, first: 1) { key { at } totalCount }
        chicago: groups(by: [at], bucket: MONTH, timeZone: "America/Chicago", first: 1) { key { at } totalCount }
      } }`);
      expect(sales.utc).toEqual([{ key: { at: '2024-01-01T00:00:00.000Z' }, totalCount: 1 }]);
      expect(sales.chicago).toEqual([{ key: { at: '2024-01-01T06:00:00.000Z' }, totalCount: 2 }]);
    });

    test('@transaction sees its own writes, @asOf the past, and what was read can conflict', async () => {
      const api = await serveSales(engine, kind);
      const read = (directive: string) =>
        api.data(`query ${directive} { sales(where: { shop: { eq: "b" } }, orderBy: [{ units: ASC }]) {
          sum { units } percentile(p: 0) { units } indexOf(id: 2) groups(by: [shop]) { totalCount avg { units } }
        } }`);
      const answer = (sum: number, least: number, indexOf: number, totalCount: number, avg: number) => ({
        sales: {
          sum: { units: sum },
          percentile: { units: least },
          indexOf,
          groups: [{ totalCount, avg: { units: avg } }],
        },
      });
      const [before, after] = [answer(14, 4, 2, 3, 7), answer(15, 1, 3, 4, 5)];
      const [writer, loser] = [await begin(api), await begin(api)];
      await writer.write('createSale(input: { shop: "b", at: "2024-03-01T00:00:00Z", units: 1 }) { id }');
      expect(await read(writer.directive)).toEqual(after);
      expect(await read(loser.directive)).toEqual(before);
      await writer.commit();
      expect(await read('')).toEqual(after);
      expect(await read('@asOf(snapshot: 1)')).toEqual(before);
      await loser.write('deleteSale(id: 1) { id }');
      await loser.commitFails('CONFLICT');
    });
  },
);

test('siblings share one sweep, however many there are and whatever else is being read', async () => {
  const api = await serveSales('memory', 'bare');
  const many = aliases(40, () => 'sum { units cents parcel { kilos } }');
  const connection = `sales { totalCount ${many} max { units } percentile(p: 0.5) { units } plan { examined } }`;
  const alone = (await api.data('{ sales { sum { units } plan { examined } } }')).sales.plan.examined;
  const data = await api.data(`{ ${aliases(40, () => connection)} }`);
  for (const { plan } of Object.values<{ plan: { examined: number } }>(data)) {
    expect(plan.examined).toBeLessThan(2 * alone);
  }
});

test('aliases that each hold the matches in memory pay for further sweeps', async () => {
  const api = await serveSales('memory', 'bare', { examined: 30 });
  const percentiles = (count: number) =>
    `{ sales { ${aliases(count, (i) => `percentile(p: ${i / count}) { units }`)} } }`;
  expect((await api.data(percentiles(32))).sales.a31).toEqual({ units: 10 });
  await api.error('LIMIT_EXCEEDED', percentiles(320));
});

test('the plan counts what the groups read', async () => {
  const api = await serveSales('memory', 'indexed');
  const examined = async (inner: string): Promise<number> =>
    (await api.data(`{ sales { plan { examined } groups(by: [shop]) { ${inner} } } }`)).sales.plan.examined;
  expect(await examined('nodes { id }')).toBeGreaterThan(await examined('totalCount'));
});

test('groups and their documents count toward the response limit', async () => {
  const api = await serveSales('memory', 'bare', { responseDocuments: 6 });
  await api.data('{ sales { groups(by: [shop]) { nodes(first: 1) { id } } } }');
  for (const fields of [
    'groups(by: [shop]) { nodes(first: 2) { id } }',
    aliases(3, () => 'groups(by: [shop]) { totalCount }'),
  ]) {
    const { extensions } = await api.error('LIMIT_EXCEEDED', `{ sales { ${fields} } }`);
    expect(extensions.limit).toBe('responseDocuments');
  }
});

test('a float sum beyond the range is an error, and its mean is not', async () => {
  const api = await serveSales('memory', 'bare');
  await api.data('mutation { updateSales(where: { id: { lte: 2 } }, set: { parcel: { kilos: 1.5e308 } }) }');
  const { message } = await api.error('LIMIT_EXCEEDED', '{ sales { sum { parcel { kilos } } } }');
  expect(message).toContain('parcel.kilos');
  expect((await api.data('{ sales { avg { parcel { kilos } } } }')).sales.avg.parcel.kilos).toBe(1.5e308);
});

test.each([
  ['percentile(p: 50) { __typename }', 'BAD_USER_INPUT'],
  ['groups(by: []) { totalCount }', 'BAD_USER_INPUT'],
  ['groups(by: [margin]) { totalCount }', 'BAD_USER_INPUT'],
  ['groups(by: [shop], bucket: DAY) { totalCount }', 'BAD_USER_INPUT'],
  ['groups(by: [at], timeZone: "UTC") { totalCount }', 'BAD_USER_INPUT'],
  ['groups(by: [at], bucket: DAY, timeZone: "Mars/Olympus") { totalCount }', 'BAD_USER_INPUT'],
  ['groups(by: [shop], offset: -1) { totalCount }', 'BAD_USER_INPUT'],
  ['groups(by: [shop]) { nodes(first: -1) { id } }', 'BAD_USER_INPUT'],
  ['groups(by: [shop], first: 1001) { totalCount }', 'LIMIT_EXCEEDED'],
  ['groups(by: [shop]) { nodes(first: 1001) { id } }', 'LIMIT_EXCEEDED'],
])('%s is %s', async (field, code) => {
  await (await serveSales('memory', 'bare')).error(code, `{ sales { ${field} } }`);
});

test('an inverse has aggregates, and indexOf takes each part of a compound key', async () => {
  const api = await serveLibrary('memory');
  const { author, copies } = await api.data(`{
    author(id: 1) { books { avg { year } groups(by: [year], order: null) { key { year } } } }
    copies { indexOf(isbn: "a", number: 2) }
  }`);
  expect(author.books).toEqual({ avg: { year: 1971 }, groups: [{ key: { year: 1968 } }, { key: { year: 1974 } }] });
  expect(copies.indexOf).toBe(1);
});

test('the aggregate types leave out id and hidden fields, and are left out when empty', () => {
  const sdl = printSdl(SCHEMAS.bare);
  expect(sdl).not.toContain('margin');
  expect(sdl).not.toMatch(/type \w+(Values|Sums|Averages) \{[^}]* id:/);
  expect(sdl).toMatch(/type SaleSums \{[^}]* units: Float!\n[^}]* cents: BigInt!\n[^}]* parcel: SaleParcelSums!/);
  expect(sdl).toContain('order: GroupOrder = KEY');
  const notes = collection('Note', { fields: { text: f.string() } });
  expect(printSdl(defineSchema({ collections: { notes } }))).not.toMatch(/NoteSums|NoteAverages| sum:| avg:/);
});

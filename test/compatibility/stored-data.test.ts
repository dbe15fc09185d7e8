/** Stores that an earlier version wrote must keep working. If this fails, mend the code and leave the stores alone. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { KeyRange, open } from 'canopyql';
import pg from 'pg';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkDatabase } from '../../src/database/check.js';
import { postgresUrl, temporaryFolder } from '../support/engines.js';
import { serveDatabase } from '../support/graphql.js';
import schema from './format-1/schema.js';

const fixture = (name: string) => readFileSync(new URL(`format-1/${name}`, import.meta.url));

async function copyLmdb(): Promise<string> {
  const folder = await temporaryFolder();
  writeFileSync(join(folder, 'data.mdb'), gunzipSync(fixture('data.mdb.gz')));
  return folder;
}

async function copyPostgres(): Promise<string> {
  const url = postgresUrl();
  const [connectionString, name] = url.split('?schema=');
  const client = new pg.Client({ connectionString });
  await client.connect();
  await client.query(fixture('postgres.sql').toString().replaceAll('format_1', name)).finally(() => client.end());
  return url;
}

const AARHUS = {
  _version: 1,
  name: 'Århus',
  code: 'ÅRh',
  people: 290_000,
  budget: 9_007_199_254_740_993n,
  height: 0.5,
  coastal: true,
  founded: '0770-03-01',
  surveyed: new Date('2020-02-29T12:00:00.123Z'),
  kind: 'CITY',
  seal: Uint8Array.of(0, 1, 255),
  notes: { text: "it's\n\0🌳", list: [1, null] },
  place: { country: 'DK', zone: 1 },
  tags: ['port', 'old'],
  site: new URL('https://example.com/aarhus'),
};
const BATH = {
  _version: 1,
  name: 'Bath',
  code: 'bth',
  people: -1,
  budget: -5n,
  height: -2.25,
  coastal: false,
  founded: '0060-01-01',
  surveyed: new Date('1969-12-31T23:59:59.999Z'),
  kind: 'VILLAGE',
  seal: Uint8Array.of(0),
  notes: null,
  place: { country: 'GB', zone: null },
  tags: ['old'],
  site: null,
};
const NULLS = Object.fromEntries(Object.keys(BATH).map((name) => [name, null]));
const CORK = { ...NULLS, _version: 6, name: 'Cork', code: 'ORK', people: 9 };

const LOOKUPS = [
  ['towns', 'code', 'årH', ['Århus']],
  ['towns', 'people', KeyRange.upperBound(9), ['Bath', 'Cork']],
  ['towns', 'budget', KeyRange.bound(-5n, 9_007_199_254_740_993n), ['Bath', 'Århus']],
  ['towns', 'height', KeyRange.bound(-2.25, 0.5), ['Bath', 'Århus']],
  ['towns', 'coastal', false, ['Bath']],
  ['towns', 'founded', '0770-03-01', ['Århus']],
  ['towns', 'surveyed', new Date(-1), ['Bath']],
  ['towns', 'kind', 'CITY', ['Århus']],
  ['towns', 'seal', Uint8Array.of(0, 1, 255), ['Århus']],
  ['towns', 'place', ['GB', -1], ['Bath']],
  ['towns', 'tags', 'old', ['Bath', 'Århus']],
  ['towns', 'tags', 'port', ['Århus']],
  ['towns', 'site', new URL('https://example.com/aarhus'), ['Århus']],
  ['roads', 'a', 'Bath', [2]],
  ['roads', 'b', 'Bath', [1]],
  ['readings', 'level', 25.25, [['weir', 101]]],
] as const;

describe.each([
  ['LMDB', copyLmdb],
  ['PostgreSQL', copyPostgres],
])('a store of format 1 on %s', (_engine, copy) => {
  /** History and receipts expire, so the clock starts a minute after the store was written. */
  async function openCopy(now = '2026-01-01T00:01:00Z') {
    vi.useFakeTimers({ toFake: ['Date'], now: new Date(now), shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    const data = await copy();
    const db = await open(schema, { data });
    onTestFinished(() => db.close());
    return { db, data, towns: db.collection('towns'), roads: db.collection('roads') };
  }

  test.each(['2026-01-01T00:01:00Z', '2046-01-01T00:00:00Z'])('holds every document and version at %s', async (now) => {
    const { db, towns, roads } = await openCopy(now);
    expect(await towns.values()).toEqual([BATH, CORK, AARHUS]);
    expect(await roads.values()).toEqual([
      { _version: 2, id: 1, a: 'Århus', b: 'Bath', km: 900.5 },
      { _version: 2, id: 2, a: 'Bath', b: 'Cork', km: 400 },
    ]);
    expect(await db.collection('readings').values()).toEqual(
      Array.from({ length: 130 }, (_, hour) => ({ _version: 3, gauge: 'weir', hour, level: hour / 4 })),
    );
    expect((await checkDatabase(db)).problems).toEqual([]);
  });

  test('answers from each index', async () => {
    const { db, towns } = await openCopy();
    for (const [collection, index, range, keys] of LOOKUPS) {
      expect(await db.collection(collection).index(index).keys(range), index).toEqual(keys);
    }
    const everyTown = towns.select({ where: { people: { gte: -1 } } });
    expect(await everyTown.sum('budget')).toBe(9_007_199_254_740_988n);
    expect(await everyTown.sum('height')).toBe(-1.75);
    const high = db.collection('readings').select({ where: { level: { gte: 25 } } });
    expect([await high.count(), await high.sum('level')]).toEqual([30, 858.75]);
  });

  test('keeps its history, and its receipt', async () => {
    const { db, towns } = await openCopy();
    const before = (await db.snapshot(3)).collection('towns');
    expect(await before.index('tags').keys('port')).toEqual(['Dunwich', 'Århus']);
    expect(await before.get('Cork')).toEqual({ ...CORK, _version: 1, people: 7 });
    const api = await serveDatabase(db);
    const resent = 'mutation @idempotent(key: "once") { updateTown(name: "Cork", inc: { people: 1 }) { people } }';
    expect(await api.data(resent)).toEqual({ updateTown: { people: 9 } });
    expect(await towns.get('Cork')).toEqual(CORK);
  });

  test('takes writes, under the same constraints', async () => {
    const { db, data, towns, roads } = await openCopy();
    await expect(towns.add({ name: 'Ely', code: 'BTH', people: 1 })).rejects.toMatchObject({
      code: 'UNIQUE_VIOLATION',
    });
    await expect(towns.delete('Cork')).rejects.toMatchObject({ code: 'REFERENCE_VIOLATION' });
    const stale = { ifVersion: 1, merge: true };
    await expect(towns.update('Cork', { people: 0 }, stale)).rejects.toMatchObject({ code: 'CONFLICT' });
    await towns.update('Cork', { coastal: true }, stale);
    const { id } = await roads.add({ a: 'Cork', b: 'Bath', km: 1 });
    expect(id).toBeGreaterThan(3);
    await towns.delete('Århus');
    await db.close();

    const reopened = await open(schema, { data });
    onTestFinished(() => reopened.close());
    expect(await reopened.collection('towns').values()).toEqual([BATH, { ...CORK, _version: 7, coastal: true }]);
    expect(await reopened.collection('roads').keys()).toEqual([2, id]);
    expect((await checkDatabase(reopened)).problems).toEqual([]);
  });
});

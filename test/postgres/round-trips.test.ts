import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openWith } from '../../src/database/open.js';
import { importFile } from '../../src/files/import.js';
import { collection, defineSchema, f, open } from '../../src/index.js';
import { Collector } from '../../src/storage/postgres/collector.js';
import { PageCache } from '../../src/storage/postgres/page-cache.js';
import { openPostgresEngine } from '../../src/storage/postgres/postgres-engine.js';
import { postgresUrl, temporaryFolder } from '../support/engines.js';
import { serveDatabase } from '../support/graphql.js';

// Its statements come on a timer, and belong to no request.
vi.spyOn(Collector.prototype, 'tick').mockResolvedValue();

const flights = collection('Flight', { fields: { delay: f.int() }, indexes: { delay: 'delay' } });
const schema = defineSchema({ collections: { flights } });
const PAGE = '{ flights(where: { delay: { gte: 100, lt: 800 } }, first: 20) { totalCount nodes { id delay } } }';

test.each([
  { documents: 2_000, cold: 5 },
  { documents: 50_000, cold: 7 },
])('a page with its count among $documents documents takes $cold round trips, then 1', async ({ documents, cold }) => {
  const data = postgresUrl();
  const file = join(await temporaryFolder(), 'flights.json');
  await writeFile(file, JSON.stringify(Array.from({ length: documents }, (_, n) => ({ delay: n % 1_000 }))));
  const loader = await open(schema, { data });
  await importFile(loader, 'flights', file).finally(() => loader.close());

  const engine = await openPostgresEngine(data);
  const db = await openWith(async () => engine, schema);
  onTestFinished(() => db.close());
  const api = await serveDatabase(db);
  async function roundTrips(): Promise<number> {
    const before = engine.connection.roundTrips;
    expect(await api.send(PAGE)).toMatchObject({ data: { flights: { totalCount: (documents * 7) / 10 } } });
    return engine.connection.roundTrips - before;
  }
  expect([await roundTrips(), await roundTrips()]).toEqual([cold, 1]);
  const heights = 'select sum(get_byte(root, 0))::int as levels from $schema.roots where tree >= 16';
  expect(await engine.connection.query(heights)).toEqual([{ levels: cold - 1 }]);
});

test('get fetches large values together, and no more of them than maxBytes calls for', async () => {
  const engine = await openPostgresEngine(postgresUrl());
  onTestFinished(() => engine.close());
  const entries = Array.from({ length: 50 }, (_, n) => ({ key: `key ${100 + n}`, value: `["${'x'.repeat(50_000)}"]` }));
  const keys = entries.map(({ key }) => key);
  await engine.append(99, entries);
  const reader = await engine.read();
  const cached = vi.spyOn(PageCache.prototype, 'add');
  const found = async (maxBytes?: number) => (await reader.get(99, keys, maxBytes)).filter(Boolean).length;
  expect(await found(120_000)).toBe(3);
  expect(cached.mock.calls.filter(([, page]) => page.length > 50_000)).toHaveLength(3);
  const before = engine.connection.roundTrips;
  expect(await found()).toBe(50);
  expect(engine.connection.roundTrips - before).toBe(1);
  expect(await found(120_000)).toBe(3);
  reader.release();
});

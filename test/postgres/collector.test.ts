import { expect, onTestFinished, test } from 'vitest';
import { collection, defineSchema, f, open } from '../../src/index.js';
import { Collector } from '../../src/storage/postgres/collector.js';
import { openPostgresEngine } from '../../src/storage/postgres/postgres-engine.js';
import { Remote, readerOf } from '../../src/storage/postgres/remote.js';
import { postgresUrl } from '../support/engines.js';

const TREE = 99;
const entries = Array.from({ length: 100 }, (_, n) => ({ key: `key ${1000 + n}`, value: `value ${n}` }));
const keys = entries.map(({ key }) => key);

async function setUp() {
  const data = postgresUrl();
  const engine = await openPostgresEngine(data, { pageBytes: 128 });
  const { connection } = engine;
  const collector = new Collector(connection);
  onTestFinished(() => collector.stop().then(() => engine.close()));
  const count = async (rows: string) => (await connection.query(`select from $schema.${rows}`)).length;
  async function collect(age: string): Promise<void> {
    await connection.query('update $schema.garbage set at = now() - $1::interval', [age]);
    collector.wrote();
    await collector.tick();
  }
  return { data, engine, connection, collector, count, collect };
}

test('replaced pages go once their grace is over, and the live ones stay', async () => {
  const { data, count, collect } = await setUp();
  const schema = defineSchema({ collections: { notes: collection('Note', { fields: { n: f.int() } }) } });
  const db = await open(schema, { data });
  for (let n = 0; n < 10; n++) await db.collection('notes').put({ id: 1, n });
  await db.close();
  const [pages, garbage] = [await count('pages'), await count('garbage')];
  expect(garbage).toBeGreaterThan(9);
  await collect('0 seconds');
  expect(await count('pages')).toBe(pages);
  await collect('1 minute');
  expect([await count('pages'), await count('garbage')]).toEqual([pages - garbage, 0]);
  const again = await open(schema, { data });
  onTestFinished(() => again.close());
  expect(await again.collection('notes').get(1)).toMatchObject({ n: 9 });
});

test.each(['is released', 'lapses'])('a pin keeps a dropped tree from other servers until it %s', async (end) => {
  const { engine, connection, count, collect } = await setUp();
  await engine.append(TREE, entries);
  const [roots, uncached] = [await new Remote(connection).newest(), await new Remote(connection).newest()];
  const reader = readerOf(roots, () => {});
  const other = new Collector(connection);
  onTestFinished(() => other.stop());
  other.hold(reader, roots.stamp);
  await other.tick();
  await engine.drop(TREE);
  await collect('1 hour');
  expect(await reader.get(TREE, keys)).toEqual(entries.map(({ value }) => value));

  other.release(reader);
  if (end === 'lapses') await connection.query(`update $schema.pins set until = now() - interval '1 second'`);
  else await other.tick();
  await collect('1 hour');
  expect([await count('pages'), await count('garbage')]).toEqual([0, 0]);
  await expect(readerOf(uncached, () => {}).get(TREE, keys)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
});

import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { importFile } from '../../src/files/import.js';
import { collection, defineSchema, f, open } from '../../src/index.js';
import { Connection } from '../../src/storage/postgres/connection.js';
import { postgresUrl, temporaryFolder } from '../support/engines.js';
import { Cluster } from '../support/postgres-cluster.js';

const notes = defineSchema({ collections: { notes: collection('Note', { fields: { text: f.string() } }) } });

async function closing<T extends { close(): Promise<void> }>(opening: Promise<T>): Promise<T> {
  const opened = await opening;
  onTestFinished(() => opened.close());
  return opened;
}

async function viewOf(url: string): Promise<unknown[]> {
  const sql = await closing(Connection.open(url));
  const rows = await sql.query(`select document from $schema.documents order by collection, document->'id'`);
  return rows.map(({ document }) => JSON.parse(document));
}

test('the view shows every type of field by name', async () => {
  const data = postgresUrl();
  const fields = {
    big: f.bigInt(),
    float: f.float(),
    flag: f.boolean(),
    day: f.date(),
    times: f.list(f.dateTime()),
    size: f.enum(['S', 'M']),
    bytes: f.bytes(),
    json: f.json(),
    stops: f.list(f.object({ name: f.string(), at: f.dateTime().optional() })),
    none: f.list(f.int()),
    absent: f.object({ n: f.int() }).optional(),
  };
  const db = await closing(open(defineSchema({ collections: { things: collection('Thing', { fields }) } }), { data }));
  const times = ['0001-01-01T00:00:00.000Z', '1969-12-31T23:59:59.999Z', '9999-12-31T23:59:59.999Z'];
  const json = { a: [1, null, 'q"\\'] };
  const plain = { float: -1.5e300, flag: false, day: '2024-02-29', size: 'M' as const, json, none: [] };
  await db.collection('things').add({
    ...plain,
    big: 2n ** 63n - 1n,
    times: times.map((time) => new Date(time)),
    bytes: new Uint8Array([0, 255]),
    stops: [{ name: 'a' }],
  });
  const stops = [{ name: 'a', at: null }];
  expect(await viewOf(data)).toEqual([
    { ...plain, id: 1, big: '9223372036854775807', times, bytes: 'AP8=', stops, absent: null },
  ]);
});

test('the view keeps text as it is, but for what jsonb cannot hold', async () => {
  const data = postgresUrl();
  const texts = collection('Text', { fields: { text: f.string(), json: f.json() } });
  const db = await closing(open(defineSchema({ collections: { texts } }), { data }));
  const samples = ['\0', 'a\0\0\0b', '\\u0000', '\\\0\\\\\0', `'"\\`, 'a\nb\r\t', 'é😀\u2028', '$schema', '{NULL}'];
  for (const text of samples) await db.collection('texts').add({ text, json: { [text]: text } });
  const shown = samples.map((text) => text.replaceAll('\0', '\ufffd'));
  expect(await viewOf(data)).toEqual(shown.map((text, n) => ({ id: n + 1, text, json: { [text]: text } })));
  const again = await closing(open(defineSchema({ collections: { texts } }), { data }));
  for (const [n, text] of samples.entries()) expect(await again.collection('texts').get(n + 1)).toMatchObject({ text });
});

test('the view shows only live documents after an import, writes and a migration', async () => {
  const data = postgresUrl();
  const db = await closing(open(notes, { data }));
  const file = join(await temporaryFolder(), 'notes.json');
  const rows = Array.from({ length: 1_000 }, (_, n) => ({ id: n + 1, text: `note ${n}` }));
  await writeFile(file, JSON.stringify(rows));
  await importFile(db, 'notes', file);
  expect(await viewOf(data)).toEqual(rows);

  await db.collection('notes').put({ id: 2, text: 'changed' });
  await db.collection('notes').delete(1);
  const live = [{ id: 2, text: 'changed' }, ...rows.slice(2)];
  expect(await viewOf(data)).toEqual(live);
  const sql = await closing(Connection.open(data));
  expect(await sql.query(`select collection, version::int from $schema.documents where document->'id' = '2'`)).toEqual([
    { collection: 'notes', version: (await db.collection('notes').get(2))?._version },
  ]);
  await db.close();

  const renamed = defineSchema({
    collections: { notes: collection('Note', { fields: { body: f.string() } }) },
    version: 2,
    migrations: { 2: { transform: { notes: (old) => ({ id: old.id, body: old.text }) } } },
  });
  await closing(open(renamed, { data }));
  expect(await viewOf(data)).toEqual(live.map(({ id, text }) => ({ id, body: text })));
});

test('a role that may only use the schema made for it can run a store, and owns nothing outside it', async () => {
  const cluster = await Cluster.create();
  onTestFinished(() => cluster.remove());
  await cluster.administer('create schema given; grant usage, create on schema given to app');
  const database = cluster.url.replace(/app$/, 'postgres');
  await expect(open(notes, { data: database })).rejects.toThrow('permission denied');
  const data = `${database}?schema=given`;
  const db = await closing(open(notes, { data }));
  await db.collection('notes').add({ text: 'a' });
  expect(await viewOf(data)).toEqual([{ id: 1, text: 'a' }]);
  const places = await cluster.administer(`
    select relnamespace::regnamespace::text as name from pg_class where relowner = 'app'::regrole
    union select pronamespace::regnamespace::text from pg_proc where proowner = 'app'::regrole
    except select 'pg_toast'`);
  expect(places).toEqual([{ name: 'given' }]);
});

test('several servers can create one store at once', async () => {
  const data = postgresUrl();
  const servers = await Promise.all(Array.from({ length: 6 }, () => closing(open(notes, { data }))));
  await Promise.all(servers.map((db) => db.collection('notes').add({ text: 'a' })));
  expect(await viewOf(data)).toHaveLength(6);
});

test('without pg, the error says what to install', async () => {
  vi.doMock('pg', () => {
    throw new Error('Cannot find package');
  });
  onTestFinished(() => vi.doUnmock('pg'));
  await expect(open(notes, { data: postgresUrl() })).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('npm install pg'),
  });
});

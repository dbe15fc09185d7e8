import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { getDocuments } from '../../src/database/reading.js';
import { Writes } from '../../src/database/writing.js';
import { collection, defineSchema, f, open } from '../../src/index.js';
import { temporaryFolder } from '../support/folder.js';

const notes = (fields) => defineSchema({ collections: { notes: collection('Note', { fields }) } });

async function withNotes(schema, data, work) {
  const db = await open(schema, { data });
  const store = storeOf(db);
  try {
    return await work(store, store.schema.collections.get('notes'));
  } finally {
    await db.close();
  }
}

const add = (input) => async (store, model) =>
  (await store.transact((tx) => new Writes(tx, model, 'native').add(input))).value;
const get = (id) => async (store, model) =>
  (await store.read((source) => getDocuments(source, model.primary, [id], 'native')))[0];

test('data survives a restart, and a reordering of the fields', async () => {
  const data = await temporaryFolder();
  const added = await withNotes(notes({ a: f.string(), b: f.int() }), data, add({ a: 'x', b: 2 }));
  expect(await withNotes(notes({ b: f.int(), a: f.string() }), data, get(added.id))).toEqual(added);
});

test('ids never repeat across restarts', async () => {
  const [data, schema] = [await temporaryFolder(), notes({ a: f.int() })];
  const ids = [];
  for (let i = 0; i < 3; i++) ids.push((await withNotes(schema, data, add({ a: i }))).id);
  expect(new Set(ids).size).toBe(3);
});

test('a schema that would misread the data is refused, and the data stays', async () => {
  const [data, schema] = [await temporaryFolder(), notes({ a: f.string() })];
  const added = await withNotes(schema, data, add({ a: 'x' }));
  await expect(open(notes({ a: f.int() }), { data })).rejects.toMatchObject({
    code: 'SCHEMA_MISMATCH',
    message: expect.stringContaining('Field "a" was of type string and is now of type int.'),
  });
  expect(await withNotes(schema, data, get(added.id))).toEqual(added);
});

test('a mistake in the options creates no folder', async () => {
  const data = join(await temporaryFolder(), 'new');
  await expect(open(notes({ a: f.int() }), { data, limits: { pageSize: 0 } })).rejects.toThrow('limits.pageSize');
  await expect(open(notes({ a: f.int() }), { date: data })).rejects.toThrow('Did you mean "data"?');
  expect(existsSync(data)).toBe(false);
});

import { expect, test } from 'vitest';
import { importDocuments } from '../../src/database/import.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { engines, openDatabase } from '../support/database.js';

const schema = defineSchema({
  collections: { files: collection('File', { fields: { size: f.int(), text: f.string() } }) },
});

test.each(engines)('a page may not hold more than readBytes, in key order or sorted (%s)', async (engine) => {
  const files = (await openDatabase(engine, schema, { limits: { readBytes: 50_000 } })).collection('files');
  for (let size = 0; size < 10; size++) await files.add({ size, text: 'x'.repeat(10_000) });
  for (const orderBy of [[], [{ size: 'DESC' }]]) {
    await expect(files.find({ orderBy, first: 10 })).rejects.toMatchObject({ details: { limit: 'readBytes' } });
    expect(await files.find({ orderBy, first: 3 })).toHaveLength(3);
  }
});

test.each(engines)('the documents that a transaction deletes or replaces count as written (%s)', async (engine) => {
  const db = await openDatabase(engine, schema, { limits: { writtenBytes: 50_000 } });
  for (let size = 0; size < 10; size++) await db.collection('files').add({ size, text: 'x'.repeat(10_000) });
  for (const write of [(files, id) => files.delete(id), (files, id) => files.update(id, { text: '' })]) {
    const all = db.transaction(async (tx) => {
      for (let id = 1; id <= 10; id++) await write(tx.collection('files'), id);
    });
    await expect(all).rejects.toMatchObject({ details: { limit: 'writtenBytes' } });
  }
  await db.transaction(async (tx) => {
    for (let size = 1; size <= 10; size++) await tx.collection('files').update(1, { size });
  });
  expect(await db.collection('files').count()).toBe(10);
});

test.each(engines)('an import or a truncate that passes writtenBytes is done in bulk (%s)', async (engine) => {
  const db = await openDatabase(engine, schema, { limits: { writtenBytes: 50_000 } });
  const files = db.collection('files');
  async function* ofSize(size) {
    yield Array.from({ length: 10 }, (_, i) => ({ value: { id: i + 1, size, text: 'x'.repeat(size) }, line: i + 1 }));
  }
  for (const size of [10_000, 1, 10_000]) {
    await importDocuments(db, 'files', ofSize(size), { upsert: true });
    expect(await files.select({ where: { size: { eq: size } } }).count()).toBe(10);
  }
  const inside = db.transaction((tx) => tx.collection('files').truncate());
  await expect(inside).rejects.toMatchObject({ details: { limit: 'writtenBytes' } });
  expect([await files.truncate(), await files.count()]).toEqual([10, 0]);
});

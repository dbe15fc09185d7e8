import { expect, test } from 'vitest';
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

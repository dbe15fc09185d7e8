import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { expect, test } from 'vitest';
import type { Database } from '../../src/database/database.js';
import { type ExportFormat, exportTo } from '../../src/files/export.js';
import { importFile } from '../../src/files/import.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { openDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/engines.js';

const things = collection('Thing', {
  key: 'id',
  fields: {
    id: f.int(),
    text: f.string().caseInsensitive().optional().default('unset'),
    big: f.bigInt().optional(),
    floats: f.list(f.float()).optional(),
    flag: f.boolean().optional(),
    day: f.date().optional(),
    size: f.enum(['S', 'L']).optional(),
    bytes: f.bytes().optional(),
    json: f.json().optional(),
    stops: f.list(f.object({ at: f.dateTime().optional() })).optional(),
  },
});
const schema = defineSchema({ collections: { things } });

const FULL = {
  id: 1,
  text: 'Ünï "😀"\n\u2028\0 ,12345678901234567',
  big: '-9223372036854775808',
  floats: [0.1, 5e-324, 2 ** 53 + 2, 1.2345678901234568e20, 1e21, Number.MAX_VALUE],
  flag: false,
  day: '0001-01-01',
  size: 'L',
  bytes: 'AP8=',
  json: { list: [null, 1e20, 'x'], _version: 1 },
  stops: [{ at: '1969-12-31T23:59:59.999Z' }, { at: null }],
};
const BLANK = { ...Object.fromEntries(Object.keys(FULL).map((name) => [name, null])), id: 2 };

async function load(db: Database, text: string): Promise<Database> {
  const file = join(await temporaryFolder(), 'things');
  await writeFile(file, text);
  await importFile(db, 'things', file);
  return db;
}

const holding = async (text: string): Promise<Database> => load(await openDatabase('lmdb', schema), text);
const numbered = (size: number): string => JSON.stringify(Array.from({ length: size }, (_, id) => ({ id })));

async function exported(db: Database, format: ExportFormat, onChunk = async (_: Writable) => {}): Promise<string> {
  let text = '';
  const output: Writable = new Writable({
    write(chunk, _encoding, done) {
      text += chunk;
      onChunk(output).then(() => done(), done);
    },
  });
  output.on('error', () => {});
  await exportTo(output, db, 'things', { format });
  return text;
}

test.each(['ndjson', 'json'] as const)('%s holds every field type in its wire form', async (format) => {
  const text = await exported(await holding(JSON.stringify([BLANK, FULL])), format);
  const documents = JSON.parse(format === 'json' ? text : `[${text.trimEnd().replaceAll('\n', ',')}]`);
  expect(documents).toEqual([FULL, BLANK]);
  expect(await exported(await holding(text), format)).toBe(text);
});

test('an empty collection is no lines, or an empty array', async () => {
  const db = await holding('');
  expect([await exported(db, 'ndjson'), await exported(db, 'json')]).toEqual(['', '[]\n']);
});

test('a slow reader gets one state, with nothing queued ahead of it', async () => {
  const db = await holding(numbered(2_500));
  let id = 5_000;
  const text = await exported(db, 'json', async (output) => {
    const queued = output.writableLength;
    await load(db, JSON.stringify({ id: id++ }));
    expect(output.writableLength).toBe(queued);
  });
  expect(JSON.parse(text)).toHaveLength(2_500);
});

test('it stops at the first write that fails', async () => {
  const text = await exported(await holding(numbered(2_500)), 'ndjson', () => Promise.reject(new Error('closed')));
  expect(text.trimEnd().split('\n')).toHaveLength(1_000);
});

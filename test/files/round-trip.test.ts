import { join } from 'node:path';
import { Writable } from 'node:stream';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import type { Database } from '../../src/database/database.js';
import { EXPORT_FORMATS, type ExportFormat, exportTo } from '../../src/files/export.js';
import { importFile } from '../../src/files/import.js';
import { collection, defineSchema, f, type Schema } from '../../src/index.js';
import { folderWith } from '../support/cli.js';
import { openDatabase } from '../support/database.js';
import { type Random, seeded } from '../support/random.js';

const things = collection('Thing', {
  key: 'id',
  fields: {
    id: f.int(),
    text: f.string(),
    note: f.string().optional().default('unset'),
    secret: f.string().optional().hidden(),
    big: f.bigInt().optional(),
    float: f.float().optional().default(1),
    flag: f.boolean().optional(),
    day: f.date().optional(),
    time: f.dateTime().optional(),
    region: f.enum(['NA', 'NULL', 'EU']).optional(),
    bytes: f.bytes().optional(),
    json: f.json().optional(),
    url: f.custom(f.string(), { encode: (url: URL) => url.href, decode: (text) => new URL(text) }).optional(),
    stops: f.list(f.object({ at: f.dateTime().optional(), big: f.bigInt() })).optional(),
    loose: f.object({ a: f.string().optional() }).optional(),
    firm: f.object({ a: f.string(), inner: f.object({ b: f.float().optional() }) }).optional(),
    always: f.object({ a: f.string().optional() }).default({ a: 'unset' }),
  },
});
const schema = defineSchema({ collections: { things } });

const PIECES = [...' \t\r\n\0\x1a,;|"\'=+-@\\#é😀\u00a0\u2028\ufeff', '\r\n', 'NA', 'null', '007', '1,234', 'a'];

function thing(random: Random, id: number) {
  const maybe = <T>(value: T): T | null => (random.chance(0.3) ? null : value);
  const text = () => Array.from({ length: random.int(0, 3) }, () => random.pick(PIECES)).join('');
  const float = () => random.pick([1.234, -5, 5e-324, 1e21, 2 ** 53 + 2, random.float() * 10 ** random.int(-9, 25)]);
  const big = () => random.pick([-(2n ** 63n), 2n ** 63n - 1n, -7n]);
  const time = () => new Date(random.int(-6e13, 2e14));
  return {
    id,
    text: text(),
    note: maybe(text()),
    secret: maybe(text()),
    big: maybe(big()),
    float: maybe(float()),
    flag: maybe(random.chance(0.5)),
    day: maybe(time().toISOString().slice(0, 10)),
    time: maybe(time()),
    region: maybe(random.pick(['NA', 'NULL', 'EU'] as const)),
    bytes: maybe(Uint8Array.from(Buffer.from(random.pick(['', 'NULL', '+AAA', 'AP8=']), 'base64'))),
    json: maybe(random.pick([text(), float(), false, [], { [text()]: [null, float()] }])),
    url: maybe(new URL('urn:a,b')),
    stops: maybe(Array.from({ length: random.int(0, 2) }, () => ({ at: maybe(time()), big: big() }))),
    loose: maybe({ a: maybe(text()) }),
    firm: maybe({ a: text(), inner: { b: maybe(float()) } }),
    always: { a: maybe(text()) },
  };
}

async function exported(db: Database, format: ExportFormat): Promise<string> {
  let text = '';
  const output = new Writable({
    write(chunk, _encoding, done) {
      text += chunk;
      done();
    },
  });
  await exportTo(output, db, 'things', { format });
  return text;
}

async function expectRoundTrip(model: Schema, documents: readonly object[], format: ExportFormat): Promise<string> {
  const [source, copy] = [await openDatabase('memory', model), await openDatabase('memory', model)];
  await source.transaction(async (tx) => {
    for (const document of documents) await tx.collection('things').add(document);
  });
  const text = await exported(source, format);
  const folder = folderWith({ [`things.${format}`]: text });
  const warn = (message: string) => expect.unreachable(message);
  expect(await importFile(copy, 'things', join(folder, `things.${format}`), { warn })).toBe(documents.length);
  expect((await exported(copy, 'ndjson')).split('\n')).toEqual((await exported(source, 'ndjson')).split('\n'));
  return text;
}

const cases = EXPORT_FORMATS.flatMap((format) => [0, 1, 5, 400].map((size) => [size, format] as const));

test.each(cases)('%i random documents come back unchanged through %s', async (size, format) => {
  const random = seeded(size);
  const documents = Array.from({ length: size }, (_, id) => thing(random, id - 2));
  const text = await expectRoundTrip(schema, documents, format);
  if (format !== 'csv') return;
  const formulas = parse(text)
    .flat()
    .filter((cell) => /^[=+\-@\t\r]/.test(cell) && !/^-\d[\d.e+-]*$/.test(cell));
  expect(formulas).toEqual([]);
});

test.each(EXPORT_FORMATS)('a single column of text comes back unchanged through %s', async (format) => {
  const words = defineSchema({ collections: { things: collection('T', { key: 'w', fields: { w: f.string() } }) } });
  const documents = ['', ...PIECES, 'a;b', 'a|b'].map((w) => ({ w }));
  await expectRoundTrip(words, documents, format);
});

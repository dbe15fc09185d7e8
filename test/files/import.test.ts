import { join } from 'node:path';
import { collection, defineSchema, f, open } from 'canopyql';
import { expect, onTestFinished, test } from 'vitest';
import { importFile } from '../../src/files/import.js';
import { runOperation } from '../../src/graphql/run.js';
import { folderWith } from '../support/cli.js';

const parts = collection('Part', {
  key: 'id',
  fields: {
    id: f.int(),
    serial: f.bigInt().optional(),
    box: f.object({ serials: f.list(f.bigInt()) }).optional(),
    weight: f.float().optional(),
    extra: f.json().optional(),
  },
});

async function importing(content) {
  const folder = folderWith({ 'parts.json': content });
  const db = await open(defineSchema({ collections: { parts } }), { data: ':memory:' });
  onTestFinished(() => db.close());
  const stored = async (query) => (await runOperation(db, { query })).data;
  return { stored, done: importFile(db, 'parts', join(folder, 'parts.json')) };
}

test('19-digit integers reach bigInt fields exactly, at any depth', async () => {
  const { stored, done } = await importing(
    '{"id":1,"serial":9223372036854775807,"box":{"serials":[-1234567890123456789]},"weight":100000000000000000000}',
  );
  expect(await done).toBe(1);
  expect(await stored('{ part(id: 1) { serial box { serials } weight } }')).toEqual({
    part: { serial: '9223372036854775807', box: { serials: ['-1234567890123456789'] }, weight: 1e20 },
  });
});

test.each([
  ['{"id":2,"weight":1234567890123456789}', /weight: 1234567890123456789 would be rounded/],
  ['{"id":2,"extra":{"ids":[1234567890123456789]}}', /extra\.ids\[0\]: 1234567890123456789 would be rounded/],
  ['{"id":2,"serial":1.234567890123456789e18}', /serial/],
  ['{"id":2,"serial":9223372036854775808}', /serial.*9223372036854775808/],
  ['{"id":2,"seriall":1234567890123456789}', /Did you mean "serial"/],
  ['{"id":2,"weight":1e999}', /weight/],
  ['{"id":2,"weight":"n/a"}', /weight.*"n\/a"/],
  ['{"id":2,"__proto__":{"weight":1}}', /__proto__/],
  ['{"id":1}', /1/],
])('%s stops the import at its line', async (row, message) => {
  const { stored, done } = await importing(`{"id":1}\n\n${row}\n`);
  const error = await done.catch((thrown) => thrown);
  expect(error.message).toMatch(/parts\.json, line 3[:,] .* Nothing was imported\.$/);
  expect(error.message.split('line 3')[1]).toMatch(message);
  expect(await stored('{ parts { totalCount } }')).toEqual({ parts: { totalCount: 0 } });
});

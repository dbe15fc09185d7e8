import { execFileSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../../src/errors/limits.js';
import { openDataFile } from '../../../src/files/source/data-file.js';
import { collect, read, scratchPath } from './open.js';

const TEXT = 'a,b\ncafé,€5';
const latin1 = (text: string) => Buffer.from(text, 'latin1');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test.each([
  ['UTF-8 with a mark', `\uFEFF${TEXT}`],
  ['UTF-16LE', utf16(`\uFEFF${TEXT}`)],
  ['UTF-16BE without a mark', utf16(TEXT).swap16()],
  ['Windows-1252', latin1('a,b\ncafé,\x805')],
  ['gzip under any name', gzipSync(TEXT)],
])('reads %s', async (_name, content) => {
  expect((await read(content)).grid.join('\n')).toBe(TEXT);
});

test('a late byte of Windows-1252 is found and announced', async () => {
  const { grid, warnings } = await read(latin1(`a\n${`${'x'.repeat(99)}\n`.repeat(4000)}café`));
  expect(grid.at(-1)).toEqual(['café']);
  expect(warnings).toMatch(/Windows-1252: line 4002 has "café".*--encoding/);
});

test('a long line of UTF-8 is not mistaken where a chunk ends', async () => {
  const text = '😀é'.repeat(30_000);
  expect(await read(`a\n${text}`)).toMatchObject({ grid: [['a'], [text]], warnings: '' });
});

test('--encoding names a code page', async () => {
  const { grid } = await read(latin1('a\n\xcc\xee\xf1\xea\xe2\xe0'), { encoding: 'cp1251' });
  expect(grid[1]).toEqual(['Москва']);
  await expect(read('a', { encoding: 'morse' })).rejects.toThrow('--encoding: "morse"');
});

test.each([
  ['mixed encodings', Buffer.concat([Buffer.from('a\ncafé\n'), latin1('café\n')]), /line 2: .*mixes.*--encoding/],
  ['Cyrillic', latin1('a\n\xcc\xee\xf1\xea\xe2\xe0'), /line 2: .*--encoding/],
  ['GBK', latin1('a\n\xbf\xa2\xb5\xc1\xb7\xbe'), /line 2: .*--encoding/],
  ['Shift JIS', latin1('a\n\x83J\x83F\x83W'), /line 2: .*--encoding/],
  ['Central European', latin1('a\nWroc\xb3aw'), /line 2: .*--encoding/],
  ['gzip cut short', gzipSync(TEXT).subarray(0, -4), /gzip data is cut short/],
  ['xlsx', latin1('PK\x03\x04\x14\0xl/workbook.xml'), /workbook.*as CSV/],
  ['ods', latin1('PK\x03\x04\x14\0vnd.oasis.opendocument.spreadsheet'), /workbook.*as CSV/],
  ['numbers', latin1('PK\x03\x04\x14\0Index/Document.iwa'), /workbook.*as CSV/],
  ['xls', latin1('\xd0\xcf\x11\xe0\xa1'), /workbook.*as CSV/],
  ['Parquet', 'PAR1\x15\x04', /Parquet.*CSV/],
  ['SQLite', 'SQLite format 3\0', /SQLite.*sqlite3/],
  ['PDF', '%PDF-1.7', /PDF.*Export/],
  ['an image', latin1('\x89PNG\r\n\x1a\n\0\0\0\r'), /binary.*Export/],
  ['a fault in a json-server array', '{\n"a": [{}],\n"b": [{},\n3]}', /data.csv, line 4: Expected a JSON object/],
  ['two arrays of one name', '{"a": [{}],\n"a": [{}]}', /line 1: .*comes again/],
  ['a json-server file cut short', '{"a": [{}, {', /never closed/],
])('refuses %s', async (_name, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

const ORDER = { no: 1, items: [{ a: 1 }] };

test.each([
  ['an array', 'x.json.gz', gzipSync('[{"a":1}]'), { x: [{ a: 1 }] }],
  ['JSON named .csv', 'x.csv', '[{"a":1}]', { x: [{ a: 1 }] }],
  ['NDJSON named .json', 'x.json', '{"a":[{}]}\n{"a":[]}', { x: [{ a: [{}] }, { a: [] }] }],
  ['one line of NDJSON', 'x.jsonl', '{"a":[{}]}', { x: [{ a: [{}] }] }],
  ['one line with no extension', 'x', JSON.stringify(ORDER), { x: [ORDER] }],
  ['one object with an id', 'x.json', '{"id":1,"a":[{}]}', { x: [{ id: 1, a: [{}] }] }],
  ['no rows', 'x.ndjson', '', { x: [] }],
])('reads %s', async (_name, name, content, values) => {
  expect((await read(content, { name })).values).toEqual(values);
});

test('an object of arrays gives a table for each, and names what it leaves out', async () => {
  const posts = Array.from({ length: 4000 }, (_, id) => ({ id, text: '\\"]}[{\\' }));
  const content = JSON.stringify({ posts, profile: { a: [{}] }, tags: ['x'], none: [], users: [{ id: 1 }] }, null, 1);
  const { values, all, warnings } = await read(content, { name: 'db.json' });
  expect(values).toEqual({ posts, none: [], users: [{ id: 1 }] });
  expect(all[2][0].line).toBe(content.split('\n').length - 4);
  expect(warnings).toContain('leaves out "profile", "tags"');
});

test.skipIf(process.platform === 'win32')('a pipe can be read twice', async () => {
  const path = scratchPath('pipe');
  execFileSync('mkfifo', [path]);
  const [file] = await Promise.all([
    openDataFile(path, { limits: DEFAULT_LIMITS, warn() {} }),
    writeFile(path, 'a\n1'),
  ]);
  const [table] = file.tables;
  expect([await collect(table), await collect(table)]).toMatchObject([[{ cells: ['1'] }], [{ cells: ['1'] }]]);
  expect(table.progress()).toEqual({ done: 3, total: 3 });
  await file.close();
});

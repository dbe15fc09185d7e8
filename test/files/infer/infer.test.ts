import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { areKeys } from '../../../src/files/infer/unique.js';
import { folderWith } from '../../support/cli.js';
import { served } from './served.js';

function serve(files: Record<string, string>, flags = {}) {
  const folder = folderWith(files);
  const paths = Object.keys(files).map((name) => join(folder, name));
  return served(paths, flags);
}

const column = (cells: string[], delimiter = ',') =>
  `v${delimiter}other\n${cells.map((cell) => `${cell}${delimiter}x\n`).join('')}`;

async function fieldV(files: Record<string, string>, flags = {}) {
  const { collections, notes, query } = await serve(files, flags);
  const { type } = collections[0].fields.find(({ name }) => name === 'v');
  const { data } = await query('{ t { nodes { v } } }');
  return { type: type.kind + (type.optional ? '?' : ''), values: data.t.nodes.map(({ v }) => v), notes };
}

describe('a column', () => {
  test.each([
    [['1', '-2147483648', 'NA', ''], 'int?', [1, -2147483648, null, null]],
    [['1', '1234567890123456789'], 'bigInt', ['1', '1234567890123456789']],
    [['1', '12345678901234567890123'], 'string', ['1', '12345678901234567890123']],
    [['0.5', '1234567890123456789'], 'string', ['0.5', '1234567890123456789']],
    [['1', '2.5', '1E5'], 'float', [1, 2.5, 100000]],
    [['1', '1E5'], 'string', ['1', '1E5']],
    [['10001', '00501'], 'string', ['10001', '00501']],
    [['SFO', '0E8', 'NA'], 'string', ['SFO', '0E8', 'NA']],
    [['"1,234"', '"1,234,567"'], 'int', [1234, 1234567]],
    [['"1,234"', '"1,5"'], 'float', [1.234, 1.5]],
    [['"1,5"', '2.5'], 'string', ['1,5', '2.5']],
    [['TRUE', 'no', 'NULL'], 'boolean?', [true, false, null]],
    [['F', 'F'], 'string', ['F', 'F']],
    [['03/04/2024', '13/04/2024'], 'date', ['2024-04-03', '2024-04-13']],
    [['2024-03-04', '2024-03-04 09:30'], 'dateTime', ['2024-03-04T00:00:00.000Z', '2024-03-04T09:30:00.000Z']],
    [['1.2.10', '1.3.11'], 'string', ['1.2.10', '1.3.11']],
    [['', ''], 'string?', [null, null]],
  ])('of %j is %s', async (cells, type, values) => {
    expect(await fieldV({ 't.csv': column(cells) })).toMatchObject({ type, values });
  });

  test('is text after one late text value, and says so', async () => {
    const { type, notes } = await fieldV({ 't.csv': column([...Array(3000).fill('7'), 'soon']) });
    expect(type).toBe('string');
    expect(notes).toEqual([expect.stringMatching(/t\.csv, line 3002, column "v": "soon" .* read as text/)]);
  });

  test.each([
    [['$1234.5', 'NA', '$4'], /line 2, column "v": "\$1234.5" looks like money.*f\.float\(\).* read as text/],
    [['4.5 kg', '12 kg'], /"4.5 kg" looks like a number with a unit.*take "kg" out/],
    [['12%'], /take "%" out/],
    [['$5', '$6', '€7'], /line 4, column "v": "€7" is not an amount in "\$"/],
    [['12A', '7A'], /^$/],
    [['5 Main', '7 Elm', '9 Oak'], /^$/],
  ])('of %j is text, with the note %s', async (cells, note) => {
    const { type, values, notes } = await fieldV({ 't.csv': column(cells) });
    expect([type, values, notes.join()]).toEqual(['string', cells, expect.stringMatching(note)]);
  });

  test.each([
    ['03/04/2024', '--date-order', { dateOrder: 'dmy' }, '2024-04-03'],
    ['03/04/24', '--date-order', { dateOrder: 'mdy' }, '2024-03-04'],
    ['"1,234"', '--decimal', { decimal: 'point' }, 1234],
  ])('of %s alone needs %s', async (cell, flag, flags, value) => {
    const files = { 't.csv': column([cell]) };
    await expect(serve(files)).rejects.toThrow(new RegExp(`t\\.csv, line 2, column "v": .*${flag}`));
    expect((await fieldV(files, flags)).values).toEqual([value]);
  });
});

test.each([
  [['1', '2.5', 'null'], 'float?', [1, 2.5, null]],
  [['1', '1234567890123456789'], 'bigInt', ['1', '1234567890123456789']],
  [['"12"', '"NA"'], 'string', ['12', 'NA']],
  [['"2001/01/31 09:30"'], 'dateTime', ['2001-01-31T09:30:00.000Z']],
  [['1776', '"Alien"', '[1]'], 'json', [1776, 'Alien', [1]]],
  [['{}'], 'json', [{}]],
  [['[]', '[[1, null]]'], 'list', [[], [[1, null]]]],
])('JSON values %j are %s', async (texts, type, values) => {
  expect(await fieldV({ 't.ndjson': texts.map((text) => `{"v":${text}}\n`).join('') })).toMatchObject({ type, values });
});

test('JSON values of mixed kinds get a note', async () => {
  const { notes } = await fieldV({ 't.ndjson': '{"v":1}\n{"v":"n/a"}\n{"v":true}' });
  expect(notes).toEqual([expect.stringMatching(/line 2, column "v": "n\/a" is of another kind.* read as json/)]);
});

test('an object whose keys are data is json', async () => {
  const rows = Array.from({ length: 300 }, (_, n) => ({ v: { [`k${n}`]: n } }));
  expect((await fieldV({ 't.json': JSON.stringify(rows) })).type).toBe('json');
});

test.each([
  ['name,ID\na,2\nb,1\n', 'id', 'ID'],
  ['iata,name\nSFO,a\n0E8,b\n', 'iata', 'iata'],
  ['name,order_id\na,2\nb,1\n', 'order_id', 'order_id'],
  ['name,user_id\na,2\nb,1\n', 'id', undefined],
  ['paid,name\n1,a\n2,b\n', 'id', undefined],
  ['id,name\n1,a\n+1,b\n', 'rowId', undefined],
  ['id,row_id\n1,a\n,a\n', 'rowId2', undefined],
  [`id,name\n${'x'.repeat(600)},a\n`, 'rowId', undefined],
  ['id,name\n', 'rowId', undefined],
])('the key of orders %#', async (text, name, column) => {
  const { key } = (await serve({ 'orders.csv': text })).collections[0];
  expect([key.name, key.column]).toEqual([name, column]);
});

test('a duplicate is found after the keys have spilled to disk', async () => {
  async function* batches(last: string) {
    for (let batch = 0; batch < 50; batch++) yield Array.from({ length: 1000 }, (_, n) => `${n} ${batch}`.padEnd(400));
    yield [last];
  }
  expect(await areKeys(batches('new'), 512)).toBe(true);
  expect(await areKeys(batches('7 0'.padEnd(400)), 512)).toBe(false);
});

test('names that clash give way', async () => {
  const { query } = await serve({
    'a.csv': 'Total,total,true,constructor,__proto__,_version,and\n1,2,3,4,5,6,7\n',
    'a-row.csv': 'x,y\n1,2\n',
    'other/a.json': '[{ "group": { "n": 1 }, "at": { "x": 2 }, "at_x": 3 }]',
  });
  expect(
    await query(`{
      a { nodes { total2 total true_ constructor proto version and } }
      aRow_ { totalCount }
      a2 { nodes { group_ { n } at { x } at_x_ } }
    }`),
  ).toEqual({
    data: {
      a: { nodes: [{ total2: 1, total: 2, true_: 3, constructor: 4, proto: 5, version: 6, and: 7 }] },
      aRow_: { totalCount: 1 },
      a2: { nodes: [{ group_: { n: 1 }, at: { x: 2 }, at_x_: 3 }] },
    },
  });
});

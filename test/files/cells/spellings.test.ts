import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { exportDocuments } from '../../../src/database/export.js';
import { type ImportFileOptions, importFile } from '../../../src/files/import.js';
import { collection, defineSchema, f, open } from '../../../src/index.js';
import { collectionNamed, modelOf } from '../../../src/schema/define.js';
import { folderWith } from '../../support/cli.js';

const FIELDS = {
  string: f.string(),
  int: f.int(),
  bigInt: f.bigInt(),
  float: f.float(),
  boolean: f.boolean(),
  date: f.date(),
  dateTime: f.dateTime(),
  enum: f.enum(['NA', 'EU', 'IN_STOCK', 'NONE', 'mb', 'MB']),
  list: f.list(f.bigInt()),
};

type Kind = keyof typeof FIELDS;

/** The wire values that a column of these cells becomes. Commas in a cell are quoted. */
async function read(kind: Kind, cells: string[], options: ImportFileOptions = {}, delimiter = ';'): Promise<unknown[]> {
  const rows = collection('Row', { key: 'id', fields: { id: f.int(), v: FIELDS[kind].optional() } });
  const schema = defineSchema({ collections: { rows } });
  const db = await open(schema, { data: ':memory:' });
  onTestFinished(() => db.close());
  const lines = cells.map((cell, id) => id + delimiter + (cell.includes(delimiter) ? `"${cell}"` : cell));
  const folder = folderWith({ 'rows.csv': [`id${delimiter}v`, ...lines].join('\n') });
  await importFile(db, 'rows', join(folder, 'rows.csv'), options);
  const values: unknown[] = [];
  await exportDocuments(db, collectionNamed(modelOf(schema), 'rows'), async (batches) => {
    for await (const batch of batches) values.push(...batch.map(({ v }) => v));
  });
  return values;
}

test.each<[Kind, string, unknown]>([
  ['float', '1,5', 1.5],
  ['float', '0,123', 0.123],
  ['float', '1234,567', 1234.567],
  ['float', '1.234,50', 1234.5],
  ['float', '1,234.50', 1234.5],
  ['float', '-1 234,5', -1234.5],
  ['float', '1\u202f234,5', 1234.5],
  ['float', "1'234.5", 1234.5],
  ['float', '\u22122.5e-3', -0.0025],
  ['float', '+.5', 0.5],
  ['float', '3.3333333333333333', 10 / 3],
  ['float', '1.000000000000000056e-01', 0.1],
  ['float', '" 7 "', 7],
  ['float', '$1,234.50', 1234.5],
  ['float', '-1.234,50\u00a0€', -1234.5],
  ['float', 'R$ -4,50', -4.5],
  ['float', '($4.50)', -4.5],
  ['float', '$ (4.50)', -4.5],
  ['int', '£12.00', 12],
  ['int', '1.234.567', 1_234_567],
  ['int', '12,34,567', 1_234_567],
  ['int', '5.0', 5],
  ['bigInt', '9,223,372,036,854,775,807', '9223372036854775807'],
  ['list', '[1234567890123456789]', ['1234567890123456789']],
  ...['TRUE', 'yes', 'Y', '1'].map((cell): [Kind, string, unknown] => ['boolean', cell, true]),
  ...['False', 'NO', 'f', '0'].map((cell): [Kind, string, unknown] => ['boolean', cell, false]),
  ...['', '""', 'NA', 'NULL', 'n/a', '#N/A', 'NaN', '\\N', '-'].map((cell): [Kind, string, unknown] => [
    'int',
    cell,
    null,
  ]),
  ...['NA', 'NULL', '00501', '0E8', "'tis"].map((cell): [Kind, string, unknown] => ['string', cell, cell]),
  ['string', '', null],
  ['string', '""', ''],
  ['enum', 'NA', 'NA'],
  ['enum', 'NULL', null],
  ['enum', 'In stock', 'IN_STOCK'],
  ['enum', 'None', 'NONE'],
  ['enum', 'mb', 'mb'],
  ...['2024/3/4', '04.03.2024', '4 March 2024', '04-MAR-2024', 'Mar 4 2024', 'Monday, March 4th, 2024'].map(
    (cell): [Kind, string, unknown] => ['date', cell, '2024-03-04'],
  ),
  ['date', '13/03/2024', '2024-03-13'],
  ['date', '3/13/2024', '2024-03-13'],
  ['date', '3/3/2024', '2024-03-03'],
  ['date', '2024-03-04 00:00:00', '2024-03-04'],
  ['dateTime', '2024-03-04', '2024-03-04T00:00:00.000Z'],
  ['dateTime', '2024/03/04 9:30', '2024-03-04T09:30:00.000Z'],
  ['dateTime', '3/13/2024 12:05 AM', '2024-03-13T00:05:00.000Z'],
  ['dateTime', '3/13/2024 12:05:09 pm', '2024-03-13T12:05:09.000Z'],
  ['dateTime', '2024-03-04 09:30:00.25+02', '2024-03-04T07:30:00.250Z'],
  ['dateTime', 'Mon, 04 Mar 2024 09:30:00 -0530', '2024-03-04T15:00:00.000Z'],
])('a %s is read from %j', async (kind, cell, value) => {
  expect(await read(kind, [cell])).toEqual([value]);
});

test.each<[Kind, string, RegExp]>([
  ['float', '1,234', /ambiguous.*--decimal point or --decimal comma/],
  ['float', '1.234', /ambiguous.*--decimal/],
  ['float', '1,23,4', /not a finite number/],
  ['float', '0E8', /not a finite number/],
  ['float', '1234567890123456789', /would be rounded/],
  ['float', '1e-999', /would be rounded/],
  ['float', '12%', /not a finite number/],
  ['float', '($-5)', /not a finite number/],
  ['float', '$5k', /not a finite number/],
  ['enum', 'EU+', /not one of/],
  ['enum', 'Mb', /not one of/],
  ['date', '45365', /number for a day.*Format the column/],
  ['int', '1,5', /not a whole number/],
  ['int', '0x10', /not a whole number/],
  ['bigInt', '1.23457E+18', /not a whole number/],
  ['boolean', 'maybe', /not true or false/],
  ['date', '03/04/2024', /2024-04-03 or 2024-03-04.*--date-order dmy or --date-order mdy/],
  ['date', '13/04/24', /two digits.*--date-order/],
  ['date', '30/02/2024', /not a calendar day/],
  ['date', '2024-03-04 09:30', /time of day/],
  ['dateTime', '2024-03-04 09:30 CST', /not a date and time/],
  ['dateTime', '2024-03-04 13:30 PM', /not a date and time/],
  ['list', '1, 2', /not JSON/],
])('a %s is not read from %j', async (kind, cell, problem) => {
  const error = await read(kind, ['', cell]).catch((thrown) => thrown);
  expect(error.message).toContain(`rows.csv, line 3, column "v": "${cell}" `);
  expect(error.message).toMatch(problem);
  expect(error.message).toMatch(/Nothing was imported\.$/);
});

describe('a column has one convention', () => {
  test('which a cell many batches later can settle', async () => {
    const values = await read('date', [...Array(12_000).fill('03/04/2024'), '13/04/2024']);
    expect([values.length, values[0], values.at(-1)]).toEqual([12_001, '2024-04-03', '2024-04-13']);
  });

  test.each<[string, string[], number[]]>([
    [';', ['1,234', '2,5'], [1.234, 2.5]],
    [';', ['1.234', '2,5'], [1234, 2.5]],
    [',', ['1,234', '2.5'], [1234, 2.5]],
    [',', ['1.234'], [1.234]],
    ['\t', ['1.234'], [1.234]],
    ['\t', ['1.234', '2,5'], [1234, 2.5]],
  ])('between %j, for %j', async (delimiter, cells, values) => {
    expect(await read('float', cells, {}, delimiter)).toEqual(values);
  });

  test.each<[Kind, string[]]>([
    ['float', ['1.5', '2,5']],
    ['float', ['1,5', '2.5']],
    ['date', ['13/04/2024', '04/13/2024']],
  ])('so a %s column of %j is refused', async (kind, cells) => {
    await expect(read(kind, cells)).rejects.toThrow(/line 3.*same way as .* on line 2.*give --/);
  });

  test('for amounts of money too, which have one currency', async () => {
    expect(await read('float', ['1.200 €', '7', '2,50 €'])).toEqual([1200, 7, 2.5]);
    await expect(read('float', ['$5', 'C$5'])).rejects.toThrow(
      /line 3.*"C\$5" is not in the currency of "\$5" on line 2/,
    );
  });

  test('which a flag states', async () => {
    expect(await read('float', ['1,234'], { decimal: 'point' })).toEqual([1234]);
    expect(await read('float', ['1.234'], { decimal: 'comma' }, ',')).toEqual([1234]);
    expect(await read('date', ['03/04/68', '4-Mar-69'], { dateOrder: 'mdy' })).toEqual(['2068-03-04', '1969-03-04']);
    await expect(read('float', ['2.5'], { decimal: 'comma' })).rejects.toThrow('"2.5" does not fit --decimal comma');
  });
});

test('a number in JSON may be in quotes', async () => {
  const rows = collection('Row', { key: 'id', fields: { id: f.int(), v: f.list(f.float()) } });
  const db = await open(defineSchema({ collections: { rows } }), { data: ':memory:' });
  onTestFinished(() => db.close());
  await importFile(db, 'rows', join(folderWith({ 'rows.json': '[{"id": "7", "v": ["1.234", 2]}]' }), 'rows.json'));
  expect(await db.collection('rows').get(7)).toMatchObject({ v: [1.234, 2] });
});

test('a zone applies to the times that have none, and a change of the clocks is reported', async () => {
  const warnings: string[] = [];
  const cells = ['2024-01-15 12:00', '2024-07-15', '2024-07-15T12:00Z', '2024-11-03 01:30', '2024-03-10 02:30'];
  const values = await read('dateTime', cells, { timeZone: 'America/New_York', warn: (text) => warnings.push(text) });
  expect(values).toEqual(
    ['01-15T17:00', '07-15T04:00', '07-15T12:00', '11-03T05:30', '03-10T07:30'].map((time) => `2024-${time}:00.000Z`),
  );
  expect(warnings).toEqual([expect.stringMatching(/line 5, column "v": the clocks changed/)]);
});

test('digits finer than a millisecond are not dropped in silence', async () => {
  const warnings: string[] = [];
  await read('dateTime', ['2024-01-15 12:00:00.123456'], { warn: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringMatching(/line 2.*cut to the millisecond/)]);
});

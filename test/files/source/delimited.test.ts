import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../../src/errors/limits.js';
import { readRecords } from '../../../src/files/source/records.js';
import { read } from './open.js';

const grid = (text: string) => text.split(' / ').map((row) => row.split('~'));
const CLEAN = grid('id~name / 1~Ann / 2~Bob');

test.each([
  ['mixed line ends', 'id,name\r\n1,Ann\r2,Bob\n'],
  ['semicolons', 'id;name\n1;Ann\n2;Bob'],
  ['tabs', 'id\tname\n1\tAnn\n2\tBob'],
  ['pipes', 'id|name\n1|Ann\n2|Bob'],
  ['a sep= line', 'sep=^\r\nid^name\n1^Ann\n2^Bob'],
  ['empty rows', '\n \nid,name\n\n1,Ann\n,\n"",""\n2,Bob\n\n\x1a'],
  ['trailing empty columns', 'id,name,,\n1,Ann,,\n2,Bob'],
  ['a trailing delimiter on rows alone', 'id,name\n1,Ann,\n2,Bob,'],
  ['empty columns elsewhere', ',id,,name\n,1,,Ann\n,2,,Bob'],
  ['spaces', ' id , name\n 1 , "Ann" \n"2" ,\u00a0Bob\t'],
])('%s change nothing', async (_name, text) => {
  expect(await read(text)).toMatchObject({ grid: CLEAN, warnings: '' });
});

test.each([
  ['alone', 'People\n'],
  ['padded', 'People,\n,\n'],
  ['of several lines', 'People; all\nMarch 2024\n\n'],
  ['with a comma, over a gap', 'People, March 2024\n\n'],
])('a title %s is skipped with a warning', async (_name, title) => {
  const result = await read(`${title}id,name\n1,Ann\n2,Bob`);
  expect(result.grid).toEqual(CLEAN);
  expect(result.rows[0].line).toBe(title.split('\n').length + 1);
  expect(result.warnings).toMatch(/data.csv: .*People.*--header-line/);
});

test.each([
  ['decimal commas', 'a;b\n1,5;2,5\n3,5;4,5', {}, 'a~b / 1,5~2,5 / 3,5~4,5'],
  ['one column of decimal commas', 'price\n1,5\n2\n3,25\n', {}, 'price / 1,5 / 2 / 3,25'],
  ['one column with a semicolon', 'a\nx\ny;z\nw\nv', {}, 'a / x / y;z / w / v'],
  ['one column with a quoted empty cell', 'a\nx\n""\n\ny', {}, 'a / x /  / y'],
  ['a header alone', 'a,b\n', {}, 'a~b'],
  ['a blank line under the header', 'a,b\n\nx,NA\ny,2', {}, 'a~b / x~NA / y~2'],
  ['an inch mark', 'a,b\n5" nail,"x"', {}, 'a~b / 5" nail~x'],
  ['TSV without quoting', 'a\tb\n"Big" Al\t1\n\t" 2"', {}, 'a~b / "Big" Al~1 / ~ 2'],
  ['repeated headers', 'a,a,a_2\n1,2,3', {}, 'a~a_3~a_2 / 1~2~3'],
  ['a pandas index', ',a\n0,x\n1,y', {}, 'column1~a / 0~x / 1~y'],
  ['a pandas index that no field takes', ',a\n0,x\n1,y', { expected: ['a'] }, 'a / x / y'],
  ['years under a title', 'GDP\nland,2019,2020\nx,1,2', {}, 'land~2019~2020 / x~1~2'],
  ['a header known by its fields', 'By,Ann\nID,Full name\n1,x', { expected: ['id', 'fullName'] }, 'ID~Full name / 1~x'],
  ['a given header line', '"odd\nx,y\na,b\n1,2', { headerLine: 3 }, 'a~b / 1~2'],
  ['a given delimiter', 'a,b\tc\n1,2\t3', { delimiter: 'comma' }, 'a~b\tc / 1~2\t3'],
  ['bracketed headers', '[a],[b]\n1,2', {}, '[a]~[b] / 1~2'],
  ['CSV named .json', 'a,b\n1,2', { name: 'data.json' }, 'a~b / 1~2'],
])('reads %s', async (_name, text, options, expected) => {
  expect((await read(text, options)).grid).toEqual(grid(expected));
});

test.each([
  ['too many cells', 'a,b\n"x\r\ny",2\n1,2,3', /data.csv, line 4: The row has 3 cells, but the header has 2/],
  ['too few cells', 'a,b\n1,2\n3', /line 3: .*before the column "b"/],
  ['a header that lacks a name', 'a,b\nx,y,z\nu,v,w', /line 2: The row has 3 cells/],
  ['a one-word header over data', 'name\nAnn,3\nBob,4', /line 2: The row has 2 cells/],
  ['an unclosed quote', 'a,b\n1,2\n3,"x\n4,y\n', /line 3: .*never closed/],
  ['an unclosed quote in the header', '"a,b\n1,2', /line 1: .*never closed/],
  ['a quote that swallows a row', 'a,b\n1,"x\n2,"y"\n', /line 2: .*closing quote/],
  ['a late value in an unnamed column', `a,,b\n${'1,,2\n'.repeat(3000)}1,x,2`, /line 3002: "x" is in column 2/],
  ['nothing', '\n', /empty/],
])('refuses %s', async (_name, text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});

test('an unclosed quote does not fill the memory', async () => {
  const limits = { ...DEFAULT_LIMITS, documentBytes: 10 };
  await expect(read(`a,b\n1,"x\n${'2,y\n'.repeat(99)}`, { limits })).rejects.toThrow(/line 2: .*--max-document-bytes/);
});

test('cells, quotes and lines survive any delimiter, line end and cut between pieces', async () => {
  const cell = fc.record({
    text: fc.string({ unit: fc.constantFrom(...'a é😀",;\t\r\n'), maxLength: 5 }),
    pad: fc.constantFrom('', ' '),
  });
  const row = fc.record({ cells: fc.array(cell, { minLength: 1, maxLength: 3 }), end: fc.constantFrom('\n', '\r\n') });
  const form = fc.tuple(fc.array(row), fc.constantFrom(',', ';', '\t'), fc.integer({ min: 1, max: 9 }));
  const needsQuotes = (text: string) => /[ ",;\t\r\n]/.test(text);
  await fc.assert(
    fc.asyncProperty(form, async ([rows, delimiter, size]) => {
      let file = '';
      const expected = rows.map(({ cells, end }) => {
        const line = file.split(/\r\n?|\n/).length;
        const written = cells.map(
          ({ text, pad }) => pad + (needsQuotes(text) ? `"${text.replaceAll('"', '""')}"` : text) + pad,
        );
        file += written.join(delimiter) + end;
        return [line, cells.map(({ text }) => [text, needsQuotes(text)])];
      });
      const found = [];
      for await (const batch of readRecords(file.match(new RegExp(`.{1,${size}}`, 'gsu')) ?? [], delimiter, 1, 1e6)) {
        found.push(...batch.map(({ cells, quoted, line }) => [line, cells.map((text, at) => [text, quoted(at)])]));
      }
      expect(found).toEqual(expected);
    }),
    { seed: 1, numRuns: 400 },
  );
});

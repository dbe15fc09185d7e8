import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fieldNameOf, fieldNamesOf } from '../../../src/files/cells/names.js';
import { type ImportFileOptions, importFile } from '../../../src/files/import.js';
import { collection, defineSchema, f } from '../../../src/index.js';
import { folderWith, MAIN, NOTES_SCHEMA } from '../../support/cli.js';
import { openDatabase } from '../../support/database.js';

const orders = collection('Order', {
  key: 'orderNo',
  fields: {
    orderNo: f.int(),
    day: f.date().optional(),
    place: f.object({ lat: f.float(), lon: f.float() }).optional(),
    town: f.string().optional().describe('Column "Город"'),
  },
});

async function imported(content: string, options: ImportFileOptions = {}): Promise<unknown[]> {
  const db = await openDatabase('memory', defineSchema({ collections: { orders } }));
  await importFile(db, 'orders', join(folderWith({ file: content }), 'file'), options);
  return db.collection('orders').find({});
}

test.each([
  ['zip_code', 'zip_code'],
  ['Order No.', 'orderNo'],
  ['ORDER_ID', 'orderId'],
  ['HTTPStatus', 'httpStatus'],
  ['Größe (m²)', 'grosseM2'],
  ['Année', 'annee'],
  ["Owner's name", 'ownersName'],
  ['2024', 'n2024'],
  ['__proto__', 'proto'],
  ['名前', 'u540dU524d'],
  ['#', 'column'],
])('the column %j is named %s', (column, name) => {
  expect(fieldNameOf(column)).toBe(name);
});

test('a repeated name gets a free number', () => {
  expect(fieldNamesOf(['Total', 'total', 'total2'])).toEqual(['total3', 'total', 'total2']);
});

test.each([
  'PLACE.LON,Город,Order No,Day,place lat\n2,Омск,7,4 Mar 2024,1\n,,8,,',
  '{"Order_No":7,"DAY":"4 Mar 2024","Place":{"Lat":1,"LON":2},"Город":"Омск","_version":3}\n{"orderNo":8}',
  '{"users":[{"id":1}],"Orders":[{"orderNo":7,"day":"2024/3/4","place":{"lat":1,"lon":2},"town":"Омск"},{"orderNo":8}]}',
])('columns find their fields in %j', async (content) => {
  expect(await imported(content)).toMatchObject([
    { orderNo: 7, day: '2024-03-04', place: { lat: 1, lon: 2 }, town: 'Омск' },
    { orderNo: 8, day: null, place: null, town: null },
  ]);
});

test.each([
  ['orderNo,twon\n1,x', /"twon" is not a field. Did you mean "town"\? Give --rename "twon=FIELD", or --ignore-column/],
  ['{"orderNo":1,"place":{"alt":1}}', /line 1, column "place.alt".*--ignore-column "place.alt"/],
  ['orderNo,Order No\n1,2', /Column "orderNo" already fills its field/],
  ['orderNo,place,place.lat\n1,,', /both fill "place"/],
  ['day,town\n2024-03-04,x', /No column fills the required field "orderNo"/],
  ['Order No,town\nNA,x', /line 2, column "Order No": "NA" stands for no value/],
  ['orderNo,place.lat,place.lon\n1,2,', /line 2, column "place.lon": the cell is empty/],
  ['{"orderNo":1,"day":"03/04/2024"}', /--date-order/],
  ['{"a":[{"orderNo":1}],"b":[]}', /Choose one of "a", "b" with --table/],
])('%j is refused', async (content, message) => {
  await expect(imported(content)).rejects.toThrow(message);
});

test.each(['Nr,Note\n1,x', '{"Nr":1,"Note":"x"}'])('columns of %j can be renamed and ignored', async (content) => {
  const options = { rename: new Map([['Nr', 'orderNo']]), ignoreColumns: ['note'] };
  expect(await imported(content, options)).toMatchObject([{ orderNo: 1 }]);
});

test('the commands read standard input, replace documents and filter an export', () => {
  const cwd = folderWith({ 'schema.ts': NOTES_SCHEMA });
  const run = (args: string[], input = '') =>
    spawnSync(process.execPath, [MAIN, ...args], { cwd, input, encoding: 'utf8' });
  expect(run(['import', 'notes', '-'], 'ID;Text;Weight\n1;a;1,234\n2;b;-2,5\n').stdout).toMatch('Imported 2 documents');
  const flags = ['--upsert', '--rename', 'Body=text', '--ignore-column', 'x', '--decimal', 'comma'];
  expect(run(['import', 'notes', '-', ...flags], 'id;Body;weight;x\n2;=1+1;-2,125;\n').status).toBe(0);
  expect(run(['export', 'notes', '--format', 'csv', '--where', '{"id":{"gt":1}}']).stdout).toBe(
    "id,text,serial,weight,extra\n2,'=1+1,,-2.125,\n",
  );
  for (const where of ['', 'null']) {
    expect(run(['export', 'notes', '--where', where])).toMatchObject({ status: 1, stdout: '' });
  }
}, 60_000);

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSchema } from '../../src/cli/schema-file.js';
import { importFile } from '../../src/files/import.js';
import { printModule } from '../../src/files/infer/print.js';
import { printSdl } from '../../src/graphql/schema.js';
import { open } from '../../src/index.js';
import { folderWith, ROOT } from '../support/cli.js';
import { served } from './infer/served.js';

const FOLDER = join(ROOT, 'node_modules/vega-datasets/data');

const isTable = (value) => Array.isArray(value) && value.every((row) => row?.constructor === Object);

/** The rows of each table, counted with none of our readers. */
function countsOf(name: string): number[] {
  const text = readFileSync(join(FOLDER, name), 'utf8');
  if (!name.endsWith('.json')) return [text.replace(/"[^"]*"/g, 'x').match(/[^\r\n]+/g).length - 1];
  const json = JSON.parse(text);
  return (Array.isArray(json) ? [json] : Object.values(json)).filter(isTable).map((rows) => rows.length);
}

function vegaFiles(): string[] {
  return readdirSync(FOLDER)
    .filter((name) => /\.(csv|tsv|json)$/.test(name))
    .filter((name) => countsOf(name).length > 0);
}

test.each(vegaFiles())('%s is served with no schema, and imported with the printed one', async (name) => {
  const path = join(FOLDER, name);
  const { schema, collections, query } = await served([path]);
  const { data } = await query(`{ ${collections.map((each) => `${each.name} { totalCount }`).join(' ')} }`);
  expect(Object.values(data).map(({ totalCount }) => totalCount)).toEqual(countsOf(name));

  const printed = await loadSchema(join(folderWith({ 'schema.ts': printModule(collections) }), 'schema.ts'));
  expect(printSdl(printed)).toBe(printSdl(schema));
  const db = await open(printed, { data: ':memory:' });
  const imported = [];
  for (const each of collections) imported.push(await importFile(db, each.name, path));
  await db.close();
  expect(imported).toEqual(countsOf(name));
});

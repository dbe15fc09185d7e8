import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { canopyql, folderWith, post, ROOT, startCanopyql } from '../../support/cli.js';

const SALES = 'Item,Total\nTea,2.5\nJam,4\n';
const COUNT = '{ sales { totalCount } }';
const ADD = 'mutation { createSalesRow(input: { item: "Pie", total: 1 }) { id } }';

test('serve answers from files, and writes nothing', async () => {
  const cwd = folderWith({ 'sales.csv': SALES, 'db.json': '{ "posts": [{ "id": 7 }], "tags": [] }' });
  const server = startCanopyql(cwd, ['serve', 'sales.csv', 'db.json', '--port', '0']);
  const url = await server.url();
  expect((await post(url, ADD)).data).toEqual({ createSalesRow: { id: 3 } });
  expect((await post(url, '{ postsRow(id: 7) { id } tags { totalCount } }')).data).toEqual({
    postsRow: { id: 7 },
    tags: { totalCount: 0 },
  });
  expect(await server.stop()).toMatchObject({ status: 0, stderr: expect.stringContaining('not written back') });
  expect(readFileSync(join(cwd, 'sales.csv'), 'utf8')).toBe(SALES);
  expect(existsSync(join(cwd, '.canopyql'))).toBe(false);
});

test('a data folder keeps mutations, is loaded once, and outlasts a file that no longer fits', async () => {
  const cwd = folderWith({ 'sales.csv': SALES });
  const query = (text: string) => canopyql(cwd, ['query', text, 'sales.csv', '--data', 'kept']);
  await query(ADD);
  writeFileSync(join(cwd, 'sales.csv'), 'Item\nTea\n');
  expect(await query(COUNT)).toMatchObject({ status: 1, stderr: expect.stringContaining('SCHEMA_MISMATCH') });
  writeFileSync(join(cwd, 'sales.csv'), SALES);
  const { stdout, stderr } = await query(COUNT);
  expect(JSON.parse(stdout).data.sales.totalCount).toBe(3);
  expect(stderr).toContain('sales.csv was not loaded');
});

test('--watch needs --schema, and a reload does not load the file again', async () => {
  const cwd = folderWith({ 'sales.csv': SALES });
  expect((await canopyql(cwd, ['serve', 'sales.csv', '--watch'])).stderr).toMatch(/BAD_USER_INPUT.*--schema/);
  const { stdout: module } = await canopyql(cwd, ['infer', 'sales.csv']);
  writeFileSync(join(cwd, 'own.ts'), module);
  const server = startCanopyql(cwd, ['serve', 'sales.csv', '--watch', '--schema', 'own.ts', '--port', '0']);
  const url = await server.url();
  writeFileSync(join(cwd, 'own.ts'), module.replace("item: 'item',", ''));
  await server.printed('stderr', /Reloaded/);
  expect((await post(url, COUNT)).data.sales.totalCount).toBe(2);
});

test('a file past the write limit loads', async () => {
  const cwd = folderWith({ 'sales.csv': SALES });
  const { stdout } = await canopyql(cwd, [
    'query',
    '{ sales { nodes { id item } } }',
    'sales.csv',
    '--max-writes',
    '1',
  ]);
  expect(JSON.parse(stdout).data.sales.nodes).toEqual([
    { id: 1, item: 'Tea' },
    { id: 2, item: 'Jam' },
  ]);
});

test('the printed module passes Biome, and has the API of the files, whatever their names hold', async () => {
  const header = ["it's", '"a ""b"" \\ */"', '"two\nlines"', ['$', '{x}'].join(''), 'then', 'long '.repeat(20), '名前'];
  const files = {
    'default.csv': `${header.join(',')}\n${header.map((_, n) => n).join(',')}\n`,
    'teams.json': '[{ "group": { "a": [{ "B c": 1 }], "o": { "p": 1 } }, "Tag List": ["x", null] }, {}]',
  };
  const cwd = folderWith(files);
  const { stdout: module } = await canopyql(cwd, ['infer', ...Object.keys(files)]);
  writeFileSync(join(cwd, 'schema.ts'), module);
  const biome = ['check', '--error-on-warnings', '--vcs-enabled=false', `--config-path=${ROOT}`, 'schema.ts'];
  expect(spawnSync(join(ROOT, 'node_modules/.bin/biome'), biome, { cwd, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('Checked 1 file'),
  });
  const [declared, inferred] = await Promise.all([
    canopyql(cwd, ['sdl']),
    canopyql(cwd, ['sdl', ...Object.keys(files)]),
  ]);
  expect(declared.stdout).toContain('type TeamsRow ');
  expect(declared.stdout).toBe(inferred.stdout);
  expect((await canopyql(cwd, ['import', 'default', 'default.csv'])).stdout).toContain('Imported 1 ');
  expect((await canopyql(cwd, ['import', 'teams', 'teams.json'])).stdout).toContain('Imported 2 ');
});

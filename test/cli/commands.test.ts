import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { canopyql, folderWith, NOTES_SCHEMA, post, ROOT, startCanopyql } from '../support/cli.js';

const project = (files = {}) => folderWith({ 'schema.ts': NOTES_SCHEMA, ...files });
const CREATE = 'mutation { createNote(input: { id: 1, text: "kept" }) { id } }';

test('--version prints the version of the package', async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(await canopyql(ROOT, ['--version'])).toEqual({ status: 0, stdout: `${version}\n`, stderr: '' });
});

test('what import loads, query finds', async () => {
  const folder = project({ 'notes.json': '[{"id":1,"text":"é"},{"id":2,"text":"b","serial":1234567890123456789}]' });
  expect(await canopyql(folder, ['import', 'notes', 'notes.json'])).toMatchObject({
    status: 0,
    stdout: 'Imported 2 documents into notes.\n',
  });
  const query = 'query A { notes { totalCount } } query B($id: Int!) { note(id: $id) { serial } }';
  const { stdout } = await canopyql(folder, ['query', query, '--variables', '{"id":2}', '--operation-name', 'B']);
  expect(JSON.parse(stdout).data).toEqual({ note: { serial: '1234567890123456789' } });
});

test('query makes a named folder only for a mutation, and says so once', async () => {
  const folder = project();
  const query = (text: string) => canopyql(folder, ['query', text, '--data', 'new']);
  const stderr = 'BAD_USER_INPUT: new: there is no such data folder. Check --data.\n';
  expect(await query('{ notes { totalCount } }')).toEqual({ status: 1, stdout: '', stderr });
  expect(await query(CREATE)).toMatchObject({ status: 0, stderr: 'Created a new database in new.\n' });
  expect(await query('{ notes { totalCount } }')).toMatchObject({ status: 0, stderr: '' });
});

test('sdl reads a CommonJS schema, and makes no data folder', async () => {
  const folder = folderWith({
    'schema.cjs': `const { collection, defineSchema, f } = require('canopyql');
      module.exports = defineSchema({ collections: { tags: collection('Tag', { fields: { name: f.string() } }) } });`,
  });
  expect((await canopyql(folder, ['sdl'])).stdout).toContain('type Tag {');
  expect(existsSync(join(folder, '.canopyql'))).toBe(false);
});

test('a schema in UTF-16, as PowerShell writes it, keeps its accents', async () => {
  const source = NOTES_SCHEMA.replace('f.string()', "f.string().describe('Café')");
  const folder = folderWith({ 'NOTES.TS': Buffer.from(`\uFEFF${source}`, 'utf16le') });
  expect((await canopyql(folder, ['sdl', '--schema', 'NOTES.TS'])).stdout).toContain('Café');
});

test.each(['SIGINT', 'SIGTERM'])('serve prints only its URL, and closes cleanly on %s', async (signal) => {
  const folder = project();
  const server = startCanopyql(folder, ['serve'], { CANOPYQL_PORT: '0', CANOPYQL_DATA: 'kept' });
  const url = await server.url();
  expect((await post(url, CREATE)).data).toEqual({ createNote: { id: 1 } });
  expect(await server.stop(signal)).toEqual({
    status: 0,
    stdout: `${url}\n`,
    stderr: 'Created a new database in kept.\n',
  });
  expect((await canopyql(folder, ['query', '{ note(id: 1) { text } }', '--data', 'kept'])).stdout).toContain('"kept"');
});

test('a port in use is named', async () => {
  const folder = project();
  const { port } = new URL(await startCanopyql(folder, ['serve', '--port', '0']).url());
  const { status, stderr } = await canopyql(folder, ['serve', '--port', port, '--data', ':memory:']);
  expect([status, stderr]).toEqual([1, expect.stringMatching(new RegExp(`^[A-Z_]+: .*${port}.*\n$`))]);
});

test('a limit comes from its variable, and its flag wins', async () => {
  const [folder, args] = [project(), ['query', '{ notes(first: 6) { nodes { id } } }']];
  const refused = await canopyql(folder, args, { CANOPYQL_MAX_PAGE_SIZE: '5', CANOPYQL_DATA: ':memory:' });
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(/^LIMIT_EXCEEDED: .*--max-page-size/) });
  expect(JSON.parse(refused.stdout).errors).toHaveLength(1);
  expect((await canopyql(folder, [...args, '--max-page-size', '6'], { CANOPYQL_MAX_PAGE_SIZE: '5' })).status).toBe(0);
});

test('with no schema file, the message names the flag', async () => {
  expect((await canopyql(folderWith(), ['serve'])).stderr).toMatch(/^BAD_USER_INPUT: .*--schema/);
});

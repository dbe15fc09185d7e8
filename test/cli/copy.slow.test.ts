import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { withEngine } from '../../src/cli/places.js';
import { copyState, verifyCopy } from '../../src/database/copy.js';
import { Connection } from '../../src/storage/postgres/connection.js';
import { States } from '../../src/transaction/state.js';
import { canopyql, folderWith, post, startCanopyql } from '../support/cli.js';
import { postgresUrl } from '../support/engines.js';

const FILES = {
  'schema.ts': `import { collection, defineSchema, f } from 'canopyql';
const notes = collection('Note', { key: 'id', autoIncrement: true, fields: { id: f.int(), text: f.string() }, indexes: { text: 'text' } });
export default defineSchema({ collections: { notes } });`,
  'notes.csv': 'id,text\n1,one\n2,two\n9,nine\n',
};
const NOTES = '{ _snapshot notes { nodes { id text _version } } }';

async function succeed(cwd: string, ...args: string[]): Promise<string> {
  const outcome = await canopyql(cwd, args);
  expect(outcome.status, outcome.stderr).toBe(0);
  return outcome.stdout;
}

test('a database goes to PostgreSQL and back with its versions and id counters', async () => {
  const [cwd, url] = [folderWith(FILES), postgresUrl()];
  await succeed(cwd, 'import', 'notes', 'notes.csv');
  await succeed(cwd, 'query', 'mutation { deleteNote(id: 9) { id } updateNote(id: 2, set: { text: "2" }) { id } }');
  expect(await succeed(cwd, 'copy', '--from', '.canopyql', '--to', url)).toContain('and is sound');
  await succeed(cwd, 'copy', '--from', url, '--to', 'back');
  const [before, after] = await Promise.all(
    ['.canopyql', 'back'].map((data) => succeed(cwd, 'query', NOTES, '--data', data)),
  );
  expect(after).toBe(before);
  const added = await succeed(cwd, 'query', 'mutation { createNote(input: { text: "new" }) { id } }', '--data', 'back');
  expect(JSON.parse(added).data.createNote.id).toBeGreaterThan(9);
  const again = await canopyql(cwd, ['copy', '--from', 'back', '--to', url]);
  expect(again).toMatchObject({ status: 1, stderr: expect.stringContaining('already holds a database') });
}, 60_000);

test('the other commands work on PostgreSQL', async () => {
  const [cwd, url] = [folderWith(FILES), postgresUrl()];
  await succeed(cwd, 'import', 'notes', 'notes.csv', '--data', url);
  const [exported, checked, backedUp, served] = await Promise.all([
    succeed(cwd, 'export', 'notes', '--data', url),
    succeed(cwd, 'check', '--data', url),
    succeed(cwd, 'backup', 'monday', '--data', url),
    startCanopyql(cwd, ['serve', '--port', '0', '--data', url, '--replica', url, '--replica', url]).url(),
  ]);
  expect(exported).toContain('"nine"');
  expect(checked).toContain('3 documents');
  expect(backedUp).toContain('and is sound');
  expect((await post(served, NOTES)).data.notes.nodes).toHaveLength(3);
}, 60_000);

test('a copy that stopped midway cannot be opened, and can be made again', async () => {
  const [cwd, url] = [folderWith(FILES), postgresUrl()];
  await succeed(cwd, 'import', 'notes', 'notes.csv');
  await withEngine(join(cwd, '.canopyql'), (engine) =>
    new States(engine).with(async (source) => {
      const stopAtTheEnd = ({ done, total }: { done: number; total: number | undefined }): void => {
        if (done === total) throw new Error('stopped');
      };
      await expect(withEngine(url, (target) => copyState(source, target, stopAtTheEnd))).rejects.toThrow('stopped');
      expect((await canopyql(cwd, ['query', NOTES, '--data', url])).stderr).toContain('has not finished');
      await withEngine(url, (target) => copyState(source, target).then(() => verifyCopy(source, target)));
    }),
  );
  expect(await succeed(cwd, 'check', '--data', url)).toContain('3 documents');
}, 60_000);

test('a mistyped store is not created, and no password is shown', async () => {
  const cwd = folderWith(FILES);
  const url = postgresUrl().replace('app@', 'app:hunter2@');
  const cases: [string[], string][] = [
    [['check', '--data', url], 'there is no database'],
    [['copy', '--from', url, '--to', 'copy'], 'there is no database'],
    [['export', 'notes', '--data', url.replace('://', ':/')], 'not a URL like'],
    [['serve', '--port', url], 'whole number'],
    [['serve', url], 'app:***@'],
    [['serve', '--help'], '--replica'],
  ];
  for (const [args, message] of cases) {
    const { stdout, stderr } = await canopyql(cwd, args, { CANOPYQL_DEBUG: '1', CANOPYQL_DATA: url });
    expect(stdout + stderr).toContain(message);
    expect(stdout + stderr).not.toContain('hunter2');
  }
  const connection = await Connection.open(url);
  onTestFinished(() => connection.close());
  expect(await connection.query(`select to_regnamespace('$schema') as found`)).toEqual([{ found: null }]);
}, 60_000);

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSchema } from '../../src/cli/schema-file.js';
import { storeOf } from '../../src/database/database.js';
import { open } from '../../src/database/open.js';
import { present } from '../../src/errors/canopy-error.js';
import { canopyql, folderWith, MAIN, NOTES_SCHEMA, start, startCanopyql } from '../support/cli.js';

async function folderOfNotes(size: number): Promise<string> {
  const folder = folderWith({
    'schema.ts': NOTES_SCHEMA.replace("key: 'id',", "key: 'id', indexes: { text: 'text' },"),
    'notes.json': JSON.stringify(Array.from({ length: size }, (_, id) => ({ id, text: `note ${id}` }))),
  });
  expect(await canopyql(folder, ['import', 'notes', 'notes.json'])).toMatchObject({ status: 0 });
  return folder;
}

test('check names the damage and its remedy, and repairs it beside a live server', async () => {
  const folder = await folderOfNotes(3);
  await startCanopyql(folder, ['serve', '--port', '0']).url();
  const db = await open(await loadSchema(join(folder, 'schema.ts')), { data: join(folder, '.canopyql') });
  await storeOf(db).queue.submit(async (group) => {
    for (const key of ['x', 'y']) await group.set(present(group.layout.find('notes')?.indexes[0]).tree, key, '');
  });
  await db.close();

  expect(await canopyql(folder, ['check', '--max-problems', '1'])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^notes.text: it holds an entry .*\nAnd 1 more/),
    stderr: expect.stringMatching(/CHECK_FAILED: Snapshot 1 has 2 problems.\n.*check --rebuild notes.text\n$/),
  });
  for (const [i, flags] of [['--rebuild-damaged'], ['--rebuild', 'notes.text']].entries()) {
    expect(await canopyql(folder, ['check', ...flags])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(
        `Rebuilt notes.text.\nSnapshot ${i + 2} is sound: 3 documents and 3 index entries.`,
      ),
    });
  }
}, 60_000);

test('export is quiet when its reader closes the pipe', async () => {
  const pipeline = ['-o', 'pipefail', '-c', '"$0" "$1" export notes | head -n 1', process.execPath, MAIN];
  expect(await start('bash', pipeline, { cwd: await folderOfNotes(5_000) }).ended).toEqual({
    status: 0,
    stdout: '{"id":0,"text":"note 0","serial":null,"weight":null,"extra":null}\n',
    stderr: '',
  });
}, 60_000);

test.each([['check'], ['export', 'notes']])('%s refuses a data folder that is not there', async (...command) => {
  const folder = folderWith({ 'schema.ts': NOTES_SCHEMA });
  const { status, stderr } = await canopyql(folder, [...command, '--data', 'typo']);
  expect([status, stderr]).toEqual([1, 'BAD_USER_INPUT: typo: there is no such data folder. Check --data.\n']);
  expect(existsSync(join(folder, 'typo'))).toBe(false);
});

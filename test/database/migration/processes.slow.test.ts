import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkDatabase } from '../../../src/database/check.js';
import { f, open } from '../../../src/index.js';
import { ROOT, start } from '../../support/cli.js';
import { temporaryFolder } from '../../support/folder.js';
import { all, notes } from './releases.js';

const first = notes({ late: f.int() });
const migrator = (data, milliseconds, env = {}) =>
  start(process.execPath, [join(ROOT, 'test/database/migration/migrator.js'), data, milliseconds], { cwd: ROOT, env });

async function outcome({ ended }) {
  const { stdout, stderr, status } = await ended;
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

async function filledFolder() {
  const data = await temporaryFolder();
  const db = await open(first, { data });
  await db.transaction(async (tx) => {
    for (let late = 1; late <= 100; late++) await tx.collection('notes').add({ id: late, late });
  });
  const documents = await all(db);
  await db.close();
  return { data, documents };
}

test('a kill midway leaves the old data whole, and the next opening starts again', async () => {
  const { data, documents } = await filledFolder();
  const victim = migrator(data, '0', { STALL_AT: 'notes: building the index delay' });
  await victim.printed('stdout', /stalled/);
  await victim.stop('SIGKILL');
  const db = await open(first, { data });
  expect(await all(db)).toEqual(documents);
  expect((await checkDatabase(db)).problems).toEqual([]);
  await db.close();
  expect(await outcome(migrator(data, '0'))).toEqual({ transformed: 100, last: 200 });
});

test('a second process waits out a migration that outlasts a claim and its own wait limit', async () => {
  const { data } = await filledFolder();
  const slow = migrator(data, '70');
  await slow.printed('stdout', /started/);
  expect(await Promise.all([slow, migrator(data, '0')].map(outcome))).toEqual([
    { transformed: 100, last: 200 },
    { transformed: 0, last: 200 },
  ]);
});

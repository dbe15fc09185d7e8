import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { audit, newBank, openBank, SCHEMA_FILE, someTransfer, TRANSFER } from '../durability/bank.js';
import { canopyql, folderWith, MAIN, NOTES_SCHEMA, start } from '../support/cli.js';
import { seeded } from '../support/random.js';

/** Signals its own process once the copy has a data file. It looks at every turn of the event loop, so it is never late. */
const interrupter = (signal: string): string => `import { readdirSync } from 'node:fs';
(function look() {
  if (readdirSync('.', { recursive: true }).some((name) => name.endsWith('data.mdb'))) process.kill(process.pid, '${signal}');
  else setImmediate(look).unref();
})();`;

test('the books balance in a backup made during transfers, and a repeated transfer is known there', async () => {
  const [data, cwd] = [await newBank(), folderWith()];
  const bank = await openBank(data);
  const random = seeded(7);
  const first = someTransfer(random, 'first');
  const receipt = await bank.data(TRANSFER, first);
  let running = true;
  const tellers = ['a', 'b', 'c'].map(async (teller) => {
    for (let i = 0; running && i < 330; i++) {
      await bank.data(TRANSFER, someTransfer(random, `${teller}${i}`));
      await new Promise((resume) => setTimeout(resume, 20));
    }
  });
  const outcome = await canopyql(cwd, ['backup', 'all/monday', '--data', data, '--schema', SCHEMA_FILE]);
  running = false;
  await Promise.all(tellers);
  expect(outcome).toMatchObject({ status: 0, stdout: expect.stringContaining('and is sound') });
  expect(readdirSync(join(cwd, 'all'), { recursive: true })).toEqual(['monday', join('monday', 'data.mdb')]);

  const restored = await openBank(join(cwd, 'all/monday'));
  expect(await restored.data(TRANSFER, first)).toEqual(receipt);
  const [copied, all] = [await audit(restored), await audit(bank)];
  expect(copied.size).toBeGreaterThan(1);
  for (const [ref, id] of copied) expect(all.get(ref)).toBe(id);
}, 60_000);

test.each([
  ['no schema', {}, 'no schema.ts'],
  ['another schema', { 'schema.ts': NOTES_SCHEMA }, 'another schema'],
  ['a broken schema', { 'schema.ts': 'export default {' }, 'failed to load'],
])(
  'with %s it fills an empty folder, says what it skipped, and leaves its source alone',
  async (_, files, reason) => {
    const [data, cwd] = [await newBank(), folderWith(files)];
    const before = readFileSync(join(data, 'data.mdb'));
    mkdirSync(join(cwd, 'copy'));
    const outcome = await canopyql(cwd, ['backup', 'copy', '--data', data]);
    expect(outcome).toMatchObject({ status: 0, stderr: expect.stringContaining(reason) });
    expect(readFileSync(join(data, 'data.mdb')).equals(before)).toBe(true);
    expect(readdirSync(join(cwd, 'copy'))).toEqual(['data.mdb']);
    await audit(await openBank(join(cwd, 'copy')));
  },
  60_000,
);

test('it overwrites nothing, and takes no empty folder for a database', async () => {
  const [data, cwd] = [await newBank(), folderWith({ 'full/mine.txt': 'mine' })];
  for (const [folder, source, message] of [
    ['full', data, 'holds "mine.txt"'],
    ['full/mine.txt', data, 'is a file'],
    [join(data, 'inner'), data, 'within the data folder'],
    ['copy', 'full', 'there is no database'],
  ]) {
    const outcome = await canopyql(cwd, ['backup', folder, '--data', source]);
    expect(outcome).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  }
  expect(readdirSync(cwd, { recursive: true })).toEqual(['full', join('full', 'mine.txt')]);
}, 60_000);

test('damaged data is copied only with --no-check', async () => {
  const [data, cwd] = [await newBank(), folderWith()];
  const { db } = await openBank(data);
  await storeOf(db).queue.submit((group) => group.set(group.layout.find('notes').indexes[0].tree, 'x', ''));
  const args = ['backup', 'copy', '--data', data, '--schema', SCHEMA_FILE];
  expect(await canopyql(cwd, args)).toMatchObject({ status: 1, stderr: expect.stringContaining('notes.topic') });
  expect(readdirSync(cwd)).toEqual([]);
  expect(await canopyql(cwd, [...args, '--no-check'])).toMatchObject({ status: 0 });
}, 60_000);

test.each([
  ['SIGKILL', null, [expect.stringMatching(/^\.copy\.unfinished-/)]],
  ['SIGINT', 1, []],
])(
  '%s midway leaves nothing under its name',
  async (signal, status, left) => {
    const [data, cwd, hook] = [await newBank(), folderWith(), join(folderWith(), 'interrupt.mjs')];
    writeFileSync(hook, interrupter(signal));
    const args = ['backup', 'copy', '--data', data];
    expect(await start(process.execPath, ['--import', hook, MAIN, ...args], { cwd }).ended).toMatchObject({
      status,
      stdout: '',
    });
    expect(readdirSync(cwd)).toEqual(left);
    expect(await canopyql(cwd, args)).toMatchObject({ status: 0 });
    expect(existsSync(join(cwd, 'copy/data.mdb'))).toBe(true);
  },
  60_000,
);

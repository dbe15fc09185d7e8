import { execFileSync, spawnSync } from 'node:child_process';
import { readFile, stat, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { importDocuments } from '../../src/database/import.js';
import { PageStore } from '../../src/storage/lmdb/page-store.js';
import { start } from '../support/cli.js';
import { clientOf } from '../support/graphql.js';
import { seeded } from '../support/random.js';
import {
  ADD_NOTE,
  audit,
  commandLine,
  countNotes,
  newBank,
  openBank,
  someTransfer,
  startInterrupted,
  TRANSFER,
} from './bank.js';

const COUNT = '{ notes { totalCount } }';
const hasPrlimit = spawnSync('prlimit', ['--version']).status === 0;

async function dataBytes(folder: string): Promise<number> {
  return (await stat(join(folder, 'data.mdb'))).size;
}

/** Runs the command with no room for any file to pass `bytes`. It prints its process id first. */
function startWithRoom(bytes: number, folder: string, ...args: string[]) {
  const script = `echo $$ && ulimit -S -f ${Math.floor(bytes / 512)} && exec "$@"`;
  return start('sh', ['-c', script, 'sh', process.execPath, ...commandLine(folder, ...args)], { cwd: folder });
}

/** From now on the disk refuses a commit of more than `pages` pages, after they have been put. */
function failWrites(pages: number) {
  const { commit } = PageStore.prototype;
  const puts = vi.spyOn(PageStore.prototype, 'putPage');
  vi.spyOn(PageStore.prototype, 'commit').mockImplementation(function (change) {
    return commit.call(this, () => {
      puts.mockClear();
      const outcome = change();
      if (puts.mock.calls.length > pages) throw new Error('No space left on device');
      return outcome;
    });
  });
  onTestFinished(() => void vi.restoreAllMocks());
}

test.skipIf(!hasPrlimit)('a server on a full disk refuses writes, answers reads, and recovers by itself', async () => {
  const folder = await newBank();
  const server = startWithRoom((await dataBytes(folder)) + 2 ** 19, folder, 'serve', '--port', '0');
  const client = clientOf(await server.url());
  const note = { text: 'n'.repeat(50_000) };
  let notes = 1;
  while (notes < 100 && (await client.send(ADD_NOTE, note)).errors === undefined) notes++;
  expect(notes).toBeGreaterThan(1);

  const large = { text: 'n'.repeat(2 ** 20) };
  const refusals = await Promise.all([1, 2, 3, 4].map(() => client.error('UNAVAILABLE', ADD_NOTE, large)));
  for (const { message } of refusals) expect(message).toContain('a write failed');
  expect(await countNotes(client)).toBe(notes);

  execFileSync('prlimit', ['--pid', await server.printed('stdout', /^\d+/), '--fsize=unlimited:']);
  await client.data(ADD_NOTE, large);
  expect(await server.stop()).toMatchObject({ status: 0 });
  const bank = await openBank(folder);
  await audit(bank);
  expect(await countNotes(bank)).toBe(notes + 1);
});

test('a failed write keeps no receipt, so the same request works when it is sent again', async () => {
  const bank = await openBank(await newBank());
  const [first, second, third] = ['first', 'second', 'third'].map((ref, i) => someTransfer(seeded(i), ref));
  for (const transfer of [first, second]) await bank.data(TRANSFER, transfer);
  failWrites(0);
  await bank.error('UNAVAILABLE', TRANSFER, third);
  expect([...(await audit(bank)).keys()]).toEqual(['first', 'second']);
  vi.restoreAllMocks();
  await bank.data(TRANSFER, third);
  expect([...(await audit(bank)).keys()]).toEqual(['first', 'second', 'third']);
});

test('a commit that fails halfway through its step is left out of its group', async () => {
  const logger = { warn: vi.fn(), error: vi.fn() };
  const bank = await openBank(await newBank(), {}, logger);
  const store = storeOf(bank.db);
  vi.spyOn(store.receipts, 'record').mockRejectedValueOnce(new RangeError('Invalid string length'));
  const refs = ['a', 'b', 'c', 'd'];
  const answers = await Promise.all(refs.map((ref, i) => bank.send(TRANSFER, someTransfer(seeded(i), ref))));
  const acknowledged = refs.filter((_, i) => answers[i].errors === undefined);
  expect([acknowledged.length, logger.error.mock.calls.length]).toEqual([3, 1]);
  expect([...(await audit(bank)).keys()].sort()).toEqual(acknowledged);
});

test('an import that does not fit leaves room for the writes that do, in the same process', async () => {
  const bank = await openBank(await newBank(), { writes: 100, waitSeconds: 1 });
  async function* notes() {
    yield Array.from({ length: 1_000 }, (_, i) => ({ value: { topic: 't', text: 'n'.repeat(500) }, line: i + 1 }));
  }
  failWrites(30);
  await expect(importDocuments(bank.db, 'notes', notes())).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await bank.data(ADD_NOTE, { text: 'small' });
  await audit(bank);
  expect(await countNotes(bank)).toBe(2);
});

test('the import command on a full disk says so, and adds nothing', async () => {
  const folder = await newBank();
  const line = `${JSON.stringify({ topic: 't', text: 'n'.repeat(1_000) })}\n`;
  await writeFile(join(folder, 'notes.ndjson'), line.repeat(2_000));
  const command = ['import', 'notes', 'notes.ndjson', '--max-writes', '100'];
  const { status, stderr } = await startWithRoom((await dataBytes(folder)) + 2 ** 19, folder, ...command).ended;
  expect([status, stderr]).toEqual([1, expect.stringMatching(/UNAVAILABLE: .*a write failed/)]);
  const bank = await openBank(folder, { waitSeconds: 1 });
  await bank.data(ADD_NOTE, { text: 'afterwards' });
  await audit(bank);
  expect(await countNotes(bank)).toBe(2);
});

test('a folder with leftovers to free opens for reading on a disk that takes no write', async () => {
  const folder = await newBank();
  await startInterrupted(folder, 'import', 'kill', 'after the commit is synced').ended;
  const { status, stdout } = await startWithRoom(8_192, folder, 'query', COUNT).ended;
  expect([status, stdout]).toEqual([0, expect.stringMatching(/"totalCount": ?1001/)]);
});

test.each([
  ['truncated', /^UNAVAILABLE: .* is truncated.*\n$/, (file: string) => truncate(file, 3 * 4_096)],
  [
    'zeroed',
    /UNAVAILABLE: .* is damaged.*\n$/,
    async (file: string) => writeFile(file, (await readFile(file)).fill(0, 8_192)),
  ],
  ['foreign', /^BAD_USER_INPUT: .* not written by canopyql.*\n$/, (file: string) => writeFile(file, 'x'.repeat(9_000))],
])('a %s data file gets a one-line message, and is left as it is', async (_, message, damage) => {
  const folder = await newBank();
  const file = join(folder, 'data.mdb');
  await damage(file);
  const before = await readFile(file);
  const outcome = await start(process.execPath, commandLine(folder, 'query', COUNT), { cwd: folder }).ended;
  expect(outcome).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(message) });
  expect(before.equals(await readFile(file))).toBe(true);
});

test.each([
  ['changes', { historyChanges: 40 }],
  ['bytes', { historyBytes: 200_000 }],
])('with a limit on the %s in the history, steady updates stop growing the file', async (_, limits) => {
  const folder = await newBank();
  let bank = await openBank(folder, limits);
  const input = Array.from({ length: 19 }, () => ({ topic: 't', text: '' }));
  await bank.data('mutation ($input: [NoteInput!]!) { createNotes(input: $input) { id } }', { input });
  async function sizeAfter(commits: number): Promise<number> {
    for (let i = 1; i <= commits; i++) {
      const text = String(i % 10).repeat(2_000);
      await bank.data('mutation ($text: String!) { updateNotes(all: true, set: { text: $text }) }', { text });
      // Closing folds the journal. Its own bound, which lmdb-journal.test.ts checks, would hide that of the history.
      if (i % 5 === 0) bank = await bank.close().then(() => openBank(folder, limits));
    }
    return dataBytes(folder);
  }
  const settled = await sizeAfter(30);
  // These log 4.8 MB.
  expect((await sizeAfter(60)) - settled).toBeLessThan(250_000);
  await bank.error('SNAPSHOT_EXPIRED', `query @asOf(snapshot: 5) ${COUNT}`);
  await audit(bank);
});

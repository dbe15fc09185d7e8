import { chmod, open as openFile, readdir, readFile, stat, symlink, truncate, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { open } from 'lmdb';
import { expect, test } from 'vitest';
import { fromUint32, fromUint53 } from '../../src/keys/bytes.js';
import { END } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { openLmdbEngine } from '../../src/storage/lmdb/lmdb-engine.js';
import { openOnDisk, temporaryFolder } from '../support/engines.js';

async function filled(folder) {
  const engine = await openOnDisk(folder);
  const entries = Array.from({ length: 5_000 }, (_, i) => ({ key: fromUint32(i), value: 'v'.repeat(100) }));
  await engine.append(1, entries);
  await engine.write(0, new Diff());
  await engine.close();
  return join(folder, 'data.mdb');
}

async function expectFilled(folder) {
  const reader = await (await openOnDisk(folder)).read();
  expect([reader.revision, ...(await reader.rank(1, [END, fromUint32(77)]))]).toEqual([1, 5_000, 77]);
}

async function expectRefused(folder, code, cause) {
  const error = await openLmdbEngine(folder).catch((refusal) => refusal);
  expect(error).toMatchObject({ code, message: expect.stringContaining(`"${folder}"`) });
  expect(error.message).toContain(cause);
}

async function putRaw(folder, key, value) {
  const lmdb = open({ path: folder, encoding: 'binary', keyEncoding: 'binary', overlappingSync: false });
  await lmdb.put(Buffer.from(key, 'latin1'), Buffer.from(value, 'latin1'));
  await lmdb.close();
}

test('a new folder may have a dot in its name, and opening it again writes nothing', async () => {
  const folder = join(await temporaryFolder(), 'a', 'shop.data');
  const file = await filled(folder);
  const before = await readFile(file);
  await expectFilled(folder);
  expect(before.equals(await readFile(file))).toBe(true);
});

test('a folder opens again, by any path, during a commit, and outlasts the first engine', async () => {
  const [folder, link] = [await temporaryFolder(), join(await temporaryFolder(), 'link')];
  await symlink(folder, link);
  const first = await openOnDisk(folder);
  const [written, second] = await Promise.all([first.write(0, new Diff()), openOnDisk(link)]);
  await first.close();
  expect([written, await second.write(0, new Diff()), await second.write(1, new Diff())]).toEqual([true, false, true]);
});

test('scratch space leaves no file behind, even while it is open', async () => {
  const folder = await temporaryFolder();
  const scratch = await (await openOnDisk(folder)).scratch();
  await scratch.write('chunk');
  expect((await readdir(folder)).sort()).toEqual(['data.mdb', 'lock.mdb']);
  await scratch.close();
});

test('a read after release is refused', async () => {
  const reader = await (await openOnDisk(await temporaryFolder())).read();
  reader.release();
  await expect(reader.get(1, ['k'])).rejects.toMatchObject({ code: 'TRANSACTION_CLOSED' });
});

test('a full table of readers refuses a read with advice, until one of them ends', async () => {
  const folder = await temporaryFolder();
  // Whoever opens a folder first sets the size of the table.
  const first = open({ path: folder, overlappingSync: false, maxReaders: 4 });
  const engine = await openOnDisk(folder);
  await first.close();
  const readers = [];
  const fill = async () => {
    for (let revision = 0; revision < 9; revision++) {
      readers.push(await engine.read());
      await engine.write(revision, new Diff());
    }
  };
  await expect(fill()).rejects.toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('Too many') });
  for (const reader of readers) reader.release();
  expect(await engine.write((await engine.read()).revision, new Diff())).toBe(true);
});

test('a file is no folder, and cannot hold one', async () => {
  const file = join(await temporaryFolder(), 'notes');
  await writeFile(file, 'text');
  await expectRefused(file, 'BAD_USER_INPUT', 'this is a file');
  await expectRefused(join(file, 'data'), 'UNAVAILABLE', 'cannot be opened for writing');
});

test.skipIf(process.getuid?.() === 0)('a folder without write permission is refused', async () => {
  const folder = await temporaryFolder();
  await chmod(folder, 0o500);
  await expectRefused(folder, 'UNAVAILABLE', 'cannot be opened for writing');
});

test.each([5, 50_000])('a foreign data file of %i bytes is refused and left alone', async (length) => {
  const folder = await temporaryFolder();
  await writeFile(join(folder, 'data.mdb'), 'x'.repeat(length));
  await expectRefused(folder, 'BAD_USER_INPUT', 'not written by canopyql');
  expect(await readFile(join(folder, 'data.mdb'), 'utf8')).toBe('x'.repeat(length));
});

test("another program's LMDB store is refused", async () => {
  const folder = await temporaryFolder();
  await putRaw(folder, 'greeting', 'hello');
  await expectRefused(folder, 'BAD_USER_INPUT', 'not written by canopyql');
});

test('a newer page format is refused', async () => {
  const folder = await temporaryFolder();
  await putRaw(folder, '\x00'.repeat(10), `canopyql${fromUint53(2)}`);
  await expectRefused(folder, 'SCHEMA_MISMATCH', 'page format is 2');
});

test.each([100, 4_096, 8_192, 40 * 4_096, -4_096, -1])('a data file cut at byte %i is refused', async (end) => {
  const folder = await temporaryFolder();
  const file = await filled(folder);
  await truncate(file, end > 0 ? end : (await stat(file)).size + end);
  await expectRefused(folder, 'UNAVAILABLE', 'truncated');
});

test('a data file that lacks only unused pages opens', async () => {
  const folder = await temporaryFolder();
  const file = await openFile(await filled(folder), 'r+');
  const lastPage = Buffer.alloc(8);
  lastPage.writeBigUInt64LE(BigInt((await file.stat()).size / 4_096 + 3));
  for (const meta of [0, 4_096]) await file.write(lastPage, 0, 8, meta + 144);
  await file.close();
  await expectFilled(folder);
});

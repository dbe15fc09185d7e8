import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { EVERYTHING } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { batches } from '../../src/storage/scan.js';
import { openOnDisk, temporaryFolder } from '../support/engines.js';
import { TreeModel } from '../support/tree-model.js';

/** With these pages the journal is heavy after some 40 entries, and writes wait for a fold after 2,500. */
const OPTIONS = { pageBytes: 64 };

async function entriesOf(reader) {
  const entries = [];
  for await (const batch of batches(reader, 1, EVERYTHING)) entries.push(...batch);
  return entries;
}

async function setUp() {
  onTestFinished(() => void vi.restoreAllMocks());
  const folder = await temporaryFolder();
  const engine = await openOnDisk(folder, OPTIONS);
  let model = new TreeModel();
  const done = [];
  const apply = (diff, [from, to, value]) => {
    for (let i = from; i < to; i++) model.write(diff, 1, fromUint32(i), value);
  };
  return {
    folder,
    engine,
    file: join(folder, 'data.mdb'),
    expected: () => model.entries(1),
    records() {
      engine.store.refresh();
      return engine.store.pageIds(0, 1, 2 ** 40).length;
    },
    async write(from, to, value, writer = engine) {
      const diff = new Diff();
      apply(diff, [from, to, value]);
      try {
        expect(await writer.write(done.length, diff)).toBe(true);
        done.push([from, to, value]);
      } catch (error) {
        model = new TreeModel();
        for (const change of done) apply(new Diff(), change);
        throw error;
      }
    },
    async expectIntact(source = engine) {
      const reader = await source.read();
      expect(await entriesOf(reader)).toEqual(model.entries(1));
      reader.release();
    },
  };
}

function failFolds({ store }) {
  return vi.spyOn(store, 'putRoot').mockImplementation(() => {
    throw new Error('No space left on device');
  });
}

test('a pinned reader keeps its trees and its records across folds', async () => {
  const { engine, write, expected, expectIntact } = await setUp();
  await write(0, 100, 'in the trees');
  await write(95, 105, 'in the journal');
  const [old, then] = [await engine.read(), expected()];
  for (let i = 0; i < 110; i += 10) {
    await write(i, i + 10, i % 20 ? 'later' : undefined);
    await engine.folds.run();
  }
  expect(await entriesOf(old)).toEqual(then);
  await expectIntact();
});

test('steady writes keep the journal and the file bounded', async () => {
  const { file, write, records, expectIntact } = await setUp();
  async function sizeAfter(writes) {
    for (let i = 0; i < writes; i++) {
      await write(i % 50, (i % 50) + 8, String(i % 7).repeat(200));
      expect(records()).toBeLessThan(95);
    }
    return (await stat(file)).size;
  }
  const settled = await sizeAfter(200);
  // These records hold 2 MB.
  expect((await sizeAfter(600)) - settled).toBeLessThan(400_000);
  await expectIntact();
});

test('empty writes keep the journal bounded too', async () => {
  const { write, records } = await setUp();
  for (let i = 0; i < 100; i++) await write(0, 0);
  expect(records()).toBeLessThan(70);
});

test('a large write takes the journal with it, and small ones go to the journal again', async () => {
  const { write, records, expectIntact } = await setUp();
  const counts = [];
  for (const size of [1, 200, 1, 2]) {
    await write(0, size, `size ${size}`);
    counts.push(records());
    await expectIntact();
  }
  expect(counts).toEqual([1, 0, 1, 2]);
});

test('failing folds lose nothing, stop writes at the limit, and recover', async () => {
  const { engine, write, expectIntact } = await setUp();
  const failure = failFolds(engine);
  const fill = async () => {
    for (let i = 0; i < 3_000; i += 10) await write(i, i + 10, 'v');
  };
  await expect(fill()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await expectIntact();
  failure.mockRestore();
  await fill();
  await expectIntact();
});

test('of two folds at once one counts, and a write beside them is kept', async () => {
  const { folder, engine, write, expectIntact } = await setUp();
  const other = await openOnDisk(folder, OPTIONS);
  for (let i = 0; i < 50; i += 5) {
    await write(i, i + 8, 'first');
    await Promise.all([engine.folds.run(), write(i, i + 2, undefined, other), other.folds.run()]);
    for (const source of [engine, other]) await expectIntact(source);
  }
});

test('a fold between an append and its write loses neither', async () => {
  const { engine, write, expected } = await setUp();
  await write(0, 3, 'written');
  const appended = { key: fromUint32(9), value: 'appended' };
  await engine.append(1, [appended]);
  await engine.folds.run();
  await write(0, 0);
  expect(await entriesOf(await engine.read())).toEqual([...expected(), appended]);
});

test('the records of a dropped tree do not come back as pages', async () => {
  const { engine, write } = await setUp();
  await write(0, 3, 'v');
  await engine.drop(1);
  await engine.folds.run();
  expect(await entriesOf(await engine.read())).toEqual([]);
});

test('a get after release is refused, even of a key in the journal', async () => {
  const { engine, write } = await setUp();
  await write(0, 1, 'v');
  const reader = await engine.read();
  reader.release();
  await expect(reader.get(1, [fromUint32(0)])).rejects.toMatchObject({ code: 'TRANSACTION_CLOSED' });
});

test('closing waits for a fold', async () => {
  const { folder, engine, write, expectIntact } = await setUp();
  await write(0, 30, 'v');
  await Promise.all([engine.folds.run(), engine.close()]);
  await expectIntact(await openOnDisk(folder));
});

test('closing folds a heavy journal that this process added to', async () => {
  const { folder, engine, write, expectIntact } = await setUp();
  await write(0, 1, 'v');
  await engine.folds.run();
  for (let i = 0; i < 100; i += 10) await write(i, i + 10, 'w');
  await engine.close();
  const reopened = await openOnDisk(folder);
  expect(reopened.store.header()).toMatchObject({ folded: 11, revision: 11 });
  await expectIntact(reopened);
});

test('a process that only reads leaves the journal, and the file, as they are', async () => {
  const { folder, file, engine, write, expectIntact } = await setUp();
  await write(0, 3, 'v');
  await engine.close();
  const before = await readFile(file);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const reading = await openOnDisk(folder);
  await expectIntact(reading);
  vi.runAllTimers();
  await reading.close();
  expect(before.equals(await readFile(file))).toBe(true);
});

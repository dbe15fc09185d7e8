import { expect, onTestFinished, test } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { Diff } from '../../src/storage/diff.js';
import { openStore } from '../../src/storage/lmdb/open-store.js';
import { PAGE_BYTES } from '../../src/storage/paged/page.js';
import { openOnDisk, temporaryFolder } from '../support/engines.js';
import { seeded } from '../support/random.js';
import { TreeModel } from '../support/tree-model.js';
import { inspect } from './lmdb-inspect.js';

async function setUp(pageBytes) {
  const folder = await temporaryFolder();
  const engine = await openOnDisk(folder, { pageBytes });
  const { store, release } = await openStore(folder);
  onTestFinished(release);
  let revision = 0;
  return {
    engine,
    async write(diff) {
      expect(await engine.write(revision++, diff)).toBe(true);
      while (engine.journal.newest().folded < revision) await engine.folds.run();
    },
    inspect: (tree) => inspect(store, tree, pageBytes),
  };
}

test.each([64, 128, 512])('random growth and shrinking keep the invariants (pages of %i bytes)', async (pageBytes) => {
  const [{ write, inspect }, random, model] = [await setUp(pageBytes), seeded(pageBytes), new TreeModel()];
  for (let round = 0; round < 60; round++) {
    const diff = new Diff();
    for (let step = random.pick([1, 10, 200]); step > 0; step--) {
      const key = fromUint32(random.int(0, 1_500)) + (random.chance(0.02) ? 'k'.repeat(600) : '');
      model.write(diff, 1, key, 'v'.repeat(random.chance(0.02) ? 700 : random.int(0, 9)));
    }
    if (random.chance(0.3)) {
      const [low, high] = [fromUint32(random.int(0, 700)), fromUint32(random.int(700, 1_600))];
      const share = random.pick([0.5, 0.95, 1]);
      for (const { key } of model.entries(1, { low, high })) if (random.chance(share)) model.write(diff, 1, key);
    }
    await write(diff);
    expect(inspect(1).entries).toEqual(model.entries(1));
  }
});

test('ascending inserts leave pages well filled, and deletes give pages and levels back', async () => {
  const [{ write, inspect }, model] = [await setUp(PAGE_BYTES), new TreeModel()];
  const change = (from, to, value, skip = () => false) => {
    const diff = new Diff();
    for (let i = from; i < to; i++) if (!skip(i)) model.write(diff, 1, fromUint32(i), value);
    return write(diff);
  };
  for (let i = 0; i < 3_000; i += 20) await change(i, i + 20, 'v'.repeat(60));
  expect(inspect(1).fill).toBeGreaterThan(0.85);
  await change(0, 3_000, undefined, (i) => i % 10 === 0);
  expect(inspect(1).fill).toBeGreaterThan(0.3);
  await change(1, 3_000, undefined);
  expect(inspect(1)).toMatchObject({ height: 1, entries: model.entries(1) });
});

test('an append of many commits fills its pages, and a drop of many steps frees them all', async () => {
  const { engine, write, inspect } = await setUp(PAGE_BYTES);
  const value = 'v'.repeat(190);
  for (let i = 0; i < 50_000; i += 500) {
    await engine.append(
      1,
      Array.from({ length: 500 }, (_, j) => ({ key: fromUint32(i + j), value })),
    );
  }
  await write(new Diff());
  const { entries, fill } = inspect(1);
  expect(entries.length).toBe(50_000);
  expect(fill).toBeGreaterThan(0.95);
  await engine.drop(1);
  expect(inspect(1).height).toBe(0);
});

test('a record is read as a buffer of its own size, whatever a version of Node makes of `length`', async () => {
  const { store, release } = await openStore(await temporaryFolder());
  onTestFinished(release);
  for (const size of [100_000, 3, 5_000, 1]) {
    await store.commit(() => store.putPage(0, 1, Buffer.alloc(size, 'a')));
    store.refresh();
    expect([store.journalRecord(1).byteLength, store.record(0, 1)]).toEqual([size, 'a'.repeat(size)]);
  }
});

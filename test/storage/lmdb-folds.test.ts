import { EventEmitter, once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { EVERYTHING } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { storeFold, sweep } from '../../src/storage/lmdb/fold-steps.js';
import { ID_LIMIT } from '../../src/storage/lmdb/records.js';
import { batches } from '../../src/storage/scan.js';
import { openOnDisk, temporaryFolder } from '../support/engines.js';
import { TreeModel } from '../support/tree-model.js';
import { inspect } from './lmdb-inspect.js';

const PAGE_BYTES = 256;
const TREES = [1, 2];
const KEYS = 2_000;

/** Two trees of some 400 leaves, and a journal that touches most of them. No fold starts unless the test says so. */
async function setUp() {
  onTestFinished(() => void vi.restoreAllMocks());
  const engine = await openOnDisk(await temporaryFolder(), { pageBytes: PAGE_BYTES });
  const { store, journal, folds } = engine;
  vi.spyOn(folds, 'recorded').mockImplementation(() => {});
  const model = new TreeModel();
  async function write(from, to, step, value) {
    const diff = new Diff();
    for (const tree of TREES) for (let i = from; i < to; i += step) model.write(diff, tree, fromUint32(i), value);
    expect(await engine.write(journal.newest().revision, diff)).toBe(true);
  }
  await write(0, KEYS, 1, 'first'.repeat(7));
  for (let from = 0; from < KEYS; from += 200) await write(from, from + 200, 10, 'second'.repeat(6));

  async function expectIntact() {
    const reader = await engine.read();
    for (const tree of TREES) {
      const entries = [];
      for await (const batch of batches(reader, tree, EVERYTHING)) entries.push(...batch);
      expect(entries).toEqual(model.entries(tree));
    }
    reader.release();
  }
  return {
    store,
    folds,
    write,
    expectIntact,
    plan: () => folds.planner.plan(journal.newest(), false),
    /** Calls `hook` before each commit of a fold that is given the store which this returns. */
    watched(hook) {
      let commits = 0;
      const commit = async (change) => {
        await hook(commits++);
        return store.commit(change);
      };
      return Object.create(store, { commit: { value: commit } });
    },
    async expectFoldedWithNoLeak() {
      for (const tree of TREES) expect(inspect(store, tree, PAGE_BYTES).entries).toEqual(model.entries(tree));
      expect(store.pageIds(0, 1, ID_LIMIT)).toEqual([]);
      await expectIntact();
    },
  };
}

function letDraftLapse() {
  const later = Date.now() + 60_000;
  vi.spyOn(Date, 'now').mockReturnValue(later);
}

test('every step of a fold leaves the same data, and writes go on between them', async () => {
  const { store, folds, write, plan, watched, expectIntact, expectFoldedWithNoLeak } = await setUp();
  const seen = [];
  const busy = watched(async (step) => {
    await write(step * 50, step * 50 + 20, 1, step % 2 ? 'between' : undefined);
    await expectIntact();
    seen.push(store.header().folded);
  });
  await storeFold(busy, await plan());
  await sweep(busy);
  expect(seen.join()).toMatch(/^(1,){4,}(11,?){2,}$/);
  await folds.run();
  await expectFoldedWithNoLeak();
});

test('a fold that stops for good at any step leaks nothing past the next one', async () => {
  for (let stop = 1, isDone = false; !isDone; stop++) {
    const { folds, write, plan, watched, expectIntact, expectFoldedWithNoLeak } = await setUp();
    const dying = watched((step) => step >= stop && Promise.reject(new Error('dead')));
    isDone = await storeFold(dying, await plan())
      .then(() => sweep(dying))
      .then(
        () => true,
        () => false,
      );
    await expectIntact();
    // With these records undone, the next fold needs fewer ids than the draft took.
    for (let from = 0; from < KEYS; from += 200) await write(from, from + 190, 10, undefined);
    letDraftLapse();
    await folds.run();
    await expectFoldedWithNoLeak();
    vi.restoreAllMocks();
  }
});

test('a fold that the disk refuses takes its draft away', async () => {
  const { store, plan, watched, expectIntact } = await setUp();
  const full = watched((step) => step === 3 && Promise.reject(new Error('No space left on device')));
  await expect(storeFold(full, await plan())).rejects.toThrow('No space');
  for (const tree of TREES) inspect(store, tree, PAGE_BYTES);
  await expectIntact();
});

test('a second fold leaves a live draft alone', async () => {
  const { store, write, plan, watched, expectIntact } = await setUp();
  const rival = async (step) => {
    if (step !== 2) return;
    await write(0, 5, 1, 'for the rival');
    await storeFold(store, await plan());
  };
  vi.spyOn(Date, 'now').mockReturnValue(Date.now());
  await storeFold(watched(rival), await plan());
  expect(store.header()).toMatchObject({ folded: 11, revision: 12 });
  await expectIntact();
});

test('a fold that was taken for dead stores no page among those of the next', async () => {
  const { store, write, plan, watched, expectFoldedWithNoLeak } = await setUp();
  const signals = new EventEmitter();
  const sleeper = (step) => step === 2 && signals.emit('asleep') && once(signals, 'wake');
  const asleep = once(signals, 'asleep');
  const slow = storeFold(watched(sleeper), await plan());
  await asleep;
  await write(0, 60, 1, 'shifts the ids'.repeat(5));
  letDraftLapse();
  const waker = (step) => step === 4 && signals.emit('wake') && slow;
  await storeFold(watched(waker), await plan());
  await sweep(store);
  await expectFoldedWithNoLeak();
});

test('a large write discards a draft, and its fold gives up', async () => {
  const { write, plan, watched, expectFoldedWithNoLeak } = await setUp();
  const interrupted = watched((step) => step === 5 && write(0, KEYS, 1, undefined));
  await storeFold(interrupted, await plan());
  await expectFoldedWithNoLeak();
});

test('a heavy fold is planned in this thread where no other can start', async () => {
  // Beside the sources there is no planner-thread.js, as in a bundle.
  const { folds, expectFoldedWithNoLeak } = await setUp();
  await folds.run();
  expect(folds.planner.hasFailed).toBe(true);
  await expectFoldedWithNoLeak();
});

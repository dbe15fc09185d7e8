import { describe, expect, test } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { END, EVERYTHING } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { batches } from '../../src/storage/scan.js';
import { engines, openEngine } from '../support/engines.js';
import { seeded } from '../support/random.js';
import { TREES, TreeModel } from '../support/tree-model.js';

const EVERY_BYTE = String.fromCharCode(...Array(256).keys());

function inserting(tree, key, value) {
  const diff = new Diff();
  diff.record(tree, key, undefined, value);
  return diff;
}

async function reading(engine, use) {
  const reader = await engine.read();
  try {
    return await use(reader);
  } finally {
    reader.release();
  }
}

async function entriesOf(reader, tree) {
  const entries = [];
  for await (const batch of batches(reader, tree)) entries.push(...batch);
  return entries;
}

describe.each(engines)('%s', (name) => {
  test.each([1, 2, 3])('every reader shows the model as it was when pinned (seed %i)', async (seed) => {
    const [engine, random, model] = [await openEngine(name, { tiny: seed < 3 }), seeded(seed), new TreeModel()];
    const pinned = [];
    for (let revision = 0; revision < 16; revision++) {
      const reader = await engine.read();
      expect(reader.revision).toBe(revision);
      await model.expectShownBy(reader, random);
      pinned.push({ reader, seen: model.clone() });
      expect(await engine.write(revision, model.writeRandomly(random, random.pick([1, 20, 300])))).toBe(true);
    }
    for (const { reader, seen } of pinned) {
      await seen.expectShownBy(reader, random);
      reader.release();
    }
  });

  test('trees can be emptied and filled again', async () => {
    const [engine, random, model] = [await openEngine(name), seeded(4), new TreeModel()];
    const fill = model.writeRandomly(random, 600);
    await engine.write(0, fill);
    await engine.write(1, fill.inverted());
    await reading(engine, (reader) => new TreeModel().expectShownBy(reader, random));
    await engine.write(2, fill);
    await reading(engine, (reader) => model.expectShownBy(reader, random));
  });

  test('of two writes at one revision, one is applied whole and the other not at all', async () => {
    const engine = await openEngine(name);
    const outcomes = await Promise.all(['a', 'b'].map((key) => engine.write(0, inserting(1, key, 'v'))));
    expect(outcomes.toSorted()).toEqual([false, true]);
    expect(await engine.write(5, inserting(1, 'c', 'v'))).toBe(false);
    await reading(engine, async (reader) => {
      expect(reader.revision).toBe(1);
      expect(await entriesOf(reader, 1)).toEqual([{ key: outcomes[0] ? 'a' : 'b', value: 'v' }]);
    });
  });

  test('appended entries show after the next write, and take later changes', async () => {
    const [engine, random, model] = [await openEngine(name), seeded(5), new TreeModel()];
    model.writeRandomly(random, 900);
    for (const tree of TREES) {
      const rest = model.entries(tree);
      while (rest.length > 0) await engine.append(tree, rest.splice(0, random.int(0, 40)));
    }
    expect(await engine.write(0, new Diff())).toBe(true);
    await reading(engine, (reader) => model.expectShownBy(reader, random));
    expect(await engine.write(1, model.writeRandomly(random, 300))).toBe(true);
    await reading(engine, (reader) => model.expectShownBy(reader, random));
  });

  test('a pinned reader keeps a dropped tree, and its neighbours are unharmed', async () => {
    const engine = await openEngine(name);
    const entries = Array.from({ length: 300 }, (_, i) => ({ key: fromUint32(i), value: String(i) }));
    for (const tree of [1, 2, 3]) await engine.append(tree, entries);
    await engine.write(0, new Diff());
    await reading(engine, async (reader) => {
      for (const tree of [2, 2, 9]) await engine.drop(tree);
      expect(await engine.write(1, inserting(4, 'k', 'v'))).toBe(true);
      expect(await entriesOf(reader, 2)).toEqual(entries);
    });
    await reading(engine, async (reader) => {
      for (const tree of [1, 3]) expect(await entriesOf(reader, tree)).toEqual(entries);
    });
  });

  test('huge keys and values come back byte for byte', async () => {
    const engine = await openEngine(name);
    const entries = ['a', 'b', 'c'].map((end) => ({
      key: EVERY_BYTE.repeat(300) + end,
      value: EVERY_BYTE.repeat(9_000),
    }));
    const diff = new Diff();
    for (const { key, value } of entries) diff.record(1, key, undefined, value);
    await engine.write(0, diff);
    expect(await reading(engine, (reader) => entriesOf(reader, 1))).toEqual(entries);
  });

  test('scratch spaces keep their own chunks', async () => {
    const engine = await openEngine(name);
    const [first, second] = [await engine.scratch(), await engine.scratch()];
    const chunks = [EVERY_BYTE.repeat(999), '', 'z'];
    const numbers = await Promise.all(chunks.map((chunk) => first.write(chunk)));
    await second.write('other');
    await second.close();
    expect(await Promise.all(numbers.map((number) => first.read(number)))).toEqual(chunks);
    await first.close();
  });

  test('closing waits for a write in flight, and refuses later calls', async () => {
    const engine = await openEngine(name);
    const reader = await engine.read();
    const written = engine.write(0, inserting(1, 'k', 'v'));
    await engine.close();
    expect(await written).toBe(true);
    const calls = [
      () => engine.read(),
      () => engine.write(1, inserting(1, 'l', 'v')),
      () => engine.append(2, [{ key: 'k', value: 'v' }]),
      () => engine.drop(1),
      () => engine.scratch(),
      () => reader.get(1, ['k']),
      () => reader.scan(1, EVERYTHING, false, 1),
      () => reader.rank(1, [END]),
      () => reader.keyAt(1, 0),
    ];
    for (const call of calls) await expect(call()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    reader.release();
  });
});

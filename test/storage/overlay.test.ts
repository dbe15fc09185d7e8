import { expect, test, vi } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { EVERYTHING } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { memoryEngine } from '../../src/storage/memory-engine.js';
import { overlay } from '../../src/storage/overlay.js';
import { seeded } from '../support/random.js';
import { TreeModel } from '../support/tree-model.js';

async function readerOf(diff) {
  const engine = memoryEngine({ nodeSize: 4 });
  await engine.write(0, diff);
  return engine.read();
}

test('stacked overlays show the model, forwards and back, over a base that gives short batches', async () => {
  for (let seed = 0; seed < 25; seed++) {
    const random = seeded(seed);
    const model = new TreeModel();
    const base = await readerOf(model.writeRandomly(random, random.pick([0, 400, 400])));
    let reader = {
      ...base,
      scan: (tree, range, reverse, most) => base.scan(tree, range, reverse, random.int(1, most)),
    };
    const start = model.clone();
    const total = new Diff();
    for (let layer = 0; layer < 3; layer++) {
      const diff = model.writeRandomly(random, random.pick([2, 50, 300]));
      reader = overlay(reader, diff);
      total.absorb(diff);
      model.clone().writeRandomly(random, 20, diff);
      await model.expectShownBy(reader, random);
    }
    await start.expectShownBy(overlay(reader, total.inverted()), random);
  }
});

test('an empty diff adds no layer', async () => {
  const base = await readerOf(new Diff());
  expect(overlay(base, new Diff())).toBe(base);
});

test.each([false, true])('a long run of deleted keys is jumped over (reverse: %s)', async (reverse) => {
  const [inserts, deletes] = [new Diff(), new Diff()];
  for (let i = 0; i <= 20_000; i++) {
    inserts.record(1, fromUint32(i), undefined, 'v');
    if (i !== 10_000) deletes.record(1, fromUint32(i), 'v', undefined);
  }
  const base = await readerOf(inserts);
  const spies = [vi.spyOn(base, 'scan'), vi.spyOn(base, 'rank'), vi.spyOn(base, 'keyAt')];
  const { entries } = await overlay(base, deletes).scan(1, EVERYTHING, reverse, 1);
  expect(entries).toEqual([{ key: fromUint32(10_000), value: 'v' }]);
  expect(spies.flatMap((spy) => spy.mock.calls).length).toBeLessThan(25);
});

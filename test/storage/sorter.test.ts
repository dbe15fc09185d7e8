import { describe, expect, test, vi } from 'vitest';
import { compareBytes, fromUint32 } from '../../src/keys/bytes.js';
import { memoryEngine } from '../../src/storage/memory-engine.js';
import { Sorter } from '../../src/storage/sorter.js';
import { seeded } from '../support/random.js';
import { randomKey, randomValue } from '../support/tree-model.js';

const byKey = (a, b) => compareBytes(a.key, b.key);

async function sort(scratch, entries, runBytes) {
  const sorter = new Sorter(scratch, runBytes);
  for (const { key, value } of entries) {
    sorter.add(key, value);
    if (sorter.full) await sorter.spill();
  }
  const batches = [];
  for await (const batch of sorter.sorted()) batches.push(batch);
  expect(batches).not.toContainEqual([]);
  return batches.flat();
}

describe.each([1, 3_000, 150_000, undefined])('with runs of %s bytes', (runBytes) => {
  test('sorters that share a scratch space each agree with a stable sort', async () => {
    const random = seeded(runBytes ?? 0);
    const scratch = await memoryEngine().scratch();
    const mixed = Array.from({ length: 4_000 }, (_, i) => ({ key: randomKey(random), value: i + randomValue(random) }));
    const ascending = mixed.toSorted(byKey);
    const inputs = [[], mixed.slice(0, 1), mixed, ascending, ascending.toReversed(), [...ascending, mixed[0]]];
    const outputs = await Promise.all(inputs.map((entries) => sort(scratch, entries, runBytes)));
    expect(outputs).toEqual(inputs.map((entries) => entries.toSorted(byKey)));
  });

  test('keys and values of any length survive', async () => {
    const lengths = [70_000, 256, 255, 254, 1, 0];
    const entries = lengths.flatMap((a) => lengths.map((b) => ({ key: '\xff'.repeat(a), value: '\xff'.repeat(b) })));
    expect(await sort(await memoryEngine().scratch(), entries, runBytes)).toEqual(entries.toSorted(byKey));
  });
});

test('a small sort uses no scratch space, and an ascending one reads a chunk at a time', async () => {
  const scratch = await memoryEngine().scratch();
  const [write, read] = [vi.spyOn(scratch, 'write'), vi.spyOn(scratch, 'read')];
  const entries = Array.from({ length: 9_000 }, (_, i) => ({ key: fromUint32(i), value: '' }));
  await sort(scratch, entries.toReversed(), undefined);
  expect(write).not.toHaveBeenCalled();

  const sorter = new Sorter(scratch);
  for (const [i, { key, value }] of entries.entries()) {
    sorter.add(key, value);
    if (i % 1_500 === 1_499) await sorter.spill();
  }
  await sorter.sorted().next();
  expect([write.mock.calls.length, read.mock.calls.length]).toEqual([6, 1]);
});

import { expect, test } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { EVERYTHING } from '../../src/keys/range.js';
import { memoryEngine } from '../../src/storage/memory-engine.js';
import { batches, countIn } from '../../src/storage/scan.js';

const entries = Array.from({ length: 2_500 }, (_, i) => ({ key: fromUint32(i), value: String(i) }));

test.each([
  { from: 0, to: 2_500, sizes: [1_000, 1_000, 500] },
  { from: 7, to: 1_007, sizes: [1_000] },
  { from: 9, to: 3, sizes: [] },
  { from: 3_000, to: 4_000, sizes: [] },
])('the keys from $from to $to come in batches of $sizes', async ({ from, to, sizes }) => {
  const engine = memoryEngine();
  await engine.append(1, entries);
  const reader = await engine.read();
  const range = { low: fromUint32(from), high: fromUint32(to) };
  const expected = entries.slice(from, to);
  expect(await countIn(reader, 1, range)).toBe(expected.length);
  expect(await countIn(reader, 2, EVERYTHING)).toBe(0);
  for (const reverse of [false, true]) {
    const seen = [];
    for await (const batch of batches(reader, 1, range, reverse)) seen.push(batch);
    expect(seen.map((batch) => batch.length)).toEqual(sizes);
    expect(seen.flat()).toEqual(reverse ? expected.toReversed() : expected);
  }
});

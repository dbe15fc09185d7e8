import { expect, test } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { END } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { SUMMED } from '../../src/storage/engine.js';
import { add, exactOf } from '../../src/storage/exact.js';
import { encodeVector } from '../../src/storage/vector.js';
import { engines, openEngine } from '../support/engines.js';
import { seeded } from '../support/random.js';

const TREE = SUMMED + 1;
const KEYS = 20_000;

test.each(engines)('after a million updates, totals equal a fresh sum (%s)', async (name) => {
  const engine = await openEngine(name, { tiny: false });
  const random = seeded(1);
  const amounts: number[] = [];
  const values: string[] = [];
  for (let revision = 0; revision < 500; revision++) {
    const diff = new Diff();
    for (let step = 0; step < 2_000; step++) {
      const key = random.int(0, KEYS - 1);
      const before = values[key];
      amounts[key] = random.chance(0.0001) ? 1e300 : (random.float() - 0.5) * 10 ** random.int(-8, 8);
      values[key] = encodeVector([exactOf(amounts[key])]);
      diff.record(TREE, fromUint32(key), before, values[key]);
    }
    expect(await engine.write(revision, diff)).toBe(true);
  }
  const reader = await engine.read();
  const fresh = [KEYS / 3, KEYS].map((end) => [amounts.slice(0, end).map(exactOf).reduce(add)]);
  expect(await reader.totals(TREE, [fromUint32(Math.floor(KEYS / 3)), END])).toEqual(fresh);
  reader.release();
});

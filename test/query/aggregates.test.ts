import { describe, expect, test } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { END } from '../../src/keys/range.js';
import { type Bracket, QuantileSketch } from '../../src/query/quantile-sketch.js';
import { checkShare, indexOf, percentile } from '../../src/query/ranks.js';
import type { Selection, SelectionArguments } from '../../src/query/selection.js';
import { total } from '../../src/query/sums.js';
import { engines } from '../support/database.js';
import { seeded } from '../support/random.js';
import { askPercentile, askPosition, askTotal, race, strategiesThatAgree, TIMEOUT } from './aggregates-model.js';
import { openSales, SALES, SIZE } from './aggregates-sales.js';

describe.each([
  ['indexOf', askPosition],
  ['percentile', askPercentile],
  ['total', askTotal],
])('%s', (_, questioner) => {
  test.each(engines)('agrees with the naive model, by index and by sweep (%s)', TIMEOUT, async (engine) => {
    expect([...(await strategiesThatAgree(engine, questioner))]).toEqual(
      expect.arrayContaining(['RANGE', 'FULL_SCAN']),
    );
  });

  test('conflicts with a write that changes it, and not with every write', TIMEOUT, async () => {
    const { repeated, spared } = await race(questioner);
    expect(Math.min(repeated, spared)).toBeGreaterThan(20);
  });
});

const pricesOf = (...shops: number[]): number[] =>
  SALES.filter(({ shop }) => shops.includes(shop))
    .map(({ price }) => price)
    .sort((a, b) => a - b);

test.each(engines)('an index answers from a few entries, and a sweep is shared (%s)', async (engine) => {
  const { ask, path } = await openSales(engine);
  const measure = (args: SelectionArguments, work: (selection: Selection) => Promise<unknown>) =>
    ask(args, async (selection) => ({ value: await work(selection), ...(await selection.plan()) }));
  const [price, weight] = [path('price'), path('weight')];
  const one = { where: { shop: { eq: 2 } }, orderBy: [{ price: 'ASC' }] };
  const three = { ...one, where: { shop: { in: [0, 2, 4] } } };
  const ranged = { index: 'shopPrice', strategy: 'RANGE' };

  const sum = pricesOf(2).reduce((a, b) => a + b);
  expect(await measure(one, (s) => total(s, price))).toEqual({ ...ranged, value: { sum, count: 800 }, examined: 2 });
  expect(await measure(one, (s) => percentile(s, price, 0.5))).toEqual({
    ...ranged,
    value: pricesOf(2)[399],
    examined: 3,
  });
  expect(await measure(one, (s) => indexOf(s, [7]))).toEqual({
    ...ranged,
    value: pricesOf(2).indexOf(259),
    examined: 5,
  });

  const merged = pricesOf(0, 2, 4);
  const rank = await measure(three, (s) => indexOf(s, [7]));
  expect(rank).toMatchObject({ value: merged.indexOf(259), strategy: 'MERGE', examined: 13 });
  for (let percent = 1; percent <= 100; percent++) {
    const found = await measure(three, (s) => percentile(s, price, percent / 100));
    expect(found).toMatchObject({ value: merged[24 * percent - 1], strategy: 'MERGE' });
    expect(found.examined).toBeLessThan(200);
  }

  const together = (s: Selection) => Promise.all([total(s, weight), total(s, path('till')), percentile(s, weight, 1)]);
  expect(await measure({}, together)).toMatchObject({
    value: [{ sum: 1_999_500 }, { sum: 78_000 }, 999.75],
    examined: SIZE,
  });
});

test('each whole percent of 100 values is the value of that rank', async () => {
  const { ask, path } = await openSales('memory');
  for (let rank = 1; rank <= 100; rank++) {
    const both = (s: Selection) => Promise.all(['id', 'weight'].map((name) => percentile(s, path(name), rank / 100)));
    expect(await ask({ where: { id: { gte: 1, lte: 100 } } }, both)).toEqual([rank, rank / 4]);
  }
});

test('a sketch too small for the values closes in on any rank in a few passes', () => {
  const random = seeded(1);
  const rising = Array.from({ length: 3_000 }, (_, i) => fromUint32(i));
  const tied = rising.map(() => fromUint32(random.chance(0.5) ? 700 : random.int(0, 1_500)));
  for (const values of [rising, rising.toReversed(), random.shuffle(rising), tied]) {
    for (const rank of [1, 2, 1_500, 3_000, random.int(1, 3_000), random.int(1, 3_000)]) {
      let bracket: Bracket = { above: '', upTo: END };
      let passes = 0;
      for (let exact = false; !exact && passes < 10; passes++) {
        const { above, upTo } = bracket;
        const sketch = new QuantileSketch(256);
        for (const value of values) if (value > above && value <= upTo) sketch.add(value);
        bracket = sketch.bracket(rank - values.filter((value) => value <= above).length, bracket);
        exact = sketch.exact;
      }
      expect(bracket.upTo).toBe(values.toSorted()[rank - 1]);
      expect([2, 3]).toContain(passes);
    }
  }
});

test.each([-0.1, 1.1, Number.NaN, '0.5', null])('the share %s is refused', (p) => {
  expect(() => checkShare(p)).toThrow(expect.objectContaining({ code: 'BAD_USER_INPUT' }));
});

test('a sum needs a number, and past the budget it names the index to add', async () => {
  const { ask, path } = await openSales('memory', { examined: 1_500 });
  const sum = (where: unknown, name: string) => ask({ where }, (selection) => total(selection, path(name)));
  await expect(sum({}, 'time')).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  await expect(sum({ shop: { lt: 4 } }, 'weight')).rejects.toThrow("Add sum: ['weight'] to the index shopPrice.");
  await expect(sum({ till: { eq: 4 } }, 'price')).rejects.toThrow("Add an index on ['till'] with sum: ['price'].");
  await expect(ask({}, (s) => percentile(s, path('weight'), 0.5))).rejects.toThrow("Add an index on ['weight'].");
});

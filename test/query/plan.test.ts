import { expect, test } from 'vitest';
import { scalarPath } from '../../src/query/order.js';
import type { PageArguments } from '../../src/query/page.js';
import type { Strategy } from '../../src/query/planner.js';
import type { Selection, SelectionArguments } from '../../src/query/selection.js';
import { engines } from '../support/database.js';
import { openFlights } from './flights.js';

type Work = (selection: Selection) => Promise<unknown>;

const count: Work = (selection) => selection.count();
const ids =
  (args: PageArguments): Work =>
  async (selection) =>
    (await selection.page(args).documents()).map(({ id }) => id);
const extreme =
  (end: 'min' | 'max', name: string): Work =>
  (selection) =>
    selection.extreme(scalarPath(selection.collection, name, end), end);

const three = ids({ first: 3 });
const SFO = { origin: { eq: 'SFO' } };
const WEST = { origin: { in: ['SFO', 'LAX'] } };
const UP = [{ delay: 'ASC' }];
const DOWN = [{ delay: 'DESC' }];

/** What is asked, the answer, and then the plan: its strategy, its index and the most entries that it may examine. */
const PLANS: Record<string, [SelectionArguments, Work, unknown, Strategy, string | null, number]> = {
  'a count of all': [{}, count, 4_000, 'RANGE', null, 2],
  'a count of a range': [{ where: { delay: { gte: 100 } } }, count, 3_200, 'RANGE', 'delay', 2],
  'a count of a prefix': [{ where: SFO }, count, 1_000, 'RANGE', 'originDelay', 2],
  'a count of two ranges': [{ where: { ...WEST, delay: { lt: 10 } } }, count, 40, 'RANGE', 'originDelay', 4],
  'a count of a complement': [{ where: { delay: { ne: 7 } } }, count, 3_992, 'RANGE', 'delay', 4],
  'a count of nulls': [{ where: { gate: { eq: null } } }, count, 2_000, 'RANGE', 'gate', 2],
  'a count of one element': [{ where: { tags: { some: { eq: 'full' } } } }, count, 4_000, 'RANGE', 'tags', 2],
  'a count of nothing': [{ where: { distance: { gt: 5, lt: 5 } } }, count, 0, 'RANGE', null, 0],
  'a count with no index': [{ where: { distance: { eq: 0 } } }, count, 4, 'FULL_SCAN', null, 4_000],
  'a deep offset': [{ orderBy: UP }, ids({ first: 3, offset: 3_600 }), [450, 950, 1450], 'RANGE', 'delay', 6],
  'an offset from the end': [{}, ids({ last: 2, offset: 3_000 }), [998, 999], 'RANGE', null, 5],
  'an offset across ranges': [{ where: { id: { ne: 5 } } }, ids({ first: 1, offset: 3_000 }), [3001], 'RANGE', null, 6],
  'a minimum': [{ where: { delay: { gt: 41 } } }, extreme('min', 'delay'), 42, 'RANGE', 'delay', 1],
  'a minimum past nulls': [{}, extreme('min', 'gate'), 1, 'RANGE', 'gate', 1],
  'a maximum under a prefix': [{ where: SFO }, extreme('max', 'delay'), 499, 'RANGE', 'originDelay', 1],
  'the holders of a maximum': [{ max: 'delay' }, three, [499, 999, 1499], 'RANGE', 'delay', 4],
  'a reverse scan': [{ orderBy: DOWN }, three, [3999, 3499, 2999], 'RANGE', 'delay', 3],
  'a prefix, in order': [{ where: SFO, orderBy: DOWN }, three, [2499, 499, 2998], 'RANGE', 'originDelay', 3],
  'a prefix and a range': [{ where: { ...SFO, delay: { gte: 3 } } }, three, [3, 2003, 1504], 'RANGE', 'originDelay', 3],
  'an in': [{ where: WEST, orderBy: UP }, three, [1000, 1500, 3000], 'MERGE', 'originDelay', 8],
  'an or': [
    {
      where: {
        or: [
          { ...SFO, delay: { gte: 3 } },
          { origin: { eq: 'ATL' }, delay: { eq: 4 } },
        ],
      },
      orderBy: UP,
    },
    three,
    [3, 2003, 4],
    'MERGE',
    'originDelay',
    8,
  ],
  'an or of two indexes': [
    { where: { or: [{ delay: { eq: 9 } }, { gate: { in: [9, 11] } }] } },
    three,
    [9, 11, 509],
    'UNION',
    'gate',
    40,
  ],
  'a sort of a narrow range': [
    { where: { seats: { eq: 0 } }, orderBy: [{ distance: 'DESC' }] },
    three,
    [9, 8, 7],
    'SORT',
    'seats',
    12,
  ],
  'a sort of the ties alone': [{ orderBy: [...DOWN, { id: 'ASC' }] }, three, [499, 999, 1499], 'SORT', 'delay', 20],
  'the narrower of two indexes': [{ where: { ...SFO, seats: { eq: 0 } } }, count, 2, 'RANGE', 'seats', 14],
  'a filtered scan that stops early': [
    { where: { seats: { gte: 100 } }, orderBy: DOWN },
    three,
    [3999, 3499, 2999],
    'RANGE',
    'delay',
    20,
  ],
  'a filtered scan that gives up': [
    { where: { seats: { gte: 280 } }, orderBy: [{ id: 'ASC' }] },
    three,
    [2800, 2801, 2802],
    'SORT',
    'seats',
    3_000,
  ],
  'a sort with no index': [{ orderBy: [{ distance: 'ASC' }] }, three, [0, 1000, 2000], 'FULL_SCAN', null, 4_000],
};

test.each(engines)('each question is answered by the cheapest plan (%s)', async (engine) => {
  const ask = await openFlights(engine, 4_000);
  for (const [name, [args, work, answer, strategy, index, most]] of Object.entries(PLANS)) {
    const [value, plan] = await ask(
      args,
      async (selection) => [await work(selection), await selection.plan()] as const,
    );
    expect.soft({ value, ...plan }, name).toMatchObject({ value: answer, strategy, index });
    expect.soft(plan.examined, name).toBeLessThanOrEqual(most);
  }
});

test('a plan counts the work of all its siblings, even those asked for after it', async () => {
  const ask = await openFlights('memory', 100);
  const [plan] = await ask({ orderBy: UP }, (selection) => {
    const page = selection.page({ first: 10 });
    return Promise.all([selection.plan(), page.documents(), page.hasNext(), selection.count()]);
  });
  expect(plan).toEqual({ strategy: 'RANGE', index: 'delay', examined: 10 + 1 + 2 });
});

test('answers that no index gives share one sweep', async () => {
  const ask = await openFlights('memory', 100);
  const { examined } = await ask({ where: { distance: { gt: 0 } } }, async (selection) => {
    await Promise.all([three(selection), count(selection), extreme('max', 'distance')(selection)]);
    return selection.plan();
  });
  expect(examined).toBe(100);
});

test('a scan stops at the budget, and names the index to add', async () => {
  const ask = await openFlights('memory', 1_000, { examined: 200 });
  const far = { distance: { gt: 5_000 } };
  const advice: [SelectionArguments, Work, string][] = [
    [{ where: far }, three, "Add an index on ['distance']."],
    [{ where: { ...SFO, ...far } }, three, "Add an index on ['origin', 'distance']."],
    [{ where: far, orderBy: UP }, three, "Add an index on ['distance']."],
    [{ where: SFO, orderBy: [{ distance: 'DESC' }] }, three, "Add an index on ['origin', 'distance']."],
    [{ where: { distance: { eq: 1 } }, orderBy: UP }, count, "Add an index on ['distance']."],
    [{}, extreme('min', 'distance'), "Add an index on ['distance']."],
    [{ max: 'distance' }, three, "Add an index on ['distance']."],
    [{ where: { or: [{ ...far, ...SFO }, { delay: { eq: 1 } }] } }, count, "Add an index on ['origin', 'distance']."],
    [{ where: { crew: { some: { eq: 'Ann' } } } }, three, "Add a multiEntry index on ['crew']."],
    [{ where: { origin: { contains: 'Z' } } }, three, 'Narrow the filter with a condition that an index serves.'],
  ];
  for (const [args, work, sentence] of advice) {
    await expect.soft(ask(args, work)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: `flights: stopped after examining 200 entries. ${sentence} The setting is limits.examined (--max-examined).`,
    });
  }
  expect(await ask({ orderBy: UP }, ids({ first: 1, offset: 900 }))).toEqual([450]);
});

import { expect, test } from 'vitest';
import { present } from '../../src/errors/canopy-error.js';
import { bucketsOf, type Unit, zoneNamed } from '../../src/query/buckets.js';
import { type GroupArguments, groups } from '../../src/query/groups.js';
import { percentile } from '../../src/query/ranks.js';
import { total } from '../../src/query/sums.js';
import { toNative } from '../../src/schema/present.js';
import { engines } from '../support/database.js';
import { type Leaf, leavesOf } from '../support/model/schemas.js';
import { compareValues, type Doc, valueIn } from '../support/model/values.js';
import {
  askPercentile,
  askPosition,
  askTotal,
  byKey,
  pathOf,
  type Question,
  type Questioner,
  race,
  strategiesThatAgree,
  TIMEOUT,
} from './aggregates-model.js';
import { openSales, SIZE } from './aggregates-sales.js';

const UNITS = ['DAY', 'MONTH', 'YEAR'] as const;
const HOUR = 3_600_000;

const askFirst: Questioner = () => ({
  about: 'first documents',
  ask: async (selection) => (await selection.page({ first: 2 }).documents()).map(({ _version, ...doc }) => doc),
  expected: (matches) => matches.slice(0, 2),
});

/** In a zone that is always 5 hours behind UTC. */
function bucketNaively(value: unknown, unit: Unit | undefined): unknown {
  if (value === null || unit === undefined) return value;
  const text = value instanceof Date ? new Date(value.getTime() - 5 * HOUR).toISOString() : String(value);
  const [year, month, day] = text.slice(0, 10).split('-');
  const first = `${year}-${unit === 'YEAR' ? '01' : month}-${unit === 'DAY' ? day : '01'}`;
  return value instanceof Date ? new Date(`${first}T05:00:00Z`) : first;
}

const askGroups: Questioner = (random, world, leaves) => {
  const chosen = leaves.slice(0, random.int(1, 2));
  const terms = (random.chance(0.3) ? chosen.toReversed() : chosen).map((leaf: Leaf) => ({
    leaf,
    unit: leaf.type.startsWith('date') && random.chance(0.7) ? random.pick(UNITS) : undefined,
  }));
  const by = terms.map(({ leaf, unit }) => ({ path: pathOf(world, leaf), unit }));
  const [order, first, offset] = [
    random.pick(['KEY', 'COUNT'] as const),
    random.pick([1, 3, 20]),
    random.pick([0, 0, 2]),
  ];
  const inner: Question[] = [askFirst, askPercentile, askPosition, askTotal]
    .filter(() => random.chance(0.3))
    .map((questioner) => questioner(random, world, random.shuffle(leavesOf(world.spec.fields))));
  const keyOf = (doc: Doc | undefined): unknown[] =>
    terms.map(({ leaf, unit }) => bucketNaively(valueIn(doc, leaf.path), unit));
  const compare = (a: unknown[], b: unknown[]): number =>
    terms.map(({ leaf }, i) => compareValues(leaf.type, a[i], b[i])).find((sign) => sign !== 0) ?? 0;
  return {
    about: { terms, order, first, offset, inner: inner.map(({ about }) => about) },
    async ask(selection) {
      const found = await groups(selection, { by, timeZone: 'Etc/GMT+5', order, first, offset });
      return Promise.all(
        found.map(async (group) => ({
          key: by.map(({ path }, i) => toNative(path.field, present(group.key[i]))),
          count: group.count,
          answers: await Promise.all(inner.map(({ ask }) => ask(group.selection))),
        })),
      );
    },
    expected(matches) {
      const found: { key: unknown[]; members: Doc[] }[] = [];
      for (const doc of matches) {
        const key = keyOf(doc);
        if (!found.find((group) => compare(group.key, key) === 0)?.members.push(doc))
          found.push({ key, members: [doc] });
      }
      return found
        .sort((a, b) => (order === 'COUNT' && b.members.length - a.members.length) || compare(a.key, b.key))
        .slice(offset, offset + first)
        .map(({ members }) => ({
          key: keyOf(byKey(world.spec, members)[0]),
          count: members.length,
          answers: inner.map(({ expected }) => expected(members)),
        }));
    },
  };
};

test.each(engines)('groups and their aggregates agree with the naive model (%s)', TIMEOUT, async (engine) => {
  const strategies = [...(await strategiesThatAgree(engine, askGroups))];
  expect(strategies).toEqual(expect.arrayContaining(['RANGE', 'MERGE', 'FULL_SCAN']));
});

test('groups conflict with a write that changes them, and not with every write', TIMEOUT, async () => {
  const { repeated, spared } = await race(askGroups);
  expect(Math.min(repeated, spared)).toBeGreaterThan(20);
});

test.each(engines)('an index gives each group for a few entries (%s)', async (engine) => {
  const { ask, path } = await openSales(engine);
  const measure = (args: GroupArguments, summed?: string) =>
    ask({}, async (selection) => {
      const found = await groups(selection, args);
      if (summed) await Promise.all(found.map((group) => total(group.selection, path(summed))));
      return { counts: found.map(({ count }) => count), ...(await selection.plan()) };
    });
  const by = [{ path: path('shop') }];
  expect(await measure({ by })).toMatchObject({ counts: [800, 800, 800, 800, 800], index: 'shopPrice', examined: 16 });
  expect(await measure({ by }, 'price')).toMatchObject({ examined: 26 });
  expect(await measure({ by, first: 2 })).toMatchObject({ counts: [800, 800], examined: 6 });

  // The sales begin at 19:00 on December 31 in New York, whose March is an hour short.
  expect(await measure({ by: [{ path: path('time'), unit: 'MONTH' }], timeZone: 'America/New_York' })).toMatchObject({
    counts: [5, 744, 672, 743, 720, 744, 372],
    index: 'time',
    examined: 23,
  });

  const singles = await measure({ by: [{ path: path('time') }], order: 'COUNT' });
  expect(singles.counts).toHaveLength(100);
  expect(singles.examined).toBeLessThan(1.02 * SIZE);
});

test.each(engines)('with no index, one sweep counts the groups and one more answers them all (%s)', async (engine) => {
  const { ask, path } = await openSales(engine);
  await ask({}, async (selection) => {
    const answers = await Promise.all(
      (await groups(selection, { by: [{ path: path('till') }] })).map(({ selection: till }) =>
        Promise.all([
          till.count(),
          total(till, path('weight')),
          percentile(till, path('id'), 0.5),
          till.extreme(path('id'), 'max'),
          till.page({ first: 1 }).documents(),
        ]),
      ),
    );
    expect(answers).toHaveLength(40);
    expect(answers[4]).toMatchObject([100, { sum: 49_600 }, 1_964, 3_964, [{ id: 4 }]]);
    expect(await selection.plan()).toEqual({ index: null, strategy: 'FULL_SCAN', examined: 2 * SIZE });
  });
});

test('a filter through a relation keeps both the jumps and the shared sweep', async () => {
  const { ask, path } = await openSales('memory');
  const measure = (name: string) =>
    ask({ where: { seller: { open: { eq: true } } } }, async (selection) => {
      const found = await groups(selection, { by: [{ path: path(name) }] });
      const totals = await Promise.all(found.map((group) => total(group.selection, path('price'))));
      return { counts: totals.map(({ count }) => count), examined: (await selection.plan()).examined };
    });
  const [shops, tills] = [await measure('shop'), await measure('till')];
  expect([shops.counts, tills.counts]).toEqual([[800, 800], Array(16).fill(100)]);
  expect(shops.examined).toBeLessThan(50);
  expect(tills.examined).toBeLessThan(2 * 1_600 + 50);
});

test('buckets follow the clocks of their zone', async () => {
  const time = (await openSales('memory')).path('time');
  const cases: [string, Unit, string, string, string][] = [
    ['America/New_York', 'DAY', '2021-03-14T12:00Z', '2021-03-14T05:00Z', '2021-03-15T04:00Z'],
    ['America/New_York', 'DAY', '2021-11-08T04:30Z', '2021-11-07T04:00Z', '2021-11-08T05:00Z'],
    ['Asia/Kathmandu', 'YEAR', '2020-12-31T18:15Z', '2020-12-31T18:15Z', '2021-12-31T18:15Z'],
    ['Australia/Lord_Howe', 'MONTH', '2021-10-15T00:00Z', '2021-09-30T13:30Z', '2021-10-31T13:00Z'],
    // No midnight, two of 23:00, two midnights, a day left out, and clocks that went back from 00:01.
    ['America/Sao_Paulo', 'DAY', '2017-10-15T03:00Z', '2017-10-15T03:00Z', '2017-10-16T02:00Z'],
    ['America/Sao_Paulo', 'DAY', '2018-02-18T02:30Z', '2018-02-17T02:00Z', '2018-02-18T03:00Z'],
    ['America/Havana', 'DAY', '2021-11-07T05:30Z', '2021-11-07T04:00Z', '2021-11-08T05:00Z'],
    ['Pacific/Apia', 'DAY', '2011-12-30T09:59Z', '2011-12-29T10:00Z', '2011-12-30T10:00Z'],
    ['Pacific/Apia', 'DAY', '2011-12-30T10:00Z', '2011-12-30T10:00Z', '2011-12-31T10:00Z'],
    ['America/St_Johns', 'DAY', '2006-10-29T03:00Z', '2006-10-29T02:30Z', '2006-10-30T03:30Z'],
    ['America/Los_Angeles', 'YEAR', '0000-01-01T01:00Z', '0000-01-01T00:00Z', '0000-01-01T07:52:58Z'],
  ];
  for (const [zone, unit, instant, start, end] of cases) {
    const bucket = bucketsOf(time, unit, zoneNamed(zone))(Date.parse(instant));
    expect(bucket, `${instant} in ${zone}`).toEqual({ start: Date.parse(start), end: Date.parse(end) });
  }
});

test('bad arguments get a code and the way out', async () => {
  const { ask, path } = await openSales('memory', { examined: 1_500 });
  const by = [{ path: path('shop') }];
  const cases: [object, string, string][] = [
    [{ by: [] }, 'BAD_USER_INPUT', 'at least one field'],
    [{ by, timeZone: 'Mars/Olympus' }, 'BAD_USER_INPUT', 'IANA name'],
    [{ by, order: 'SIZE' }, 'BAD_USER_INPUT', 'KEY or COUNT'],
    [{ by, offset: -1 }, 'BAD_USER_INPUT', 'whole number'],
    [{ by: [{ path: path('shop'), unit: 'DAY' }] }, 'BAD_USER_INPUT', 'Only a date or a dateTime'],
    [{ by: [{ path: path('time'), unit: 'WEEK' }] }, 'BAD_USER_INPUT', 'DAY, MONTH or YEAR'],
    [{ by, first: 1_001 }, 'LIMIT_EXCEEDED', 'at most 1,000 groups'],
    [{ by: [{ path: path('till') }] }, 'LIMIT_EXCEEDED', "Add an index on ['till']."],
  ];
  for (const [args, code, words] of cases) {
    const asked = ask({}, (selection) => groups(selection, args as GroupArguments));
    await expect(asked).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
  }
});

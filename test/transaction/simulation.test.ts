import { afterEach, describe, expect, test, vi } from 'vitest';
import { Group } from '../../src/transaction/commit-queue.js';
import { ReadSet } from '../../src/transaction/read-set.js';
import { type EngineName, engines } from '../support/database.js';
import { type Query, randomQuery } from '../support/model/queries.js';
import { randomSpec } from '../support/model/schemas.js';
import { Simulation, type Tally } from '../support/model/simulation.js';
import { randomValue } from '../support/model/values.js';
import { World } from '../support/model/world.js';
import { type Random, seeded } from '../support/random.js';

/** For a longer search: `SEEDS=50 npx vitest run test/transaction/simulation`. */
const seeds = Array.from({ length: Number(process.env.SEEDS ?? 2) }, (_, i) => i + 1);
const ROUNDS = 25;
const SIZE = 30;

/** Any key, any indexes and any filter. */
async function simulateAnything(engine: EngineName, seed: number): Promise<Tally> {
  const random = seeded(seed);
  const world = await World.open(engine, random, SIZE, randomSpec(random, ['int', 'boolean', 'caseInsensitive']));
  return new Simulation(world, random, () => randomQuery(random, world.spec)).run(ROUNDS);
}

/** Only queries whose matches an index holds, in their order. */
async function simulateCovered(engine: EngineName, seed: number): Promise<Tally> {
  const random = seeded(seed);
  const indexes = { b: { keyPath: ['b'], multiEntry: false }, ca: { keyPath: ['c', 'a'], multiEntry: false } };
  const world = await World.open(engine, random, SIZE, { ...randomSpec(random, ['int']), key: ['id'], indexes });
  return new Simulation(world, random, () => coveredQuery(random)).run(ROUNDS).catch(async (error: unknown) => {
    // A broken validator damages the indexes, and an open database would fail the integrity check after the test.
    await world.db.close();
    throw error;
  });
}

function coveredQuery(random: Random): Query {
  const value = () => randomValue(random, 'int');
  const operator = random.pick(['eq', 'lt', 'lte', 'gt', 'gte']);
  const direction = random.pick(['ASC', 'DESC']);
  return random.pick([
    { where: { b: { [operator]: value() } }, orderBy: [{ b: direction }] },
    { where: { b: { in: [value(), value()] } }, orderBy: [{ b: direction }] },
    { where: { c: { eq: value() }, a: { [operator]: value() } }, orderBy: [{ a: direction }] },
    { where: { id: { [operator]: random.int(0, SIZE) } }, orderBy: [{ id: direction }] },
  ]);
}

afterEach(() => {
  vi.restoreAllMocks();
});

describe.each(engines)('interleaved transactions (%s)', (engine) => {
  test.each(seeds)('read what they would have read one after another (seed %i)', async (seed) => {
    const logged = vi.spyOn(Group.prototype, 'log');
    const { commits, conflicts } = await simulateAnything(engine, seed);
    expect(commits).toBeGreaterThan(10);
    expect(conflicts).toBeGreaterThan(5);
    const groups = logged.mock.contexts as Group[];
    expect(
      groups.some((group) => group.commits.length > 1),
      'some commits share a group',
    ).toBe(true);
  });

  test.each(seeds)('never conflict needlessly where an index covers the read (seed %i)', async (seed) => {
    const { conflicts, needless } = await simulateCovered(engine, seed);
    expect(conflicts).toBeGreaterThan(5);
    expect(needless).toBe(0);
  });
});

describe('the simulation catches a validator', () => {
  test('that overlooks entries which enter or leave a range', async () => {
    vi.spyOn(ReadSet.prototype, 'addEntries').mockImplementation(() => {});
    await expect(simulateCovered('memory', 1)).rejects.toThrow('Not serializable');
  });

  test('that overlooks the earlier members of its group', async () => {
    const { log } = Group.prototype;
    vi.spyOn(Group.prototype, 'log').mockImplementation(function (this: Group, changes) {
      const snapshot = log.call(this, changes);
      this.commits.pop();
      return snapshot;
    });
    await expect(simulateCovered('memory', 1)).rejects.toThrow('Not serializable');
  });

  test('that takes any change for a conflict', async () => {
    vi.spyOn(ReadSet.prototype, 'overlap').mockReturnValue('document');
    expect((await simulateCovered('memory', 1)).needless).toBeGreaterThan(0);
  });
});

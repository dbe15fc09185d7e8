/** Random questions about ranks, sums and groups, each with the answer that a plain list of documents gives. */
import { inspect, isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { Writes } from '../../src/database/writing.js';
import { present } from '../../src/errors/canopy-error.js';
import type { Scalar } from '../../src/keys/parts.js';
import { scalarPath } from '../../src/query/order.js';
import { indexOf, percentile } from '../../src/query/ranks.js';
import type { Selection } from '../../src/query/selection.js';
import { total } from '../../src/query/sums.js';
import type { ScalarPath } from '../../src/schema/model.js';
import { parseOperand } from '../../src/schema/parse.js';
import { toNative } from '../../src/schema/present.js';
import { add, exactOf } from '../../src/storage/exact.js';
import type { Source } from '../../src/transaction/source.js';
import type { EngineName } from '../support/database.js';
import { leafAt, selectNaively } from '../support/model/naive.js';
import { type Query, randomQuery } from '../support/model/queries.js';
import { type Leaf, leavesOf, randomSpec, type Spec } from '../support/model/schemas.js';
import { compareValues, type Doc, nested, randomValue, type ScalarType, valueIn } from '../support/model/values.js';
import { World } from '../support/model/world.js';
import { type Random, seeded } from '../support/random.js';

export interface Question {
  readonly about: unknown;
  ask(selection: Selection): Promise<unknown>;
  /** `matches` are in the selection's order. */
  expected(matches: readonly Doc[]): unknown;
}

/** `leaves` are the fields that an index may give next, after those that the query fixes. */
export type Questioner = (random: Random, world: World, leaves: readonly Leaf[]) => Question;

/** Raise it for a longer search: `ROUNDS=20 npx vitest run test/query/aggregates.test.ts`. */
const ROUNDS = Number(process.env.ROUNDS ?? 1);
export const TIMEOUT = { timeout: 60_000 * ROUNDS };

const TYPES: readonly (readonly ScalarType[] | undefined)[] = [
  undefined,
  ['boolean', 'int', 'float', 'bigInt'],
  ['date', 'dateTime', 'caseInsensitive', 'enum'],
];

const isNumber = ({ type }: Leaf): boolean => ['int', 'bigInt', 'float'].includes(type);

export const pathOf = (world: World, { path }: Leaf): ScalarPath => scalarPath(world.collection, path, 'test');

export function byKey(spec: Spec, documents: readonly Doc[]): Doc[] {
  return selectNaively(spec, documents, {});
}

export const askPosition: Questioner = (random, world) => {
  const { spec, documents } = world;
  const doc = documents.length > 0 && random.chance(0.9) ? random.pick(documents) : world.newDocument();
  const key = spec.key.map(
    (path): Scalar => parseOperand(pathOf(world, leafAt(spec, path)).field, valueIn(doc, path), 'native', 'key'),
  );
  return {
    about: { indexOf: key },
    ask: (selection) => indexOf(selection, key),
    expected(matches) {
      const position = matches.findIndex(({ id }) => id === doc.id);
      return position < 0 ? null : position;
    },
  };
};

export const askPercentile: Questioner = (random, world, leaves) => {
  const leaf = present(leaves[0]);
  const path = pathOf(world, leaf);
  const percent = random.pick([0, 50, 100, random.int(0, 100)]);
  const compare = (a: unknown, b: unknown): number => compareValues(leaf.type, a, b);
  return {
    about: { percentile: leaf, percent },
    ask: async (selection) => toNative(path.field, await percentile(selection, path, percent / 100)),
    expected(matches) {
      const values = valuesOf(byKey(world.spec, matches), leaf).sort(compare);
      const value = values.find((_, i) => 100 * (i + 1) >= percent * values.length) ?? null;
      return values.find((each) => compare(each, value) === 0) ?? null;
    },
  };
};

export const askTotal: Questioner = (random, world) => {
  const leaf = random.pick(leavesOf(world.spec.fields).filter(isNumber));
  return {
    about: { total: leaf },
    ask: (selection) => total(selection, pathOf(world, leaf)),
    expected(matches) {
      const values = valuesOf(matches, leaf).map((value) => exactOf(value as number | bigint));
      return { sum: values.reduce(add, 0), count: values.length };
    },
  };
};

/** On committed data, in a transaction with its own writes, on an old snapshot, and on the newest. */
export async function strategiesThatAgree(engine: EngineName, questioner: Questioner): Promise<Set<string>> {
  const strategies = new Set<string>();
  for (let seed = 0; seed < 6 * ROUNDS; seed++) {
    const random = seeded(seed + (engine === 'memory' ? 0 : 1_000));
    const world = await openWorld(engine, random, seed, seed % 6 === 1 ? 250 : random.int(1, 50));
    const cases = Array.from({ length: 20 }, () => randomCase(random, world, questioner));
    const check = async (source: Source, documents = world.documents): Promise<void> => {
      for (const { query, question } of cases) {
        const selection = world.select(source, query);
        const [actual, plan] = await Promise.all([question.ask(selection), selection.plan()]);
        const expected = question.expected(selectNaively(world.spec, documents, query));
        if (!isDeepStrictEqual(actual, expected)) {
          expect(actual, describe(seed, world.spec, query, question.about, plan)).toEqual(expected);
        }
        strategies.add(plan.strategy);
      }
    };
    const old = { documents: world.documents, snapshot: (await world.store.at()).snapshot };
    await world.store.transact(async (tx) => {
      for (let i = 0; i < 20; i++) await world.write(tx);
      await check(tx);
    });
    await check(await world.store.at(old.snapshot), old.documents);
    await world.store.read(check);
    await world.db.close();
  }
  return strategies;
}

/** Checks that a transaction runs again if a rival changed its answer. Counts those that did and did not have to. */
export async function race(questioner: Questioner): Promise<{ repeated: number; spared: number }> {
  const outcome = { repeated: 0, spared: 0 };
  for (let seed = 0; seed < 3 * ROUNDS; seed++) {
    const random = seeded(seed);
    const world = await openWorld('memory', random, seed, 12);
    const { store } = world;
    for (let round = 0; round < 100; round++) {
      const { query, question } = randomCase(random, world, questioner);
      const ask = (source: Source): Promise<unknown> => question.ask(world.select(source, query));
      let attempts = 0;
      const { value } = await store.transact(async (tx) => {
        const answer = await ask(tx);
        if (++attempts === 1) await store.transact((rival) => world.write(rival));
        // Only a transaction that writes is validated.
        await new Writes(tx, present(store.schema.collections.get('notes')), 'native').add({});
        return answer;
      });
      expect(value, describe(seed, world.spec, query, question.about)).toEqual(await store.read(ask));
      outcome[attempts === 1 ? 'spared' : 'repeated']++;
    }
  }
  return outcome;
}

function openWorld(engine: EngineName, random: Random, seed: number, size: number): Promise<World> {
  const spec = randomSpec(random, TYPES[seed % TYPES.length]);
  const numbers = leavesOf(spec.fields).filter(isNumber);
  const indexes = Object.entries(spec.indexes).map(([name, index]) => {
    const sum = numbers.filter(() => random.chance(0.7)).map(({ path }) => path);
    return [name, index.multiEntry || sum.length === 0 ? index : { ...index, sum }];
  });
  return World.open(engine, random, size, { ...spec, indexes: Object.fromEntries(indexes) });
}

/** Most cases are made to fit an index, which a random one seldom does. */
function randomCase(random: Random, world: World, questioner: Questioner): { query: Query; question: Question } {
  const { spec } = world;
  if (random.chance(0.35)) {
    const leaves = random.shuffle(leavesOf(spec.fields));
    return { query: randomQuery(random, spec), question: questioner(random, world, leaves) };
  }
  const { keyPath } = random.pick([...Object.values(spec.indexes), { keyPath: spec.key }]);
  const fixed = keyPath.slice(0, random.int(0, Math.min(keyPath.length, 2)));
  const leaves = [...new Set([...keyPath.slice(fixed.length), ...spec.key])]
    .filter((path) => path !== 'tags')
    .map((path) => leafAt(spec, path));
  const conditions = fixed.map((path) => {
    const { type } = path === 'tags' ? (spec.fields.tags as unknown as { element: Leaf }).element : leafAt(spec, path);
    const values = Array.from({ length: random.pick([1, 1, 3]) }, () => randomValue(random, type));
    const condition = { [random.pick(['in', 'in', 'in', 'notIn'])]: values };
    return nested(path, path === 'tags' ? { some: condition } : condition);
  });
  const direction = random.pick(['ASC', 'DESC']);
  const query = { where: { and: conditions }, orderBy: leaves.map(({ path }) => nested(path, direction)) };
  return { query, question: questioner(random, world, leaves) };
}

function valuesOf(documents: readonly Doc[], { path }: Leaf): unknown[] {
  return documents.map((doc) => valueIn(doc, path)).filter((value) => value !== null);
}

function describe(...facts: unknown[]): string {
  return inspect(facts, { depth: null });
}

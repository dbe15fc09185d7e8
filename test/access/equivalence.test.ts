/** Whatever a caller asks, the answer is that of a database with no rules and only the documents that they may read. */
import { parse, validate } from 'graphql';
import { expect, test } from 'vitest';
import { type Database, hostOf } from '../../src/database/database.js';
import { executeOperation } from '../../src/graphql/execute.js';
import { buildGraphQLSchema } from '../../src/graphql/schema.js';
import { engines, openDatabase } from '../support/database.js';
import { type Random, seeded } from '../support/random.js';
import { CALLERS, ROADS, randomWorld, readableBy, store, TAGS, TOWNS, worldSchema } from './equivalence-world.js';

const ROUNDS = Number(process.env.EQUIVALENCE_ROUNDS ?? 4);
const NUMBERS = { towns: ['id', 'size'], roads: ['id', 'a', 'b', 'km'], signs: ['id', 'at'], sights: ['id', 'at'] };
type Name = keyof typeof NUMBERS;
const NAMES = Object.keys(NUMBERS) as Name[];
const RELATIONS: Record<Name, [field: string, far: Name][]> = {
  towns: [
    ['out', 'roads'],
    ['into', 'roads'],
    ['signs', 'signs'],
    ['sights', 'sights'],
  ],
  roads: [
    ['start', 'towns'],
    ['end', 'towns'],
  ],
  signs: [['town', 'towns']],
  sights: [['town', 'towns']],
};

function filter(random: Random, name: Name, depth = 2): string {
  const inner = (of: Name) => filter(random, of, depth - 1);
  const [relation, far] = random.pick(RELATIONS[name]);
  const kinds = [
    () => `${random.pick(NUMBERS[name])}: { ${random.pick(['eq', 'ne', 'lt', 'gte', 'gte'])}: ${random.int(0, 9)} }`,
  ];
  if (name === 'towns' || name === 'roads') kinds.push(() => `owner: { eq: "${random.pick(CALLERS)}" }`);
  if (name === 'towns') kinds.push(() => `tags: { some: { eq: "${random.pick(TAGS)}" } }`);
  if (depth > 0) {
    kinds.push(
      () => `${random.pick(['and', 'or'])}: [${inner(name)}, ${inner(name)}]`,
      () => `not: ${inner(name)}`,
      () => `${relation}: ${name === 'towns' ? `{ some: ${inner(far)} }` : inner(far)}`,
      () => `${relation}: { ${name === 'towns' ? 'isEmpty' : 'isNull'}: ${random.chance(0.5)} }`,
    );
  }
  return `{ ${random.pick(kinds)()} }`;
}

function selection(random: Random, name: Name): string {
  const field = () => random.pick(NUMBERS[name]);
  return [
    random.chance(0.7) ? `where: ${filter(random, name)}` : '',
    random.chance(0.6) ? `orderBy: [{ ${field()}: ${random.pick(['ASC', 'DESC'])} }]` : '',
    random.chance(0.15) ? `${random.pick(['min', 'max'])}: ${field()}` : '',
  ].join(' ');
}

function fields(random: Random, name: Name, depth = 1): string {
  if (depth === 0) return '{ id }';
  const [relation, far] = random.pick(RELATIONS[name]);
  if (name !== 'towns') return `{ id ${relation} ${fields(random, far, depth - 1)} }`;
  return `{ id ${relation}(first: 3 ${selection(random, far)}) { ${answers(random, far, depth - 1)} } }`;
}

function answers(random: Random, name: Name, depth = 1): string {
  const value = `{ ${NUMBERS[name].at(-1)} }`;
  const totals = `totalCount min ${value} max ${value} sum ${value} avg ${value} percentile(p: 0.5) ${value}`;
  const by = random.pick(NUMBERS[name]);
  const groups = `groups(by: [${by}] first: 5) { key { ${by} } ${totals} nodes(first: 2) { id } }`;
  const page = `edges { cursor node ${fields(random, name, depth)} } pageInfo { hasNextPage hasPreviousPage endCursor }`;
  return `${page} ${totals} indexOf(id: ${random.int(1, TOWNS)}) ${random.chance(0.4) ? groups : ''}`;
}

function lookUps(random: Random): string {
  const town = () => random.int(1, TOWNS);
  const course = () =>
    `direction: ${random.pick(['OUT', 'IN', 'BOTH'])} ${random.chance(0.4) ? `where: ${filter(random, 'roads')}` : ''}`;
  return `
    town(id: ${town()}) ${fields(random, 'towns')}
    townByCode(code: "t${town()}") { id }
    road(id: ${random.int(1, ROADS)}) ${fields(random, 'roads')}
    sign(id: ${town()}) ${fields(random, 'signs')}
    survey(size: ${random.int(0, 6)})
    map {
      neighbors(of: ${town()} ${course()}) { id }
      degree(of: ${town()} ${course()})
      traverse(from: ${town()} order: ${random.pick(['BFS', 'DFS'])} ${course()}) { depth node { id } }
      shortestPath(from: ${town()} to: ${town()} ${course()}) { cost nodes { id } edges { id } }
    }`;
}

async function ask(db: Database, query: string, auth: object | null) {
  const host = hostOf(db);
  const schema = buildGraphQLSchema(host.store.schema);
  const document = parse(query);
  const { data, errors } = await executeOperation(host, { schema, document, contextValue: { auth } }, console);
  if (errors) expect([...validate(schema, document), ...errors], query).toEqual([]);
  return JSON.parse(JSON.stringify(data));
}

const cases = engines.flatMap((engine, i) => CALLERS.map((sub, j) => [engine, sub, 1 + 3 * i + j] as const));

test.each(cases)(
  'hidden documents change no answer (%s, %s, seed %i)',
  async (engine, sub, seed) => {
    const random = seeded(seed);
    const whole = await openDatabase(engine, worldSchema(true));
    const part = await openDatabase('memory', worldSchema(false));
    const worlds = [randomWorld(random), randomWorld(random)] as const;
    await store(whole, worlds[0]);
    const earlier = (await whole.snapshot()).id;
    await store(whole, worlds[1]);

    for (const [world, asOf] of [
      [worlds[0], `@asOf(snapshot: ${earlier})`],
      [worlds[1], ''],
    ] as const) {
      const readable = readableBy(sub, world);
      for (const name of ['towns', 'signs'] as const) expect(readable[name].length).toBeLessThan(world[name].length);
      await store(part, readable);
      const compare = async (body: string) => {
        const expected = await ask(part, `{ ${body} }`, null);
        expect(await ask(whole, `query ${asOf} { ${body} }`, { sub }), body).toEqual(expected);
        return expected;
      };

      for (let round = 0; round < ROUNDS; round++) {
        await compare(lookUps(random));
        for (const name of NAMES) {
          const [args, asked] = [selection(random, name), answers(random, name)];
          const page = (paging: string) => compare(`${name}(${args} ${paging}) { ${asked} }`);
          const { endCursor } = (await page(`first: ${random.int(1, 4)} offset: ${random.int(0, 2)}`))[name].pageInfo;
          if (endCursor) await page(random.pick([`first: 3 after: "${endCursor}"`, `last: 2 before: "${endCursor}"`]));
        }
      }
    }
  },
  120_000,
);

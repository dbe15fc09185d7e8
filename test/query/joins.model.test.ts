/** Random filters through relations, against nested loops over plain objects. */
import { describe, expect, test } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { hasCode, present } from '../../src/errors/canopy-error.js';
import { matchEach } from '../../src/query/matcher.js';
import { parseWhere } from '../../src/query/where.js';
import { collection, defineSchema, type Schema } from '../../src/schema/define.js';
import { f } from '../../src/schema/fields.js';
import { engines, openDatabase } from '../support/database.js';
import { type Random, seeded } from '../support/random.js';

type Name = 'shelves' | 'books' | 'people';
type Doc = Record<string, string | number | null>;
type World = Record<Name, Map<string, Doc>>;
type Where = { readonly [name: string]: unknown };
type Reader = Pick<Awaited<ReturnType<typeof openDatabase>>, 'collection'>;

const NAMES: readonly Name[] = ['shelves', 'books', 'people'];
const KEYS: Record<Name, string[]> = { shelves: ['room', 'row'], books: ['id'], people: ['id'] };

/** The indexes that an inverse needs are always there. `editor` has no inverse, so it may lack one. */
function schemaWith(indexed: boolean): Schema {
  const n = f.int().optional();
  const room = f.string().caseInsensitive();
  const more = (indexes: Record<string, string | string[]>) => (indexed ? indexes : {});
  return defineSchema({
    collections: {
      marks: collection('Mark', { fields: { n } }),
      shelves: collection('Shelf', {
        key: ['room', 'row'],
        fields: { room, row: f.int(), n },
        indexes: more({ n: 'n' }),
      }),
      people: collection('Person', {
        fields: { bossId: n, n },
        indexes: { boss: 'bossId', ...more({ n: 'n' }) },
        relations: { boss: { to: 'people', by: 'bossId', inverse: 'staff' } },
      }),
      books: collection('Book', {
        fields: { room: room.optional(), row: n, authorId: n, editorId: n, n },
        indexes: {
          shelf: ['room', 'row'],
          author: 'authorId',
          ...more({ n: 'n', editor: 'editorId', authorN: ['authorId', 'n'] }),
        },
        relations: {
          shelf: { to: 'shelves', by: ['room', 'row'], inverse: 'books' },
          author: { to: 'people', by: 'authorId', inverse: 'written' },
          editor: { to: 'people', by: 'editorId' },
        },
      }),
    },
  });
}

const LINKS: Record<Name, Record<string, { to: Name; near: string[]; far: string[]; inverse?: true }>> = {
  shelves: { books: { to: 'books', near: ['room', 'row'], far: ['room', 'row'], inverse: true } },
  people: {
    boss: { to: 'people', near: ['bossId'], far: ['id'] },
    staff: { to: 'people', near: ['id'], far: ['bossId'], inverse: true },
    written: { to: 'books', near: ['id'], far: ['authorId'], inverse: true },
  },
  books: {
    shelf: { to: 'shelves', near: ['room', 'row'], far: ['room', 'row'] },
    author: { to: 'people', near: ['authorId'], far: ['id'] },
    editor: { to: 'people', near: ['editorId'], far: ['id'] },
  },
};

const keyAt = (fields: string[], doc: Doc): string => fields.map((field) => String(doc[field]).toLowerCase()).join();

function randomDoc(random: Random, name: Name): Doc {
  const maybe = (high: number) => (random.chance(0.15) ? null : random.int(1, high));
  const room = random.pick(['a', 'A', 'ab', 'b']);
  const n = maybe(6);
  if (name === 'shelves') return { room, row: random.int(1, 4), n };
  if (name === 'people') return { id: random.int(1, 24), bossId: maybe(24), n };
  const place = { room: random.chance(0.1) ? null : room, row: maybe(4) };
  return { id: random.int(1, 70), ...place, authorId: maybe(24), editorId: maybe(24), n };
}

function randomWhere(random: Random, name: Name, depth: number): Where {
  const inner = (of: Name = name) => randomWhere(random, of, depth - 1);
  const roll = depth === 0 ? random.int(0, 1) : random.int(1, 9);
  if (roll === 0) return { [name === 'shelves' ? 'row' : 'id']: { [random.pick(['eq', 'lt'])]: random.int(1, 9) } };
  if (roll === 1) return { n: { [random.pick(['eq', 'ne', 'lt'])]: random.int(1, 6) } };
  if (roll === 2) return { not: inner() };
  if (roll === 3) return { or: [inner(), inner()] };
  if (roll <= 5) return { and: [inner(), inner()] };
  const [link, { to, inverse }] = random.pick(Object.entries(LINKS[name]));
  if (random.chance(0.15)) return { [link]: { [inverse ? 'isEmpty' : 'isNull']: random.chance(0.5) } };
  return { [link]: inverse ? { some: inner(to) } : inner(to) };
}

function holds(world: World, name: Name, where: Where, doc: Doc): boolean {
  const [field, given] = present(Object.entries(where)[0]);
  const here = (each: unknown) => holds(world, name, Object(each), doc);
  if (field === 'not') return !here(given);
  if (Array.isArray(given)) return field === 'or' ? given.some(here) : given.every(here);
  const [operator, operand] = present(Object.entries(Object(given))[0]);
  const link = LINKS[name][field];
  if (link === undefined) {
    if (operator === 'lt') return doc[field] !== null && Number(doc[field]) < Number(operand);
    return (doc[field] === operand) === (operator === 'eq');
  }
  const key = keyAt(link.near, doc);
  const related = [...world[link.to].values()].filter((other) => keyAt(link.far, other) === key);
  if (operator === 'isNull' || operator === 'isEmpty') return (related.length === 0) === operand;
  return related.some((other) => holds(world, link.to, Object(link.inverse ? operand : given), other));
}

/** In the order of `n` and then of the key, or of the key alone. */
function expected(world: World, name: Name, where: Where, byN = false): string[] {
  const rank = (doc: Doc) =>
    [...(byN ? ['n'] : []), ...KEYS[name]]
      .map((field) =>
        field === 'room' ? String(doc.room).toLowerCase().padEnd(2) : String(doc[field] ?? 0).padStart(2),
      )
      .join('');
  return [...world[name].values()]
    .filter((doc) => holds(world, name, where, doc))
    .sort((a, b) => (rank(a) < rank(b) ? -1 : 1))
    .map((doc) => keyAt(KEYS[name], doc));
}

async function write(random: Random, world: World, to: Reader, name = random.pick(NAMES)): Promise<void> {
  const doc = randomDoc(random, name);
  const key = keyAt(KEYS[name], doc);
  if (random.chance(0.2) && world[name].delete(key)) {
    await to.collection(name).delete(name === 'shelves' ? [doc.room, doc.row] : doc.id);
  } else {
    world[name].set(key, doc);
    await to.collection(name).put(doc);
  }
}

/** Checks one random question, and returns a way to answer it in another world. */
async function ask(
  random: Random,
  world: World,
  from: Pick<Snapshot, 'collection'>,
): Promise<(world: World) => unknown> {
  const name = random.pick(NAMES);
  const where = randomWhere(random, name, random.int(1, 4));
  const [byN, first, offset] = [random.chance(0.4), random.pick([1, 3, 100]), random.pick([0, 0, 2])];
  const orderBy = byN ? [{ n: 'ASC' }] : [{ [present(KEYS[name][0])]: 'ASC' }];
  const counts = random.chance(0.3);
  const answer = (state: World) => {
    const all = expected(state, name, where, byN);
    return counts ? all.length : all.slice(offset, offset + first);
  };
  const handle = from.collection(name);
  const found = counts
    ? await handle.select({ where }).count()
    : (await handle.find({ where, orderBy, first, offset })).map((doc) => keyAt(KEYS[name], Object(doc)));
  expect(found, `${name} ${JSON.stringify(where)}`).toEqual(answer(world));
  return answer;
}

type Snapshot = Awaited<ReturnType<Awaited<ReturnType<typeof openDatabase>>['snapshot']>>;

describe.each(engines.flatMap((engine) => [true, false].map((indexed) => ({ engine, indexed }))))(
  '$engine, indexed: $indexed',
  ({ engine, indexed }) => {
    async function start(seed: number) {
      const random = seeded(seed + Number(indexed) + 2 * engines.indexOf(engine));
      const db = await openDatabase(engine, schemaWith(indexed));
      const world: World = { shelves: new Map(), books: new Map(), people: new Map() };
      await db.transaction(async (tx) => {
        for (let i = 0; i < 150; i++) await write(random, world, tx, i % 2 ? 'books' : i % 10 ? 'people' : 'shelves');
      });
      return { random, db, world };
    }

    test('committed data, own writes and an old snapshot agree with the model', async () => {
      const { random, db, world } = await start(10);
      const [before, snapshot] = [structuredClone(world), await db.snapshot()];
      const tx = await db.begin();
      for (let i = 0; i < 150; i++) {
        await write(random, world, tx);
        await ask(random, world, tx);
      }
      await tx.commit();
      for (let i = 0; i < 150; i++) await (i % 2 ? ask(random, world, db) : ask(random, before, snapshot));
      await snapshot.close();
    });

    test('a racing write that changes an answer makes its reader conflict', async () => {
      const { random, db, world } = await start(20);
      const seen = { changed: 0, committed: 0 };
      for (let round = 0; round < 25; round++) {
        const readers = [];
        for (let i = 0; i < 12; i++) {
          const tx = await db.begin();
          const answer = await ask(random, world, tx);
          await tx.collection('marks').add({});
          readers.push({ tx, answer, was: JSON.stringify(answer(world)) });
        }
        await db.transaction(async (tx) => {
          for (let i = 0; i < 2; i++) await write(random, world, tx);
        });
        const outcomes = await Promise.allSettled(readers.map(({ tx }) => tx.commit()));
        for (const [i, { answer, was }] of readers.entries()) {
          const outcome = present(outcomes[i]);
          const changed = JSON.stringify(answer(world)) !== was;
          if (outcome.status === 'rejected') expect(hasCode(outcome.reason, 'CONFLICT')).toBe(true);
          else expect(changed).toBe(false);
          seen.changed += Number(changed);
          seen.committed += Number(outcome.status === 'fulfilled');
        }
      }
      expect(Math.min(seen.changed, seen.committed)).toBeGreaterThan(10);
    });

    test('given documents are tested as stored ones are, under a rule for the far side', async () => {
      const { random, db, world } = await start(30);
      const store = storeOf(db);
      const books = present(store.schema.collections.get('books'));
      const rules = { form: 'native', maxDepth: 32 } as const;
      const rule = { n: { ne: 2 } };
      const reachable = (far: typeof books) => parseWhere(far, rule, rules).filter;
      const visible = structuredClone(world);
      for (const docs of Object.values(visible)) for (const [key, { n }] of docs) if (n === 2) docs.delete(key);
      for (let i = 0; i < 60; i++) {
        const where = randomWhere(random, 'books', 4);
        const docs = Array.from({ length: 20 }, () => randomDoc(random, 'books'));
        const { filter } = parseWhere(books, where, { ...rules, reachable });
        const verdicts = await store.read((source) => source.read((view) => matchEach(view, filter, docs)));
        expect(verdicts, JSON.stringify(where)).toEqual(docs.map((doc) => holds(visible, 'books', where, doc)));
      }
    });
  },
);

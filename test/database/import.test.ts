import { describe, expect, test } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { importDocuments } from '../../src/database/import.js';
import { Writes } from '../../src/database/writing.js';
import { collection, defineSchema, f, KeyRange } from '../../src/index.js';
import { select } from '../../src/query/selection.js';
import { primaryKey } from '../../src/transaction/entries.js';
import { changedAfter } from '../../src/transaction/row.js';
import { engines, openDatabase } from '../support/database.js';
import { seeded } from '../support/random.js';

const schema = defineSchema({
  collections: {
    people: collection('Person', {
      fields: { name: f.string(), email: f.string().optional(), tags: f.list(f.string()).default([]) },
      indexes: { name: 'name', email: { keyPath: 'email', unique: true }, tags: { keyPath: 'tags', multiEntry: true } },
    }),
  },
});

async function* lines(values) {
  const rows = values.map((value, i) => ({ value, line: i + 1 }));
  while (rows.length > 0) yield rows.splice(0, 7);
}

const ways = engines.flatMap((engine) => [
  { engine, way: 'one commit', writes: 1000 },
  { engine, way: 'a bulk load', writes: 2 },
]);

test('a bulk upsert replaces the documents at the edges of its batches', async () => {
  const db = await openDatabase('memory', schema, { limits: { writes: 2 } });
  const named = (name) => lines(Array.from({ length: 2_100 }, (_, i) => ({ id: i + 1, name })));
  await importDocuments(db, 'people', named('old'));
  await importDocuments(db, 'people', named('new'), { upsert: true });
  expect(await db.collection('people').index('name').count(KeyRange.only('new'))).toBe(2_100);
  expect(await db.collection('people').count()).toBe(2_100);
});

describe.each(ways)('an import as $way ($engine)', ({ engine, writes }) => {
  async function setUp() {
    const db = await openDatabase(engine, schema, { limits: { writes } });
    const store = storeOf(db);
    const people = store.schema.collections.get('people');
    const add = async (input) => (await store.transact((tx) => new Writes(tx, people, 'native').add(input))).value;
    const find = (args = {}) =>
      store.read((source) => select(source, people, args, 'native').page({ first: 1000 }).documents());
    return { store, add, find, load: (values, options?) => importDocuments(db, 'people', lines(values), options) };
  }

  test('merges with what is there, in every index', async () => {
    const { add, find, load } = await setUp();
    await add({ id: 50, name: 'old', tags: ['x'] });
    const ids = seeded(1).shuffle(Array.from({ length: 200 }, (_, i) => i + 1).filter((id) => id !== 50));
    expect(await load(ids.map((id) => ({ id, name: `n${id % 9}`, tags: id % 40 ? [] : ['x', 'x'] })))).toBe(199);
    expect((await find()).map(({ id }) => id)).toEqual(Array.from({ length: 200 }, (_, i) => i + 1));
    expect(await find({ where: { name: { eq: 'n3' } } })).toHaveLength(22);
    const tagged = await find({ where: { tags: { some: { eq: 'x' } } } });
    expect(tagged.map(({ id }) => id)).toEqual([40, 50, 80, 120, 160, 200]);
  });

  test('numbers documents in the order given, above every explicit id', async () => {
    const { add, find, load } = await setUp();
    await load([{ name: 'b' }, { id: 9, name: 'x' }, { name: 'a' }]);
    expect((await find()).map(({ id, name }) => `${id}${name}`)).toEqual(['9x', '10b', '11a']);
    expect((await add({ name: 'next' })).id).toBeGreaterThan(11);
  });

  test.each([
    ['a bad value', { name: 5 }, 'BAD_USER_INPUT'],
    ['a key that is stored', { id: 1, name: 'z' }, 'UNIQUE_VIOLATION'],
    ['a key that came earlier', { id: 7, name: 'z' }, 'UNIQUE_VIOLATION'],
    ['a unique value that is stored', { name: 'z', email: 'old@x' }, 'UNIQUE_VIOLATION'],
    ['a unique value that came earlier', { name: 'z', email: 'a@x' }, 'UNIQUE_VIOLATION'],
  ])('stops at %s, names the line and leaves nothing behind', async (_, bad, code) => {
    const { store, add, find, load } = await setUp();
    const old = await add({ id: 1, name: 'old', email: 'old@x' });
    const rows = [{ id: 7, name: 'a', email: 'a@x' }, { name: 'b' }, bad, { name: 'c' }];
    await expect(load(rows)).rejects.toMatchObject({ code, details: { line: 3 } });
    expect(await find()).toEqual([old]);
    expect(await store.withNewest(async ({ head }) => [head.claims, head.garbage])).toEqual([[], []]);
  });

  test('with upsert, replaces whole documents and records which fields changed', async () => {
    const { store, add, find, load } = await setUp();
    const old = await add({ id: 1, name: 'one', email: 'a@x', tags: ['x'] });
    const untouched = await add({ id: 2, name: 'two' });
    const rows = [{ id: 3, name: 'three', email: 'a@x' }, { id: 1, name: 'one', tags: ['y'] }, { name: 'new' }];
    expect(await load(rows, { upsert: true })).toBe(3);
    const [one, ...rest] = await find();
    expect(one).toMatchObject({ id: 1, name: 'one', email: null, tags: ['y'] });
    expect(one._version).toBeGreaterThan(old._version);
    expect(rest).toMatchObject([untouched, { id: 3, email: 'a@x' }, { name: 'new' }]);
    const people = store.schema.collections.get('people');
    const [row] = await store.read((source) =>
      source.read((view) => view.get(people, [primaryKey(people, { id: 1 })])),
    );
    expect(changedAfter(people, row, old._version)).toEqual(['email', 'tags']);
  });

  test('names --upsert for a stored key, and both lines for a repeated one', async () => {
    const { add, find, load } = await setUp();
    const old = await add({ id: 1, name: 'old' });
    const rows = (...ids) => ids.map((id) => ({ id, name: 'new' }));
    await expect(load(rows(5, 1, 6))).rejects.toThrow('--upsert');
    for (const [id, upsert] of [
      [1, true],
      [9, true],
      [9, false],
    ]) {
      await expect(load(rows(5, id, 6, id), { upsert })).rejects.toMatchObject({
        code: 'UNIQUE_VIOLATION',
        message: expect.stringContaining(`Person ${id} is also on line 2.`),
        details: { line: 4 },
      });
    }
    expect(await find()).toEqual([old]);
  });

  test('loses no write that races with it', async () => {
    const { add, find, load } = await setUp();
    const rows = Array.from({ length: 300 }, () => ({ name: 'imported' }));
    const writer = async () => {
      for (let i = 0; i < 10; i++) await add({ name: 'written' });
    };
    await Promise.all([load(rows), writer(), writer()]);
    expect(await find({ where: { name: { eq: 'written' } } })).toHaveLength(20);
    expect(await find()).toHaveLength(320);
  });
});

test.each([
  ['no write', undefined, [1, 2, 3]],
  ['a write that takes an id', (db) => db.collection('people').add({ name: 'between' }), [2, 3, 4]],
  ['a write to another collection', (db) => db.collection('notes').add({ text: 'between' }), [1, 2, 3]],
])('with %s while its source is read, a bulk load gives the right ids and version', async (_, write, ids) => {
  const notes = collection('Note', { fields: { text: f.string() } });
  const people = collection('Person', { fields: { name: f.string() }, indexes: { name: 'name' } });
  const db = await openDatabase('memory', defineSchema({ collections: { people, notes } }), { limits: { writes: 2 } });
  async function* source() {
    yield* lines([{ name: 'a' }, { name: 'a' }, { name: 'a' }]);
    await write?.(db);
  }
  await importDocuments(db, 'people', source());
  const version = await storeOf(db).withNewest(async ({ head }) => head.snapshot);
  const byName = db.collection('people').index('name');
  expect(await byName.count()).toBe(await db.collection('people').count());
  const found = [];
  for await (const person of byName.stream('a')) found.push(person);
  expect(found).toEqual(ids.map((id) => ({ id, name: 'a', _version: version })));
});

test('of the documents that lack a target, a bulk load names the one with the lowest key', async () => {
  const teams = collection('Team', { fields: { name: f.string() } });
  const people = collection('Person', {
    fields: { teamId: f.int().optional() },
    indexes: { teamId: 'teamId' },
    relations: { team: { to: 'teams', by: 'teamId', onDelete: 'restrict' } },
  });
  const db = await openDatabase('memory', defineSchema({ collections: { teams, people } }), { limits: { writes: 2 } });
  const values = [{ id: 8, teamId: 5 }, { id: 1 }, { id: 3, teamId: 5 }, { id: 6, teamId: 5 }];
  await expect(importDocuments(db, 'people', lines(values))).rejects.toMatchObject({ details: { line: 3 } });
});

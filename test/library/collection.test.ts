import { collection, defineSchema, f, KeyRange } from 'canopyql';
import { describe, expect, test } from 'vitest';
import { engines, openDatabase } from '../support/database.js';

const items = collection('Item', {
  key: 'id',
  fields: { id: f.int(), rank: f.int(), code: f.string().optional(), note: f.string().default('') },
  indexes: { rank: 'rank', code: { keyPath: 'code', unique: true } },
});
const events = collection('Event', {
  key: 'name',
  fields: { name: f.string().caseInsensitive(), at: f.dateTime(), big: f.bigInt(), blob: f.bytes() },
  indexes: { all: ['at', 'big', 'blob'] },
});
const schema = defineSchema({ collections: { items, events } });
const ids = (documents) => documents.map(({ id }) => id);

/** Ids 0, 10, 20 and so on, each its own rank. */
async function filled(engine, count = 10, limits = {}) {
  const db = await openDatabase(engine, schema, { limits });
  for (let start = 0; start < count; start += 20) {
    const numbers = Array.from({ length: Math.min(20, count - start) }, (_, i) => 10 * (start + i));
    await db.collection('items').addMany(numbers.map((id) => ({ id, rank: id })));
  }
  return { db, items: db.collection('items') };
}

describe.each(engines)('%s', (engine) => {
  test('writes return the stored document, and honour their options', async () => {
    const { items } = await filled(engine);
    const { _version } = await items.get(0);
    expect(await items.update(0, { code: 'x' }, { inc: { rank: 5 } })).toMatchObject({ code: 'x', rank: 5 });
    await expect(items.update(0, { note: 'n' }, { ifVersion: _version })).rejects.toMatchObject({ code: 'CONFLICT' });
    await items.update(0, { note: 'n' }, { ifVersion: _version, merge: true });
    expect(await items.index('code').get('x')).toMatchObject({ id: 0, note: 'n' });
    expect(await items.delete(0)).toMatchObject({ id: 0 });
    expect(await items.index('code').get('x')).toBeUndefined();
    await expect(items.delete(0)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    await expect(items.update(0, { rank: 1 })).rejects.toMatchObject({ code: 'NOT_FOUND' });
    const clash = items.addMany([1, 10].map((id) => ({ id, rank: 0 })));
    await expect(clash).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    expect(await items.truncate()).toBe(9);
    expect([await items.minKey(), await items.index('rank').maxKeys()]).toEqual([undefined, []]);
  });

  test('keys come back in native form, spelt as they were written', async () => {
    const events = (await filled(engine, 0)).db.collection('events');
    const key = [new Date(5), 2n ** 60n, new Uint8Array([0, 255])];
    await events.add({ name: 'Launch', at: key[0], big: key[1], blob: key[2] });
    expect(await events.keys(KeyRange.prefix('LA'))).toEqual(['Launch']);
    expect(await events.index('all').minKeys([new Date(5)])).toEqual(['Launch']);
    expect(await events.select().max('at')).toEqual(new Date(5));
    const cursor = events.index('all').cursor();
    await cursor.seek(key);
    cursor.value.blob.fill(7);
    expect([cursor.key, cursor.primaryKey, cursor.value.blob]).toEqual([key, 'Launch', key[2]]);
  });

  test('find gives every match unless it is asked for a page', async () => {
    const { items } = await filled(engine, 150, { pageSize: 20 });
    expect(await items.find()).toHaveLength(150);
    expect(await items.find({ orderBy: [{ note: 'DESC' }], offset: 5 })).toHaveLength(145);
    expect(ids(await items.find({ where: { rank: { lt: 40 } }, orderBy: [{ rank: 'DESC' }], first: 2 }))).toEqual([
      30, 20,
    ]);
    expect(ids(await items.find({ max: 'rank' }))).toEqual([1490]);
    await expect(items.find({ first: 21 })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
    const matches = items.select({ where: { rank: { gte: 10, lte: 30 } } });
    expect([await matches.count(), await matches.min('rank'), await matches.max('code')]).toEqual([3, 10, null]);
    const page = await matches.page({ first: 2 });
    expect(page).toMatchObject({ hasPreviousPage: false, hasNextPage: true });
    expect(ids((await matches.page({ after: page.endCursor })).documents)).toEqual([30]);
  });

  test('a list is never cut short, and streams, counts and cursor jumps examine little at a time', async () => {
    const { items } = await filled(engine, 700, { examined: 600 });
    await expect(items.find()).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
    await expect(items.keys()).rejects.toThrow('Give a limit, or read the range with stream.');
    let streamed = 0;
    for await (const { id } of items.index('rank').stream()) expect(id).toBe(10 * streamed++);
    expect([streamed, await items.index('rank').count()]).toEqual([700, 700]);
    const cursor = items.index('rank').cursor();
    expect([await cursor.goto(690), await cursor.skip(-680), cursor.key]).toEqual([true, true, 100]);
  });

  test('a cursor and a stream read the data as it was when they were made', async () => {
    const { db } = await filled(engine, 3);
    const tx = await db.begin();
    for (const items of [tx.collection('items'), db.collection('items')]) {
      const [cursor, stream] = [items.cursor(), items.stream(undefined, { reverse: true })];
      await items.delete(20);
      expect([await cursor.last(), cursor.key, (await stream.next()).value.id]).toEqual([true, 20, 20]);
    }
    const cursor = tx.collection('items').cursor();
    await tx.abort();
    await expect(cursor.first()).rejects.toMatchObject({ code: 'TRANSACTION_CLOSED' });
  });

  test('moves that are not awaited run in order, until the cursor is closed', async () => {
    const cursor = (await filled(engine)).items.cursor();
    await Promise.all([cursor.next(), cursor.next(), cursor.skip(2)]);
    expect([await cursor.skip(0), cursor.key]).toEqual([true, 30]);
    cursor.close();
    await expect(cursor.next()).rejects.toMatchObject({ code: 'TRANSACTION_CLOSED' });
  });

  const moved =
    (move, look = () => {}) =>
    async (index) => {
      const cursor = index.cursor();
      await move(cursor);
      look(cursor);
    };
  const add = (rank) => (items) => items.add({ id: 1, rank });
  const edit = (id) => (items) => items.update(id, { note: 'edited' });
  test.each([
    ['count', (index) => index.count(KeyRange.bound(20, 40)), add(25), edit(30)],
    ['keys with a limit', (index) => index.keys(undefined, 3), add(15), add(25)],
    ['values with a limit', (index) => index.values(undefined, 3), edit(20), edit(30)],
    ['an empty range', (index) => index.values(15), add(15), add(16)],
    ['maxKeys', (index) => index.maxKeys(), add(90), add(85)],
    ['minValues', (index) => index.minValues(), edit(0), edit(10)],
    ['a stream that stopped', (index) => index.stream(undefined, { reverse: true }).next(), add(95), edit(80)],
    ['a seek', moved((cursor) => cursor.seek(35, '>=')), add(37), add(5)],
    ['a seek that missed', moved((cursor) => cursor.seek(35)), add(35), add(37)],
    ['a step back', moved((cursor) => cursor.last().then(() => cursor.prev())), add(85), add(75)],
    ['a jump', moved((cursor) => cursor.goto(4)), add(5), edit(40)],
    [
      'a position',
      moved(
        (cursor) => cursor.last(),
        (cursor) => cursor.position,
      ),
      add(5),
      edit(90),
    ],
    [
      'a value',
      moved(
        (cursor) => cursor.first(),
        (cursor) => cursor.value,
      ),
      edit(0),
      edit(10),
    ],
  ])('%s conflicts only with a write to what it read', async (_, read, inside, outside) => {
    for (const [write, state] of [
      [inside, 'CONFLICTED'],
      [outside, 'COMMITTED'],
    ]) {
      const { db, items } = await filled(engine);
      const tx = await db.begin();
      await read(tx.collection('items').index('rank'));
      await tx.collection('events').add({ name: 'x', at: new Date(0), big: 0n, blob: new Uint8Array() });
      await write(items);
      await tx.commit().catch((error) => expect(error.code).toBe('CONFLICT'));
      expect(tx.state).toBe(state);
    }
  });
});

test.each([
  [(items) => items.index('rnak'), 'Item has no index "rnak". Did you mean "rank"?'],
  [(items) => items.index('rank').get(1), 'Item index "rank" is not unique'],
  [(items) => items.find({ limit: 1 }), 'find: "limit" is not an option.'],
  [(items) => items.select({ first: 1 }), 'select: "first" is not an option.'],
  [(items) => items.select().page({ frist: 1 }), 'Did you mean "first"?'],
  [(items) => items.put({ id: 0, rank: 0 }, { version: 1 }), 'Did you mean "ifVersion"?'],
  [(items) => items.update(0, {}, { set: {} }), 'update: "set" is not an option.'],
  [(items) => items.delete(0, { merge: true }), 'delete: "merge" is not an option.'],
  [(items) => items.addMany({ id: 1 }), 'addMany: expected a list'],
  [(items) => items.stream(undefined, { reverse: 1 }), 'reverse must be true or false'],
  [(items) => items.keys(undefined, -1), 'limit: -1 is not a whole number'],
  [(items) => items.count('a'), 'Item key, id: '],
  [(items) => items.count({ lower: 1 }), 'Item key, id: '],
  [(items) => items.count(KeyRange.prefix('1')), 'only a string has a prefix'],
  [(items) => items.cursor().seek(1, '<'), 'seek: "<" is not'],
  [(items) => items.cursor().skip(0.5), 'skip: 0.5 is not a whole number.'],
])('bad input is named: %#', async (call, message) => {
  const { items } = await filled('memory', 1);
  const failure = { code: 'BAD_USER_INPUT', message: expect.stringContaining(message) };
  await expect((async () => call(items))()).rejects.toMatchObject(failure);
});

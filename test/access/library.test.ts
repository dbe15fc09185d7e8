import { describe, expect, onTestFinished, test } from 'vitest';
import { type Database, hostOf } from '../../src/database/database.js';
import { Transaction } from '../../src/database/handles/transaction.js';
import { executionError } from '../../src/graphql/errors.js';
import { collection, defineSchema, f, KeyRange } from '../../src/index.js';
import { Rules } from '../../src/query/rules.js';
import { type EngineName, engines, openDatabase } from '../support/database.js';
import { seeded } from '../support/random.js';
import { CALLERS, randomWorld, readableBy, store, worldSchema } from './equivalence-world.js';

/** What a resolver has as `ctx.tx`, but committed by hand. */
async function beginAs(db: Database, auth: Record<string, unknown> | null) {
  const host = hostOf(db);
  const tx = new Transaction(host, await host.store.begin(), true, new Rules(auth, host.store.limits));
  onTestFinished(() => (tx.state === 'COMMITTED' ? undefined : tx.abort()));
  return tx;
}

async function readRange(reader, range, key) {
  const streamed = [];
  for (const reverse of [false, true]) for await (const each of reader.stream(range, { reverse })) streamed.push(each);
  const cursor = reader.cursor(range);
  const moves = [['next'], ['skip', 2], ['last'], ['prev'], ['next'], ['next'], ['goto', 3], ['goto', -1], ['first']];
  const places = [];
  for (const [move, ...args] of [...moves, ...['=', '<=', '>='].map((mode) => ['seek', key, mode])]) {
    places.push([await cursor[move](...args), cursor.position, cursor.key, cursor.primaryKey, cursor.value]);
  }
  const names = reader.minKey
    ? ['minKey', 'maxKey', 'minValue', 'maxValue']
    : ['minKeys', 'maxKeys', 'minValues', 'maxValues'];
  const answers = {};
  for (const name of ['count', 'keys', 'values', ...names]) answers[name] = await reader[name](range);
  return { streamed, places, answers, few: [await reader.keys(range, 2), await reader.values(range, 3)] };
}

async function readEverything(from) {
  const [towns, roads, signs] = ['towns', 'roads', 'signs'].map((name) => from.collection(name));
  const map = from.graph('map');
  const answers = [];
  for (const reader of [towns, towns.index('size'), roads, roads.index('km'), signs, signs.index('at')]) {
    for (const range of [undefined, 4, KeyRange.bound(2, 9)]) answers.push(await readRange(reader, range, 4));
  }
  for (const range of [undefined, 'b']) answers.push(await readRange(towns.index('tags'), range, 'b'));
  answers.push(await readRange(towns.index('owner'), undefined, 'bob'));
  for (let id = 1; id <= 14; id++) {
    answers.push(await towns.get(id), await signs.get(id), await towns.index('code').get(`t${id}`));
    answers.push(await map.neighbors(id), await map.degree(id), await map.traverse(id), await map.shortestPath(id, 3));
  }
  const matches = roads.select({ where: { start: { isNull: false } }, orderBy: [{ km: 'DESC' }] });
  for (const name of ['min', 'max', 'sum', 'avg']) answers.push(await matches[name]('km'));
  answers.push(await matches.count(), await matches.percentile('km', 0.5), await matches.indexOf(7));
  answers.push(await matches.page({ first: 4 }), await matches.groups({ by: ['a'], sum: ['km'], documents: 2 }));
  answers.push(await towns.find(), await signs.find({ first: 3 }));
  return answers;
}

const note = { key: 'id', fields: { id: f.int(), owner: f.string(), locked: f.boolean().default(false) } } as const;
const notesSchema = defineSchema({
  collections: {
    notes: collection('Note', {
      ...note,
      indexes: { locked: 'locked' },
      access: {
        read: (auth) => auth && { owner: { eq: auth.sub } },
        write: (auth) => auth && { owner: { eq: auth.sub }, locked: { eq: false } },
      },
    }),
    secrets: collection('Secret', { ...note, access: {} }),
  },
});

/** Ann may write note 1, only read note 2, and not see note 3. */
async function openNotes(engine: EngineName) {
  const db = await openDatabase(engine, notesSchema);
  await db.collection('notes').addMany([
    { id: 1, owner: 'ann' },
    { id: 2, owner: 'ann', locked: true },
    { id: 3, owner: 'bob' },
  ]);
  const tx = await beginAs(db, { sub: 'ann' });
  return { db, tx, notes: tx.collection('notes') };
}

const codeOf = (call: () => unknown) =>
  (async () => call())().then(
    () => 'none',
    ({ code }) => code,
  );

describe.each(engines)('a transaction under rules (%s)', (engine) => {
  test.each(CALLERS)('it, its children and its snapshots read only what %s may', async (sub) => {
    const world = randomWorld(seeded(7));
    const [whole, part] = [
      await openDatabase(engine, worldSchema(true)),
      await openDatabase('memory', worldSchema(false)),
    ];
    await store(whole, world);
    await store(part, readableBy(sub, world));
    const expected = await readEverything(part);
    const tx = await beginAs(whole, { sub });
    expect(await readEverything(tx)).toEqual(expected);
    expect(await readEverything(await tx.snapshot())).toEqual(expected);
    expect(await tx.trusted().collection('roads').count()).toBe(world.roads.length);
    expect(await readEverything(await tx.begin())).toEqual(expected);
  });

  test('every call on a collection that is denied is refused', async () => {
    const { db, tx } = await openNotes(engine);
    await tx.trusted().collection('secrets').preload([1]);
    const input = { id: 1, owner: 'ann' };
    for (const [handle, code] of [
      [tx.collection('secrets'), 'FORBIDDEN'],
      [(await beginAs(db, null)).collection('notes'), 'UNAUTHENTICATED'],
    ] as const) {
      const calls = [
        ...['find', 'count', 'keys', 'values', 'minKey', 'maxValue', 'truncate'].map((name) => () => handle[name]()),
        ...['get', 'getSync', 'delete', 'deleteSync'].map((name) => () => handle[name](1)),
        ...['add', 'put', 'putSync'].map((name) => () => handle[name](input)),
        () => handle.addMany([input]),
        () => handle.update(1, { locked: true }),
        () => handle.preload([1]),
        () => handle.select().count(),
        () => handle.stream().next(),
        () => handle.cursor().next(),
      ];
      for (const call of calls) expect(await codeOf(call), String(call)).toBe(code);
    }
  });

  test.each(['', 'Sync'])('put%s and delete must match the write rule before and after', async (suffix) => {
    const { db, tx, notes } = await openNotes(engine);
    await notes.preload([1, 2, 3, 4]);
    const put = (input: object, options?: object) => codeOf(() => notes[`put${suffix}`](input, options));
    const remove = (id: number, options?: object) => codeOf(() => notes[`delete${suffix}`](id, options));
    expect(await put({ id: 1, owner: 'bob' })).toBe('FORBIDDEN');
    expect(await put({ id: 2, owner: 'ann' })).toBe('FORBIDDEN');
    expect(await put({ id: 3, owner: 'ann' })).toBe('UNIQUE_VIOLATION');
    expect([await remove(2), await remove(3), await remove(4)]).toEqual(['FORBIDDEN', 'NOT_FOUND', 'NOT_FOUND']);
    expect(await remove(3, { ifVersion: 1 })).toBe(await remove(4, { ifVersion: 1 }));
    expect([await put({ id: 4, owner: 'ann' }), await remove(1)]).toEqual(['none', 'none']);
    await tx.commit();
    expect((await db.collection('notes').values()).map(({ id, owner }) => `${id} ${owner}`)).toEqual([
      '2 ann',
      '3 bob',
      '4 ann',
    ]);
  });

  test('add and update obey the write rule', async () => {
    const { notes } = await openNotes(engine);
    expect(await codeOf(() => notes.add({ id: 5, owner: 'bob' }))).toBe('FORBIDDEN');
    expect(
      await codeOf(() =>
        notes.addMany([
          { id: 5, owner: 'ann' },
          { id: 6, owner: 'bob' },
        ]),
      ),
    ).toBe('FORBIDDEN');
    expect(await codeOf(() => notes.update(2, { locked: false }))).toBe('FORBIDDEN');
    expect(await codeOf(() => notes.update(3, { owner: 'ann' }))).toBe('NOT_FOUND');
    expect(await notes.keys()).toEqual([1, 2]);
  });

  test('getSync hides a document, even one that trusted() preloaded or wrote', async () => {
    const { tx, notes } = await openNotes(engine);
    await tx.trusted().collection('notes').preload([1, 3]);
    await tx.trusted().collection('notes').put({ id: 4, owner: 'bob' });
    expect([1, 3, 4].map((id) => notes.getSync(id)?.id)).toEqual([1, undefined, undefined]);
  });

  test('a stale version met through trusted() shows a hidden document to the resolver alone', async () => {
    const { tx } = await openNotes(engine);
    const stale = { ifVersion: 99 };
    const writes = [
      (notes) => notes.update(3, { locked: true }, stale),
      (notes) => notes.put({ id: 3, owner: 'eve' }, stale),
      (notes) => notes.preload([3]).then(() => notes.deleteSync(3, stale)),
    ];
    for (const begin of [async () => tx.trusted(), () => tx.trusted().begin()]) {
      const notes = (await begin()).collection('notes');
      for (const write of writes) {
        const error = await write(notes).catch((thrown) => thrown);
        expect(error.conflicts).toMatchObject([{ key: 3, current: { owner: 'bob' } }]);
        const { message, extensions } = executionError(error, console);
        expect(message).toBe('Something that the transaction depends on changed in notes');
        expect(extensions.conflicts).toMatchObject([{ key: null, current: null, currentVersion: null }]);
      }
    }
  });

  test('synchronous calls refuse a rule that follows a relation', async () => {
    const tx = await beginAs(await openDatabase(engine, worldSchema(true)), { sub: 'ann' });
    await tx.trusted().collection('signs').put({ id: 1, at: 1 });
    const signs = tx.collection('signs');
    const calls = [
      () => signs.preload([1]),
      () => signs.getSync(1),
      () => signs.putSync({ id: 1, at: 2 }),
      () => signs.deleteSync(1),
    ];
    for (const call of calls) expect(await codeOf(call)).toBe('FORBIDDEN');
  });

  test('truncate deletes all that the caller may read, or nothing', async () => {
    const { tx, notes } = await openNotes(engine);
    const all = tx.trusted().collection('notes');
    expect(await codeOf(() => notes.truncate())).toBe('FORBIDDEN');
    expect(await all.keys()).toEqual([1, 2, 3]);
    await all.update(2, { locked: false });
    expect(await notes.truncate()).toBe(2);
    expect(await all.keys()).toEqual([3]);
  });

  test.each([
    ['count', (index) => index.count(false)],
    ['keys', (index) => index.keys(false)],
    [
      'stream',
      async (index) => {
        for await (const _ of index.stream(false));
      },
    ],
    ['cursor', (index) => index.cursor(false).last()],
  ])('%s conflicts with a commit that reveals a document in its range', async (_name, read) => {
    const { db, tx, notes } = await openNotes(engine);
    await read(notes.index('locked'));
    await notes.add({ id: 9, owner: 'ann' });
    await db.collection('notes').update(3, { owner: 'ann' });
    expect(await codeOf(() => tx.commit())).toBe('CONFLICT');
  });
});

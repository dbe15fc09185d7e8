import { describe, expect, test } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { importDocuments } from '../../src/database/import.js';
import { open } from '../../src/database/open.js';
import { Writes } from '../../src/database/writing.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { select } from '../../src/query/selection.js';
import { collectionNamed } from '../../src/schema/define.js';
import { engines, openDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/engines.js';
import { seeded } from '../support/random.js';

const VIOLATION = { code: 'REFERENCE_VIOLATION' };

const range = (count) => Array.from({ length: count }, (_, i) => i + 1);

/** Nodes that may each have a parent, and a unique label. The index goes on past `by`, to a field that may be null. */
const tree = (onDelete) => ({
  nodes: collection('Node', {
    fields: { parentId: f.int().optional(), label: f.string().optional() },
    indexes: { parent: ['parentId', 'label'], label: { keyPath: 'label', unique: true } },
    relations: { parent: { to: 'nodes', by: 'parentId', onDelete } },
  }),
});

const shop = (onDelete, isValid = (_place) => true) => ({
  shelves: collection('Shelf', { key: ['room', 'n'], fields: { room: f.string().caseInsensitive(), n: f.int() } }),
  boxes: collection('Box', {
    fields: {
      place: f
        .object({ room: f.string().caseInsensitive(), n: f.int().optional() })
        .check(isValid, 'needs a shelf')
        .optional(),
    },
    indexes: { place: ['place.room', 'place.n'] },
    relations: { shelf: { to: 'shelves', by: ['place.room', 'place.n'], onDelete } },
  }),
});

function drive(db) {
  const store = storeOf(db);
  const writes = (tx) =>
    Object.fromEntries([...store.schema.collections].map(([name, model]) => [name, new Writes(tx, model, 'native')]));
  const list = (source, name) =>
    select(source, collectionNamed(store.schema, name), {}, 'native').page({ first: 1000 }).documents();
  const all = (name) => store.read((source) => list(source, name));
  async function* lines(values) {
    yield values.map((value, i) => ({ value, line: i + 1 }));
  }
  return {
    store,
    writes,
    list,
    all,
    transact: async (work) => (await store.transact((tx) => work(writes(tx), tx))).value,
    parents: async () => Object.fromEntries((await all('nodes')).map(({ id, parentId }) => [id, parentId])),
    load: (name, values) => importDocuments(db, name, lines(values)),
  };
}

describe.each(engines)('references (%s)', (engine) => {
  const setUp = async (collections, limits = {}) =>
    drive(await openDatabase(engine, defineSchema({ collections }), { limits }));

  /** `parents` maps each id to its parent's. */
  async function plant(onDelete, parents, limits = {}) {
    const db = await setUp(tree(onDelete), limits);
    await db.load(
      'nodes',
      Object.entries(parents).map(([id, parentId]) => ({ id: Number(id), parentId })),
    );
    return db;
  }

  test.each(['restrict', 'cascade', 'setNull'])('%s needs the target at the commit, and not before', async (action) => {
    const { transact, parents } = await plant(action, { 1: null });
    await expect(transact(({ nodes }) => nodes.add({ id: 2, parentId: 9 }))).rejects.toMatchObject({
      ...VIOLATION,
      message: 'Node.parentId: Node 9 does not exist, which the relation "parent" requires.',
      details: { collection: 'nodes', key: 2, relation: 'parent', field: 'parentId' },
    });
    await expect(transact(({ nodes }) => nodes.update(1, { set: { parentId: 9 } }))).rejects.toMatchObject(VIOLATION);
    const orphan = ({ nodes }) => nodes.delete(1).then(() => nodes.add({ id: 2, parentId: 1 }));
    await expect(transact(orphan)).rejects.toMatchObject(VIOLATION);
    await transact(async ({ nodes }) => {
      await nodes.add({ id: 2, parentId: 3 });
      await nodes.add({ id: 3, parentId: 2 });
      await nodes.add({ id: 4, parentId: 4 });
    });
    await transact(({ nodes }) => nodes.delete(4));
    expect(await parents()).toEqual({ 1: null, 2: 3, 3: 2 });
  });

  test('restrict refuses a delete only if a referrer is left', async () => {
    const { transact, parents } = await plant('restrict', { 1: null, 2: 1, 3: 1, 4: 5, 5: 4, 6: null });
    await expect(transact(({ nodes }) => nodes.delete(1))).rejects.toMatchObject({
      ...VIOLATION,
      message:
        'Node 1 cannot be deleted: the relation "parent" leads to it from 2 of nodes. Delete or change those first.',
    });
    await transact(({ nodes }) => nodes.delete(1).then(() => nodes.add({ id: 1 })));
    await transact(({ nodes }) => nodes.deleteWhere({ where: { id: { in: [4, 5] } } }));
    await transact(async ({ nodes }) => {
      await nodes.delete(1);
      await nodes.updateWhere({ where: { parentId: { eq: 1 } }, set: { parentId: 6 } });
    });
    expect(await parents()).toEqual({ 2: 6, 3: 6, 6: null });
  });

  test('cascade follows a long chain round its cycle, and a wide fan', async () => {
    const ring = range(300).map((id) => [id, (id % 300) + 1]);
    const fan = range(600).map((i) => [300 + i, 7]);
    const { transact, parents } = await plant('cascade', { ...Object.fromEntries([...ring, ...fan]), 999: null });
    expect(await transact(({ nodes }) => nodes.deleteWhere({ where: { id: { in: [1, 150] } } }))).toBe(2);
    expect(await parents()).toEqual({ 999: null });
  });

  test.each([
    ['cascade', { 1: null, 4: null }],
    ['setNull', { 1: null, 2: null, 3: 2, 4: null }],
  ])('%s acts at the delete, and adding the target again does not undo it', async (action, left) => {
    const { transact, parents, list } = await plant(action, { 1: null, 2: 1, 3: 2, 4: null });
    await transact(async ({ nodes }, tx) => {
      await nodes.delete(1);
      expect((await list(tx, 'nodes')).filter(({ parentId }) => parentId === 1)).toEqual([]);
      await nodes.add({ id: 1 });
    });
    expect(await parents()).toEqual(left);
  });

  test('a referrer that is put back as it was still needs its target', async () => {
    const { transact } = await plant('cascade', { 1: null, 2: 1 });
    const putBack = ({ nodes }) => nodes.delete(1).then(() => nodes.add({ id: 2, parentId: 1 }));
    await expect(transact(putBack)).rejects.toMatchObject(VIOLATION);
  });

  test('two documents may swap their targets and their unique values', async () => {
    const { transact, all } = await plant('restrict', { 1: null, 2: null });
    await transact(({ nodes }) => nodes.addMany([1, 2].map((n) => ({ id: n + 2, parentId: n, label: `${n}` }))));
    await transact(async ({ nodes }) => {
      await nodes.update(3, { set: { parentId: 2, label: '2' } });
      await nodes.update(4, { set: { parentId: 1, label: '1' } });
    });
    expect((await all('nodes')).map(({ parentId, label }) => `${parentId} ${label}`).slice(2)).toEqual(['2 2', '1 1']);
  });

  test.each(['cascade', 'setNull'])('%s beyond the write limit changes nothing', async (action) => {
    const family = { 1: null, 2: 1, 3: 1, 4: 1 };
    const { transact, parents } = await plant(action, family, { writes: 3 });
    await transact(({ nodes }) => expect(nodes.delete(1)).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' }));
    expect(await parents()).toEqual(family);
  });

  test('a document that is deleted and added again counts once towards the write limit', async () => {
    const { transact, parents } = await plant('cascade', { 1: null, 2: 1 }, { writes: 2 });
    await transact(({ nodes }) => nodes.delete(1).then(() => nodes.addMany([{ id: 1, parentId: 2 }, { id: 2 }])));
    expect(await parents()).toEqual({ 1: 2, 2: null });
  });

  async function stock(collections) {
    const db = await setUp(collections);
    await db.transact(async ({ shelves, boxes }) => {
      await shelves.addMany([1, 2].map((n) => ({ room: 'Attic', n })));
      await boxes.addMany(
        [{ room: 'ATTIC', n: 1 }, { room: 'attic', n: 2 }, { room: 'none' }, null].map((place) => ({ place })),
      );
    });
    return { ...db, drop: () => db.transact(({ shelves }) => shelves.delete(['attic', 1])) };
  }

  test.each([
    ['cascade', []],
    ['setNull', [{ room: 'ATTIC', n: null }]],
  ])('%s follows a compound, nested, case-insensitive by', async (action, first) => {
    const { drop, all } = await stock(shop(action));
    await drop();
    const others = [{ room: 'attic', n: 2 }, { room: 'none', n: null }, null];
    expect((await all('boxes')).map(({ place }) => place)).toEqual([...first, ...others]);
  });

  test('setNull cannot store an object that fails its check', async () => {
    const { drop, all } = await stock(shop('setNull', ({ room, n }) => room === 'none' || n !== null));
    await expect(drop()).rejects.toMatchObject({
      ...VIOLATION,
      message: expect.stringMatching(/Box 1.*needs a shelf/),
    });
    expect(await all('shelves')).toHaveLength(2);
  });

  test('a cascade is not hidden by a setNull on the same field, and stops at a restrict', async () => {
    const { transact, all } = await setUp({
      users: collection('User', { fields: { name: f.string().optional() } }),
      profiles: collection('Profile', {
        key: 'userId',
        fields: { userId: f.int() },
        relations: { user: { to: 'users', by: 'userId', onDelete: 'cascade' } },
      }),
      photos: collection('Photo', {
        fields: { userId: f.int().optional() },
        indexes: { user: 'userId' },
        relations: {
          user: { to: 'users', by: 'userId', onDelete: 'setNull' },
          profile: { to: 'profiles', by: 'userId', onDelete: 'cascade' },
        },
      }),
      prints: collection('Print', {
        key: 'photoId',
        fields: { photoId: f.int() },
        relations: { photo: { to: 'photos', by: 'photoId', onDelete: 'restrict' } },
      }),
    });
    await transact(async ({ users, profiles, photos, prints }) => {
      await Promise.all([users.add({ id: 1 }), profiles.add({ userId: 1 }), photos.add({ id: 5, userId: 1 })]);
      await prints.add({ photoId: 5 });
    });
    await expect(transact(({ users }) => users.delete(1))).rejects.toMatchObject({ details: { source: 'prints' } });
    await transact(({ users, prints }) => users.delete(1).then(() => prints.delete(5)));
    expect(await all('photos')).toEqual([]);
  });

  test.each([1000, 2])('an import names the line of a missing target (writes: %i)', async (writes) => {
    const { load, all, parents } = await setUp({ ...shop('restrict'), ...tree('restrict') }, { writes });
    await load('shelves', [{ room: 'Attic', n: 1 }]);
    const boxes = (numbers) => numbers.map((n) => ({ place: { room: 'attic', n } }));
    await expect(load('boxes', boxes([1, null, 7, 1]))).rejects.toMatchObject({
      ...VIOLATION,
      details: { line: 3, relation: 'shelf' },
    });
    expect(await all('boxes')).toEqual([]);
    expect(await load('boxes', boxes([1, null, 1]))).toBe(3);
    await load('nodes', [{ id: 1, parentId: 3 }, { id: 2, parentId: 2 }, { id: 3 }]);
    expect(await parents()).toEqual({ 1: 3, 2: 2, 3: null });
  });

  test.each(['restrict', 'cascade', 'setNull'])(
    '%s: of a delete and a new referrer, the later loses',
    async (action) => {
      for (const order of [
        [0, 1],
        [1, 0],
      ]) {
        const { store, writes } = await plant(action, { 1: null });
        const both = [await store.begin(), await store.begin()];
        await writes(both[0]).nodes.delete(1);
        await writes(both[1]).nodes.add({ id: 2, parentId: 1 });
        await store.commit(both[order[0]]);
        await expect(store.commit(both[order[1]])).rejects.toMatchObject({ code: 'CONFLICT' });
      }
    },
  );

  test('a new referrer does not conflict with an update of its target', async () => {
    const { store, writes, transact, parents } = await plant('restrict', { 1: null });
    const tx = await store.begin();
    await writes(tx).nodes.add({ id: 2, parentId: 1 });
    await transact(({ nodes }) => nodes.update(1, { set: { label: 'root' } }));
    await store.commit(tx);
    expect(await parents()).toEqual({ 1: null, 2: 1 });
  });

  test('a delete cannot orphan what a bulk import adds meanwhile', async () => {
    const { store, writes, load } = await setUp(shop('restrict'), { writes: 2 });
    await load('shelves', [{ room: 'a', n: 1 }]);
    const tx = await store.begin();
    await writes(tx).shelves.delete(['a', 1]);
    await load('boxes', Array(3).fill({ place: { room: 'a', n: 1 } }));
    await expect(store.commit(tx)).rejects.toMatchObject({ code: 'CONFLICT' });
  });

  test.each(['restrict', 'cascade', 'setNull'])(
    '%s and a unique index hold at every snapshot of a race',
    async (action) => {
      const { store, writes, list } = await plant(action, { 1: null, 2: 1, 3: 1 });
      const refusals = new Set();
      const client = async (random) => {
        for (let i = 0; i < 30; i++) {
          const [id, doomed] = [random.int(1, 6), random.chance(0.4) && random.int(1, 6)];
          const node = { id, parentId: random.pick([null, ...range(6)]), label: random.pick([null, 'a', 'b', 'c']) };
          const work = (tx) => (doomed ? writes(tx).nodes.delete(doomed) : writes(tx).nodes.put(node));
          const pinned = (tx) => work(tx).then(() => store.commit(tx));
          await (i % 2 ? store.transact(work) : store.begin().then(pinned)).catch(({ code }) => refusals.add(code));
        }
      };
      await Promise.all(range(6).map((seed) => client(seeded(seed))));
      expect([...refusals].sort()).toEqual(['CONFLICT', 'NOT_FOUND', 'REFERENCE_VIOLATION', 'UNIQUE_VIOLATION']);
      const newest = await store.read(async ({ snapshot }) => snapshot);
      expect(newest).toBeGreaterThan(20);
      for (const snapshot of range(newest)) {
        const nodes = await store.read((source) => list(source, 'nodes'), snapshot);
        const labels = nodes.flatMap(({ label }) => label ?? []);
        expect(labels).toEqual([...new Set(labels)]);
        expect(nodes.filter(({ parentId }) => parentId && !nodes.some(({ id }) => id === parentId))).toEqual([]);
      }
    },
  );
});

test('onDelete cannot be declared over a document whose target is missing', async () => {
  const data = await temporaryFolder();
  const before = await open(defineSchema({ collections: tree(undefined) }), { data });
  await drive(before).load('nodes', [{ id: 1, parentId: 99 }]);
  await before.close();
  await expect(open(defineSchema({ collections: tree('restrict') }), { data })).rejects.toMatchObject(VIOLATION);
});

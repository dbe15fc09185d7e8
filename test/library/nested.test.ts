/** Random families of transactions against a model in which each holds a whole copy of the data. */
import type { Database, Snapshot, Transaction } from 'canopyql';
import { describe, expect, test } from 'vitest';
import { engines, openDatabase } from '../support/database.js';
import { type Random, seeded } from '../support/random.js';
import { coded, shop } from './transaction-shop.js';

type Shop = typeof shop.collections;
const KEYS = [0, 1, 2, 3, 4, 5, 6, 7];

/** The database itself is the level that has no parent. */
class Level {
  readonly base: Map<number, number>;
  readonly data: Map<number, number>;
  readonly read = new Set<number>();
  readonly written = new Set<number>();
  readonly changedBySiblings = new Set<number>();
  readonly children = new Set<Level>();
  readonly hooks: number[] = [];
  readonly depth: number;

  constructor(
    readonly tx: Transaction<Shop>,
    readonly parent?: Level,
  ) {
    this.base = new Map(parent?.data);
    this.data = new Map(parent?.data);
    this.depth = parent ? parent.depth + 1 : 0;
    parent?.children.add(this);
  }

  get descendants(): Level[] {
    return [...this.children].flatMap((child) => [child, ...child.descendants]);
  }

  get(key: number): number | undefined {
    for (let level: Level | undefined = this; level; level = level.parent) level.read.add(key);
    return this.data.get(key);
  }

  set(key: number, value: number | undefined): void {
    this.written.add(key);
    if (value === undefined) this.data.delete(key);
    else this.data.set(key, value);
  }

  /** Whether it wins. */
  commitTo(parent: Level): boolean {
    parent.children.delete(this);
    const changed = [...this.written].filter((key) => this.base.has(key) || this.data.has(key));
    if (changed.length > 0 && [...this.read].some((key) => this.changedBySiblings.has(key))) return false;
    for (const key of changed) {
      parent.set(key, this.data.get(key));
      for (const sibling of parent.children) sibling.changedBySiblings.add(key);
    }
    parent.hooks.push(...this.hooks);
    return true;
  }
}

async function simulate(db: Database<Shop>, random: Random, steps: number): Promise<Set<string>> {
  const root = new Level(db as never);
  const snapshots: { snapshot: Snapshot<Shop>; level: Level; data: Map<number, number> }[] = [];
  const [called, seen] = [[] as number[], new Set<string>()];
  const [reads, writes]: Promise<unknown>[][] = [[], []];
  const settle = () => Promise.all([...reads.splice(0), ...writes.splice(0)]);

  for (let step = 1; step <= steps; step++) {
    const level = random.pick([root, ...root.descendants, ...root.descendants.filter((l) => l.children.size === 0)]);
    const { tx, parent } = level;
    const [counters, id, nested] = [tx.collection('counters'), random.pick(KEYS), level.children.size > 0];
    const action = random.pick(
      parent
        ? [
            'begin',
            'begin',
            'get',
            'put',
            'put',
            'put',
            'delete',
            'sync',
            'hook',
            'snapshot',
            'commit',
            'commit',
            'abort',
          ]
        : ['begin', 'snapshot'],
    );
    if (parent) expect(tx.state).toBe(nested ? 'NESTED' : 'OPEN');

    if (action === 'begin') {
      if (level.depth < 4 && level.children.size < 3) new Level(await tx.begin(), level);
      seen.add(`depth ${level.depth}`);
    } else if (action === 'get') {
      const expected = level.get(id);
      reads.push(counters.get(id).then((found) => expect(found?.value).toBe(expected)));
    } else if (action === 'snapshot') {
      snapshots.push({ snapshot: await tx.snapshot(), level, data: new Map(level.data) });
      const old = random.pick(snapshots);
      old.level.get(id);
      expect((await old.snapshot.collection('counters').get(id))?.value).toBe(old.data.get(id));
    } else if (action === 'abort') {
      await settle();
      await tx.abort();
      parent?.children.delete(level);
      for (const ended of [level, ...level.descendants]) expect(ended.tx.state).toBe('ABORTED');
      if (nested) seen.add('aborted with children');
    } else if (nested) {
      const refused = action === 'commit' ? tx.commit() : counters.put({ id, value: step });
      await expect(refused).rejects.toEqual(coded('BAD_USER_INPUT', 'read-only'));
    } else if (action === 'put') {
      level.get(id);
      level.set(id, step);
      writes.push(counters.put({ id, value: step }));
    } else if (action === 'delete') {
      const before = level.get(id);
      if (before !== undefined) level.set(id, undefined);
      const outcome = counters.delete(id).then(
        ({ value }) => value,
        ({ code }) => code,
      );
      writes.push(outcome.then((value) => expect(value).toBe(before ?? 'NOT_FOUND')));
    } else if (action === 'sync') {
      await counters.preload([id]);
      expect(counters.getSync(id)?.value).toBe(level.get(id));
      const deletes = level.data.has(id) && random.chance(0.5);
      if (deletes) counters.deleteSync(id);
      else counters.putSync({ id, value: step });
      level.set(id, deletes ? undefined : step);
    } else if (action === 'hook') {
      tx.afterCommit(() => called.push(step));
      level.hooks.push(step);
    } else if (parent) {
      await Promise.all(reads.splice(0));
      const wins = level.commitTo(parent);
      if (wins) await tx.commit();
      else await expect(tx.commit()).rejects.toEqual(coded('CONFLICT'));
      expect(tx.state).toBe(wins ? 'COMMITTED' : 'CONFLICTED');
      expect(called).toEqual(root.hooks);
      seen.add(`${parent === root ? 'outermost' : 'child'} ${tx.state}`);
    }
    if (random.chance(0.3)) await settle();
  }
  await settle();
  for (const { tx } of root.children) await tx.abort();
  for (const id of KEYS) expect((await db.collection('counters').get(id))?.value).toBe(root.data.get(id));
  return seen;
}

describe.each(engines)('%s', (engine) => {
  test.each([1, 2, 3])('nested transactions agree with the model (seed %i)', async (seed) => {
    const seen = await simulate(await openDatabase(engine, shop), seeded(seed), 3_000);
    const endings = ['outermost', 'child'].flatMap((kind) => [`${kind} COMMITTED`, `${kind} CONFLICTED`]);
    expect([...seen]).toEqual(expect.arrayContaining([...endings, 'depth 4', 'aborted with children']));
  });

  test('a document that many children write counts once against the write limit', async () => {
    const db = await openDatabase(engine, shop, { limits: { writes: 2 } });
    await db.transaction(async (tx) => {
      const write = async (id: number, value: number) => {
        const child = await tx.begin();
        await child.collection('counters').put({ id, value });
        await child.commit();
      };
      for (let value = 0; value < 6; value++) await write(value % 2, value);
      await expect(write(2, 0)).rejects.toEqual(coded('LIMIT_EXCEEDED', 'limits.writes'));
    });
    expect(await db.collection('counters').get(1)).toMatchObject({ value: 5 });
    expect(await db.collection('counters').get(2)).toBeUndefined();
  });

  test('a constraint that siblings break together fails the outermost commit', async () => {
    const db = await openDatabase(engine, shop);
    const tx = await db.begin();
    for (const child of [await tx.begin(), await tx.begin()]) {
      await child.collection('customers').add({ name: 'Ada' });
      await child.commit();
    }
    await expect(tx.commit()).rejects.toEqual(coded('UNIQUE_VIOLATION'));
    expect(tx.state).toBe('ABORTED');
  });
});

import { expect, test } from 'vitest';
import { checkDatabase } from '../../src/database/check.js';
import { copyState, verifyCopy } from '../../src/database/copy.js';
import { storeOf } from '../../src/database/database.js';
import { openWith } from '../../src/database/open.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { Diff } from '../../src/storage/diff.js';
import { batches } from '../../src/storage/scan.js';
import { withStage } from '../../src/transaction/staging.js';
import { States } from '../../src/transaction/state.js';
import { openDatabase } from '../support/database.js';
import { engines, openEngine } from '../support/engines.js';

const schema = defineSchema({
  collections: {
    sales: collection('Sale', { fields: { price: f.int() }, indexes: { price: { keyPath: 'price', sum: ['price'] } } }),
  },
});

const pairs = engines.flatMap((from) => engines.map((to) => [from, to]));

test.each(pairs)('a copy keeps versions, ids and history, and drops unfinished work (%s to %s)', async (from, to) => {
  const db = await openDatabase(from, schema);
  const [store, sales, target] = [storeOf(db), db.collection('sales'), await openEngine(to)];
  const added = await Promise.all(Array.from({ length: 50 }, (_, price) => sales.add({ price })));
  const { id: earlier } = await db.snapshot();
  const lastId = Math.max(...added.map(({ id }) => id));
  await sales.delete(lastId);
  await sales.update(1, { price: 99 });

  const staged = await withStage(store, ['sales'], async (stage) => {
    const tree = await stage.newTree(store.schema.collections.get('sales').primary);
    await store.states.engine.append(tree, [{ key: 'k', value: 'v' }]);
    await stage.withStaged(async (state) => {
      await copyState(state, target);
      await verifyCopy(state, target);
      await expect(copyState(state, target)).rejects.toThrow('already holds a database');
    });
    return tree;
  });
  await new States(target).with(async ({ head, reader }) => {
    expect([head.claims, head.garbage, await reader.get(staged, ['k'])]).toEqual([[], [], [undefined]]);
  });

  const copy = await openWith(async () => target, schema);
  expect((await checkDatabase(copy)).problems).toEqual([]);
  expect(await copy.collection('sales').values()).toEqual(await sales.values());
  expect(await (await copy.snapshot(earlier)).collection('sales').count()).toBe(50);
  expect((await copy.collection('sales').add({ price: 1 })).id).toBeGreaterThan(lastId);
  await copy.close();
});

test.each(['changed', 'missing', 'extra'])('a copy with an entry %s fails its verification', async (fault) => {
  const db = await openDatabase('memory', schema);
  await db.collection('sales').add({ price: 1 });
  const target = await openEngine('memory');
  await storeOf(db).withNewest(async (state) => {
    await copyState(state, target);
    const tree = state.layout.find('sales').documents;
    const [{ key, value }] = (await batches(state.reader, tree).next()).value;
    const diff = new Diff();
    if (fault === 'extra') diff.record(tree, `${key}x`, undefined, value);
    else diff.record(tree, key, value, fault === 'changed' ? `${value} ` : undefined);
    expect(await target.write(2, diff)).toBe(true);
    await expect(verifyCopy(state, target)).rejects.toThrow('differs from its source');
  });
});

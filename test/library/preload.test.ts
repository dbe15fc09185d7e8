import { describe, expect, test } from 'vitest';
import { engines, openDatabase } from '../support/database.js';
import { coded, shop } from './transaction-shop.js';

describe.each(engines)('%s', (engine) => {
  async function openShop() {
    const db = await openDatabase(engine, shop);
    await db.transaction(async (tx) => {
      for (const id of [1, 2]) {
        await tx.collection('customers').add({ id, name: `c${id}` });
        await tx.collection('orders').add({ id, customer: id });
        await tx.collection('notes').add({ id, customer: id });
      }
    });
    return db;
  }

  test('synchronous calls reach preloaded keys and own writes, through any handle, and no other key', async () => {
    const db = await openShop();
    await db.transaction(async (tx) => {
      const customers = tx.collection('customers');
      const unknown = coded('BAD_USER_INPUT', 'preload');
      expect(() => customers.getSync(1)).toThrow(unknown);
      expect(() => customers.deleteSync(1)).toThrow(unknown);
      expect(() => customers.putSync({ id: 1, name: 'x' })).toThrow(unknown);
      expect(() => customers.putSync({ name: 'x' })).toThrow(unknown);
      await expect(customers.preload(1 as never)).rejects.toEqual(coded('BAD_USER_INPUT', 'list'));

      await tx.collection('customers').preload([1, 50]);
      expect([customers.getSync(1)?.name, customers.getSync(50)]).toEqual(['c1', undefined]);
      expect(() => customers.deleteSync(50)).toThrow(coded('NOT_FOUND'));
      expect(() => customers.putSync({ id: 1, name: 'x' }, { ifVersion: 99 })).toThrow(coded('CONFLICT'));
      customers.putSync({ id: 50, name: 'new' });
      await customers.update(1, { name: 'changed' });
      expect(customers.getSync(1)?.name).toBe('changed');

      const { id } = await customers.add({ name: 'brief' });
      expect(id).toBe(51);
      expect(customers.deleteSync(id).name).toBe('brief');
      expect(customers.getSync(id)).toBeUndefined();

      const running = customers.update(1, { name: 'again' });
      expect(() => customers.getSync(1)).toThrow(coded('BAD_USER_INPUT', 'Await'));
      await running;
    });
    expect(await db.collection('customers').get(50)).toMatchObject({ name: 'new' });
  });

  test('a read does not see a synchronous write that was made after it', async () => {
    await (await openShop()).transaction(async (tx) => {
      const customers = tx.collection('customers');
      await customers.preload([1]);
      const earlier = customers.get(1);
      customers.putSync({ id: 1, name: 'later' });
      expect(await earlier).toMatchObject({ name: 'c1' });
    });
  });

  test('onDelete acts at the commit, unless the key is back or the child aborted', async () => {
    const db = await openShop();
    await db.transaction(async (tx) => {
      for (const ending of ['commit', 'abort'] as const) {
        const child = await tx.begin();
        const customers = child.collection('customers');
        await customers.preload([1, 2]);
        customers.deleteSync(2);
        if (ending === 'commit') customers.putSync({ id: 2, name: customers.deleteSync(1).name });
        await child[ending]();
      }
      expect(await tx.collection('orders').get(1)).toBeDefined();
    });
    expect(await db.collection('orders').get(1)).toBeUndefined();
    expect((await db.collection('notes').get(1))?.customer).toBeNull();
    expect(await db.collection('orders').get(2)).toBeDefined();
  });

  test('constraints are checked at the commit', async () => {
    const db = await openShop();
    await db.collection('invoices').add({ id: 1, customer: 1 });
    const change = (work) =>
      db.transaction(async (tx) => {
        await tx.collection('customers').preload([1, 2]);
        work(tx.collection('customers'));
      });
    await expect(change((c) => c.putSync({ id: 1, name: 'c2' }))).rejects.toEqual(coded('UNIQUE_VIOLATION'));
    await expect(change((c) => c.deleteSync(1))).rejects.toEqual(coded('REFERENCE_VIOLATION'));
    expect(await db.collection('orders').get(1)).toBeDefined();
  });
});

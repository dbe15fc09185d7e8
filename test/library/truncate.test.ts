import { describe, expect, test } from 'vitest';
import { engines, openDatabase } from '../support/database.js';
import { coded, shop } from './transaction-shop.js';

describe.each(engines)('%s', (engine) => {
  async function openShop(size: number, writes = 5) {
    const db = await openDatabase(engine, shop, { limits: { writes } });
    for (let i = 1; i <= size; i++) await db.collection('customers').add({ name: `c${i}` });
    return { db, customers: db.collection('customers') };
  }

  test('within the write limit it is a delete: onDelete runs, and snapshots last', async () => {
    const { db, customers } = await openShop(3, 6);
    await db.collection('orders').add({ id: 1, customer: 1 });
    await db.collection('notes').add({ id: 1, customer: 2 });
    await db.collection('invoices').add({ id: 1, customer: 3 });
    const before = await db.snapshot();
    await expect(customers.truncate()).rejects.toEqual(coded('REFERENCE_VIOLATION'));
    const both = db.transaction(async (tx) => [
      await tx.collection('customers').truncate(),
      await tx.collection('invoices').truncate(),
    ]);
    expect(await both).toEqual([3, 1]);
    expect([await customers.truncate(), await db.collection('orders').count()]).toEqual([0, 0]);
    expect((await db.collection('notes').get(1))?.customer).toBeNull();
    expect(await before.collection('customers').count()).toBe(3);
    expect((await customers.add({ name: 'c1' })).id).toBeGreaterThan(3);
  });

  test('beyond the limit it is a barrier, and ids and versions still rise', async () => {
    const { db, customers } = await openShop(8);
    await db.collection('notes').add({ id: 1 });
    const [before, tx, old] = [await db.snapshot(), await db.begin(), await customers.get(8)];
    await expect(tx.collection('customers').truncate()).rejects.toEqual(coded('LIMIT_EXCEEDED', 'outside'));
    await tx.collection('orders').add({ id: 1, customer: 1 });
    expect(await customers.truncate()).toBe(8);
    expect(await customers.count()).toBe(0);
    await expect(tx.commit()).rejects.toEqual(coded('CONFLICT'));
    await expect(before.collection('customers').get(1)).rejects.toEqual(coded('SNAPSHOT_EXPIRED'));
    expect((await customers.add({ name: 'c1' })).id).toBeGreaterThan(8);
    expect((await customers.add({ id: 8, name: 'c8' }))._version).toBeGreaterThan(old._version);
  });

  test.each(['orders', 'notes', 'invoices'] as const)(
    'beyond the limit, a reference from %s stops it',
    async (name) => {
      const { db, customers } = await openShop(6);
      await db.collection(name).add({ id: 1, customer: 6 });
      await expect(customers.truncate()).rejects.toEqual(coded('REFERENCE_VIOLATION', `Truncate ${name} first`));
      expect(await customers.count()).toBe(6);
      await db.collection(name).truncate();
      expect(await customers.truncate()).toBe(6);
    },
  );

  test('a reference that races with it never dangles', async () => {
    const { db, customers } = await openShop(6);
    const outcomes = await Promise.allSettled([
      customers.truncate(),
      db.collection('invoices').add({ id: 1, customer: 1 }),
    ]);
    expect(outcomes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  });
});

import { describe, expect, test } from 'vitest';
import { engines, openDatabase } from '../support/database.js';
import { coded, shop } from './transaction-shop.js';

const DOCUMENT = { id: 1, customer: 1 };
const ARGUMENTS = {
  add: [DOCUMENT],
  addMany: [[DOCUMENT]],
  put: [DOCUMENT],
  putSync: [DOCUMENT],
  get: [1],
  getSync: [1],
  update: [1, { customer: 2 }],
  delete: [1],
  deleteSync: [1],
  preload: [[1]],
};

/** The building blocks of other methods, which the published types leave out. */
const INTERNAL = ['constructor', 'takeKeys', 'takeValues'];

/** Found by reflection, so that a new method is tested from the day that it is added. */
function methodsOf(object: object): string[] {
  const prototype = Object.getPrototypeOf(object);
  if (prototype === Object.prototype) return [];
  return [...Object.getOwnPropertyNames(prototype).filter((name) => !INTERNAL.includes(name)), ...methodsOf(prototype)];
}

async function expectClosed(handle, code: string, absent: string[] = []): Promise<void> {
  for (const name of methodsOf(handle).filter((name) => !absent.includes(name))) {
    const call = () => handle[name](...(ARGUMENTS[name] ?? []));
    if (name === 'index') await expectClosed(handle.index('customer'), code, ['get']);
    else if (name === 'select') await expect(call().count()).rejects.toEqual(coded(code));
    else if (name.endsWith('Sync')) expect(call, name).toThrow(coded(code));
    else if (['stream', 'cursor', 'watch', 'changes'].includes(name))
      await expect(call().next(), name).rejects.toEqual(coded(code));
    else await expect(call(), name).rejects.toEqual(coded(code));
  }
}

describe.each(engines)('%s', (engine) => {
  test.each(['commit', 'abort'] as const)('after %s, a transaction refuses every call', async (ending) => {
    const tx = await (await openDatabase(engine, shop)).begin();
    await tx.collection('orders').preload([1]);
    await tx[ending]();
    const closed = coded('TRANSACTION_CLOSED');
    await expectClosed(tx.collection('orders'), 'TRANSACTION_CLOSED');
    for (const name of ['begin', 'snapshot', 'commit']) await expect(tx[name]()).rejects.toEqual(closed);
    expect(() => tx.afterCommit(() => {})).toThrow(closed);
    if (ending === 'commit') await expect(tx.abort()).rejects.toEqual(closed);
    else await tx.abort();
  });

  test('so does one that escaped from its callback', async () => {
    const tx = await (await openDatabase(engine, shop)).transaction((inside) => inside);
    await expectClosed(tx.collection('orders'), 'TRANSACTION_CLOSED');
    await expect(tx.commit()).rejects.toEqual(coded('TRANSACTION_CLOSED'));
  });

  test('so does a closed snapshot', async () => {
    const snapshot = await (await openDatabase(engine, shop)).snapshot();
    snapshot.close();
    snapshot.close();
    await expectClosed(snapshot.collection('orders'), 'TRANSACTION_CLOSED');
  });

  test('so does a closed database, with its snapshots', async () => {
    const db = await openDatabase(engine, shop);
    const snapshot = await db.snapshot();
    await db.close();
    for (const owner of [db, snapshot]) await expectClosed(owner.collection('orders'), 'UNAVAILABLE');
    for (const call of [() => db.begin(), () => db.snapshot(), () => db.transaction(() => {})]) {
      await expect(call()).rejects.toEqual(coded('UNAVAILABLE'));
    }
  });

  test('a callback that outlasts the database fails at its next call', async () => {
    const db = await openDatabase(engine, shop);
    const outcome = db.transaction(async (tx) => {
      await db.close();
      return tx.collection('orders').get(1);
    });
    await expect(outcome).rejects.toEqual(coded('UNAVAILABLE'));
  });

  test('a call that the close interrupts at any point finishes, or fails with a code', async () => {
    for (let ticks = 0; ticks < 60; ticks += 3) {
      const db = await openDatabase(engine, shop);
      const counters = db.collection('counters');
      await counters.put({ id: 1, value: 1 });
      const calls = Promise.allSettled([counters.get(1), counters.find(), counters.put({ id: 2, value: 2 })]);
      for (let i = 0; i < ticks; i++) await undefined;
      await db.close();
      for (const call of await calls) if (call.status === 'rejected') expect(call.reason).toEqual(coded('UNAVAILABLE'));
    }
  });
});

import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { engines, openDatabase } from '../support/database.js';
import { coded, shop } from './transaction-shop.js';

const spyLogger = () => ({ warn: vi.fn(), error: vi.fn() });

/** The file and line of its caller. */
const here = () => /transaction\.test\.ts:\d+/.exec(new Error().stack?.split('\n')[2] ?? '')?.[0] ?? 'nowhere';

describe.each(engines)('%s', (engine) => {
  test('the first of two overlapping transactions commits, and the second conflicts', async () => {
    const db = await openDatabase(engine, shop);
    const [first, second] = [await db.begin(), await db.begin()];
    await first.collection('counters').put({ id: 1, value: 1 });
    await second.collection('counters').put({ id: 1, value: 2 });
    expect(await db.collection('counters').get(1)).toBeUndefined();
    expect(await first.commit()).toBe((await db.snapshot()).id);
    await expect(second.commit()).rejects.toEqual(coded('CONFLICT'));
    await second.abort();
    expect([first.state, second.state]).toEqual(['COMMITTED', 'CONFLICTED']);
  });

  test('a callback runs again after a lost race, and only the winning try calls its hook', async () => {
    const db = await openDatabase(engine, shop);
    const called: number[] = [];
    let tries = 0;
    const result = await db.transaction(async (tx) => {
      const attempt = ++tries;
      const value = (await tx.collection('counters').get(1))?.value ?? 0;
      if (attempt === 1) await db.collection('counters').put({ id: 1, value: 10 });
      tx.afterCommit(() => called.push(attempt));
      return tx.collection('counters').put({ id: 1, value: value + 1 });
    });
    expect([result.value, called]).toEqual([11, [2]]);
  });

  test('racing increments all count', async () => {
    const db = await openDatabase(engine, shop);
    const hook = vi.fn();
    const increment = () =>
      db.transaction(async (tx) => {
        const counters = tx.collection('counters');
        await counters.put({ id: 1, value: ((await counters.get(1))?.value ?? 0) + 1 });
        tx.afterCommit(hook);
      });
    await Promise.all(Array.from({ length: 12 }, increment));
    expect(await db.collection('counters').get(1)).toMatchObject({ value: 12 });
    expect(hook).toHaveBeenCalledTimes(12);
  });

  test.each([
    ['throws', () => Promise.reject(new Error('no')), { message: 'no' }],
    ['aborts', (tx) => tx.abort(), { code: 'TRANSACTION_CLOSED' }],
    ['commits by hand', (tx) => tx.commit(), { code: 'BAD_USER_INPUT' }],
    ['leaves a child open', (tx) => tx.begin(), { code: 'BAD_USER_INPUT' }],
  ])('a callback that %s stores nothing and calls no hook', async (_, finish, error) => {
    const db = await openDatabase(engine, shop);
    const hook = vi.fn();
    const outcome = db.transaction(async (tx) => {
      await tx.collection('counters').put({ id: 1, value: 1 });
      tx.afterCommit(hook);
      await finish(tx);
    });
    await expect(outcome).rejects.toMatchObject(error);
    expect(await db.collection('counters').get(1)).toBeUndefined();
    expect(hook).not.toHaveBeenCalled();
  });

  test('an undone operation loses its own hooks and children, and no earlier hook', async () => {
    const store = storeOf(await openDatabase(engine, shop));
    const tx = await store.begin();
    const called: string[] = [];
    tx.afterCommit(() => called.push('kept'));
    const undone = tx.operation(async () => {
      tx.afterCommit(() => called.push('undone'));
      tx.begin();
      throw new Error('no');
    });
    await expect(undone).rejects.toThrow('no');
    await store.commit(tx);
    expect(called).toEqual(['kept']);
  });

  test('a hook sees the commit, and one that fails is logged and stops nothing', async () => {
    const logger = spyLogger();
    const db = await openDatabase(engine, shop, { logger });
    const failure = new Error('no mail today');
    let seen: Promise<unknown> | undefined;
    await db.transaction(async (tx) => {
      tx.afterCommit(() => Promise.reject(failure));
      tx.afterCommit(() => (seen = db.collection('counters').get(1)));
      expect(() => tx.afterCommit(7 as never)).toThrow(coded('BAD_USER_INPUT', 'afterCommit'));
      await tx.collection('counters').put({ id: 1, value: 1 });
    });
    expect(await seen).toMatchObject({ value: 1 });
    expect(logger.error).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('afterCommit'), failure);
    await expect(db.transaction(['counters'] as never)).rejects.toEqual(coded('BAD_USER_INPUT', 'function'));
  });

  test('an idle transaction is aborted and reported with its place, and one whose child works is spared', async () => {
    const logger = spyLogger();
    const db = await openDatabase(engine, shop, { logger, limits: { idleSeconds: 1 } });
    vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const [place, idle] = [here(), await db.begin()];
    const [forgotten, busy] = [await idle.begin(), await db.begin()];
    const child = await busy.begin();
    for (let i = 0; i < 3; i++) {
      vi.advanceTimersByTime(600);
      await child.collection('counters').get(1);
    }
    expect([idle.state, busy.state]).toEqual(['ABORTED', 'NESTED']);
    for (const tx of [idle, forgotten]) await expect(tx.commit()).rejects.toEqual(coded('TRANSACTION_CLOSED', place));
    await busy.abort();
    vi.advanceTimersByTime(5_000);
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining(`${place} and was aborted`));
  });

  test('closing the database aborts and reports a transaction that is still open', async () => {
    const logger = spyLogger();
    const db = await openDatabase(engine, shop, { logger });
    await (await db.begin()).commit();
    const [place, tx] = [here(), await db.begin()];
    await db.close();
    await db.close();
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining(place));
    await expect(tx.collection('counters').get(1)).rejects.toEqual(coded('TRANSACTION_CLOSED', place));
  });
});

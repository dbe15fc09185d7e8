import { describe, expect, test, vi } from 'vitest';
import { engines } from '../../support/engines.js';
import { balances, begin, create, fakeClock, serveBank, set, times } from './bank.js';

describe.each(engines)('%s', (engine) => {
  test('a transaction sees its own writes in counts and offsets, and others see them at its commit', async () => {
    const bank = await serveBank(engine);
    const tx = await begin(bank);
    await tx.write(`a: ${create(3, 150)} b: ${create(4, 50)} deleteAccount(id: 1) { id }`);
    expect(await tx.count('gte: 0')).toBe(3);
    expect(await balances(bank, tx.directive, 'orderBy: [{ balance: ASC }], offset: 1')).toEqual([150, 200]);
    expect(await balances(bank)).toEqual([100, 200]);
    expect(await bank.send(`mutation { __typename at: _commit(id: "${tx.id}") }`)).toEqual({
      data: { __typename: 'Mutation', at: 2 },
      extensions: { snapshot: 2 },
    });
    expect(await balances(bank)).toEqual([200, 150, 50]);
  });

  test('an error undoes its own operation and no other', async () => {
    const bank = await serveBank(engine);
    const tx = await begin(bank);
    await tx.write(set(1, 101));
    await bank.error('NOT_FOUND', `mutation ${tx.directive} { a: ${set(1, 0)} b: ${create(3, 0)} c: ${set(9, 0)} }`);
    expect(await balances(bank, tx.directive)).toEqual([101, 200]);
    await tx.commit();
    expect(await balances(bank)).toEqual([101, 200]);
  });

  test('a commit, a failed commit and an abort each close the transaction', async () => {
    const bank = await serveBank(engine);
    const [committed, failed, aborted] = [await begin(bank), await begin(bank), await begin(bank)];
    await committed.commit();
    await failed.write('updateAccounts(all: true, set: { owner: "Ana" })');
    await failed.commitFails('UNIQUE_VIOLATION');
    await aborted.write(set(1, 0));
    expect(await aborted.abort()).toBe(true);
    for (const tx of [committed, failed, aborted]) {
      await bank.error('TRANSACTION_CLOSED', `query ${tx.directive} { _snapshot }`);
      await tx.commitFails('TRANSACTION_CLOSED');
      expect(await tx.abort()).toBe(false);
    }
    expect(await bank.data('{ _snapshot }')).toEqual({ _snapshot: 1 });
  });

  test('the watchdog closes an idle transaction, and spares one in use', async () => {
    const bank = await serveBank(engine, { idleSeconds: 1 });
    fakeClock('Date', 'setTimeout', 'clearTimeout');
    const [idle, busy] = [await begin(bank), await begin(bank)];
    await idle.write(set(1, 0));
    for (const balance of [1, 2, 3]) {
      vi.advanceTimersByTime(600);
      await busy.write(set(2, balance));
    }
    await idle.commitFails('TRANSACTION_CLOSED');
    await busy.commit();
    expect(await balances(bank)).toEqual([100, 3]);
  });

  test('open transactions are limited, and a _begin that failed holds no place', async () => {
    const bank = await serveBank(engine, { openTransactions: 1 });
    await bank.error('NOT_FOUND', `mutation { _begin ${set(9, 0)} }`);
    const tx = await begin(bank);
    expect((await bank.error('LIMIT_EXCEEDED', 'mutation { _begin }')).extensions.limit).toBe('openTransactions');
    await tx.abort();
    expect((await begin(bank)).id).not.toBe(tx.id);
  });

  test('operations sent at once take turns, so a failing one undoes no other', async () => {
    const bank = await serveBank(engine);
    const tx = await begin(bank);
    const add = 'updateAccount(id: 1, inc: { balance: 1 }) { id } _query { accounts { plan { index } } }';
    await times(20, (i) =>
      i % 2 ? tx.write(add) : bank.error('NOT_FOUND', `mutation ${tx.directive} { ${add} bad: ${set(9, 0)} }`),
    );
    const commits = await times(3, () => bank.send(`mutation { _commit(id: "${tx.id}") }`));
    expect(commits.filter(({ errors }) => !errors)).toHaveLength(1);
    expect(await balances(bank)).toEqual([110, 200]);
  });

  test('once its snapshot has expired, a transaction commits only if it wrote nothing', async () => {
    const bank = await serveBank(engine, { historyChanges: 1 });
    const [reader, writer] = [await begin(bank), await begin(bank)];
    await reader.balance(1);
    await writer.write(set(2, 0));
    for (const balance of [1, 2, 3]) await bank.data(`mutation { ${set(1, balance)} }`);
    expect(await reader.commit()).toBe(1);
    await writer.commitFails('SNAPSHOT_EXPIRED');
    expect(await balances(bank)).toEqual([3, 200]);
  });

  test('_begin starts from the snapshot in @asOf', async () => {
    const bank = await serveBank(engine);
    await bank.data(`mutation { ${set(1, 0)} }`);
    expect(await (await begin(bank, '@asOf(snapshot: 1)')).balance(1)).toBe(100);
  });

  test('a request that makes no sense is refused, and leaves the transaction open', async () => {
    const bank = await serveBank(engine);
    const tx = await begin(bank);
    const commit = `_commit(id: "${tx.id}")`;
    for (const operation of [
      `mutation { ${set(1, 0)} ${commit} }`,
      `mutation { a: ${commit} ... { b: ${commit} } }`,
      `mutation @asOf(snapshot: 1) { ${commit} }`,
      `mutation @transaction(id: "other") { ${commit} }`,
      `mutation ${tx.directive} { _begin }`,
      `query ${tx.directive} @asOf(snapshot: 1) { _snapshot }`,
      `mutation ${tx.directive} @idempotent(key: "k") { ${set(1, 0)} }`,
      'mutation @idempotent(key: "k") { _begin }',
      `mutation @idempotent(key: "") { ${commit} }`,
    ]) {
      await bank.error('BAD_USER_INPUT', operation);
    }
    expect(await tx.commit()).toBe(1);
    expect(await balances(bank)).toEqual([100, 200]);
  });
});

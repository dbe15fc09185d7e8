import { describe, expect, test, vi } from 'vitest';
import { Committer } from '../../../src/transaction/committer.js';
import { engines, openEngine } from '../../support/engines.js';
import { balances, begin, serveBank, serveEngine, times, withAccounts } from './bank.js';

const INSERT = 'createAccount(input: { balance: 0 }) { id }';

describe.each(engines)('%s', (engine) => {
  test('50 clients increment one document 1,000 times in all, with no error and no lost update', async () => {
    const bank = await serveBank(engine);
    const seen = new Set<number>();
    await times(50, async () => {
      for (let i = 0; i < 20; i++) {
        const { updateAccount } = await bank.data('mutation { updateAccount(id: 1, inc: { balance: 1 }) { balance } }');
        seen.add(updateAccount.balance);
      }
    });
    expect(seen.size).toBe(1_000);
    expect(await balances(bank)).toEqual([1_100, 200]);
  }, 60_000);

  test.each([
    ['at once', 0],
    ['after another process wrote first', 1],
  ])('increments of one document that wait together share a write, %s', async (_, losses) => {
    const storage = await openEngine(engine);
    const bank = await withAccounts(await serveEngine(storage));
    const attempts = vi.spyOn(Committer.prototype, 'attempt');
    const write = storage.write.bind(storage);
    let calls = 0;
    vi.spyOn(storage, 'write').mockImplementation(async (...args) => {
      await vi.waitUntil(() => attempts.mock.calls.length >= 12, 10_000);
      return ++calls === 2 && losses > 0 ? false : write(...args);
    });
    const answers = await times(12, () =>
      bank.data('mutation { updateAccount(id: 1, inc: { balance: 1 }) { balance } }'),
    );
    attempts.mockRestore();
    expect(new Set(answers.map(({ updateAccount }) => updateAccount.balance)).size).toBe(12);
    expect(await balances(bank)).toEqual([112, 200]);
    expect(calls).toBeLessThanOrEqual(4);
  });

  test('inserts with generated ids do not conflict, and commits that wait together share a write', async () => {
    const storage = await openEngine(engine);
    const bank = await withAccounts(await serveEngine(storage));
    const transactions = await times(20, () => begin(bank));
    for (const tx of transactions) await tx.write(INSERT);

    // The first write lasts until all twenty have asked to commit, as it would on a slow disk.
    const attempts = vi.spyOn(Committer.prototype, 'attempt');
    const write = storage.write.bind(storage);
    const writes = vi.spyOn(storage, 'write').mockImplementationOnce(async (revision, diff) => {
      await vi.waitUntil(() => attempts.mock.calls.length === 20, 10_000);
      return write(revision, diff);
    });
    const snapshots = await Promise.all(transactions.map((tx) => tx.commit()));
    attempts.mockRestore();
    expect(new Set(snapshots).size).toBe(20);
    // The others go as two groups, which take turns at the disk.
    expect(writes.mock.calls.length).toBeLessThanOrEqual(3);
    expect(await balances(bank)).toHaveLength(22);
  });
});

import { describe, expect, test, vi } from 'vitest';
import { END } from '../../../src/keys/range.js';
import { RECEIPT_TIME_TREE, RECEIPT_TREE } from '../../../src/transaction/catalogue.js';
import { Receipts } from '../../../src/transaction/receipts.js';
import { engines, openEngine, openOnDisk, temporaryFolder } from '../../support/engines.js';
import { balances, begin, create, fakeClock, serveBank, serveEngine, set, times, withAccounts } from './bank.js';

const DEPOSIT = `mutation ($key: String! = "k", $id: Int! = 1, $amount: Int! = 5) @idempotent(key: $key) {
  updateAccount(id: $id, inc: { balance: $amount }) { balance }
}`;
const FIRST = { data: { updateAccount: { balance: 105 } }, extensions: { snapshot: 2 } };

describe.each(engines)('%s', (engine) => {
  test('tries at once and later all get the first response, and only one takes effect', async () => {
    const bank = await serveBank(engine);
    expect(await times(10, () => bank.send(DEPOSIT, { id: 1, amount: 5 }))).toEqual(Array(10).fill(FIRST));
    await bank.data(DEPOSIT, { key: 'other' });
    expect(await bank.send(`# Again\n${DEPOSIT}`, { amount: 5, id: 1 })).toEqual(FIRST);
    expect(await balances(bank)).toEqual([110, 200]);
  });

  test('a key cannot serve another operation or other variables', async () => {
    const bank = await serveBank(engine);
    await bank.data(DEPOSIT);
    await bank.error('BAD_USER_INPUT', DEPOSIT, { amount: 6 });
    await bank.error('BAD_USER_INPUT', `mutation @idempotent(key: "k") { ${set(2, 0)} }`);
    expect(await balances(bank)).toEqual([105, 200]);
  });

  test('a client that hangs up mid-commit can resend while the first try is still running', async () => {
    const storage = await openEngine(engine);
    const bank = await withAccounts(await serveEngine(storage));
    const hangUp = new AbortController();
    const write = storage.write.bind(storage);
    const tries = vi.spyOn(Receipts.prototype, 'once');
    vi.spyOn(storage, 'write').mockImplementationOnce(async (revision, diff) => {
      hangUp.abort();
      await vi.waitUntil(() => tries.mock.calls.length === 2, 10_000);
      return write(revision, diff);
    });
    const request = { method: 'POST', headers: { 'content-type': 'application/json' }, signal: hangUp.signal };
    await expect(fetch(bank.url, { ...request, body: JSON.stringify({ query: DEPOSIT }) })).rejects.toThrow('abort');
    expect(await bank.send(DEPOSIT)).toEqual(FIRST);
    expect(await balances(bank)).toEqual([105, 200]);
    tries.mockRestore();
  });

  test('two servers on one store apply a key once', async () => {
    const storage = await openEngine(engine);
    const [one, other] = [await withAccounts(await serveEngine(storage)), await serveEngine(storage)];
    expect(await times(8, (i) => (i % 2 ? one : other).send(DEPOSIT))).toEqual(Array(8).fill(FIRST));
    expect(await balances(other)).toEqual([105, 200]);
  });

  test('a failure is not stored, and a success that wrote nothing is', async () => {
    const bank = await serveBank(engine);
    const purge = 'mutation @idempotent(key: "purge") { deleteAccounts(where: { balance: { lt: 50 } }) }';
    await bank.error('NOT_FOUND', DEPOSIT, { id: 3 });
    await bank.data(purge);
    await bank.data(`mutation { ${create(3, 0)} }`);
    await bank.data(DEPOSIT, { id: 3 });
    expect(await bank.send(purge)).toEqual({ data: { deleteAccounts: 0 }, extensions: { snapshot: 1 } });
    expect(await balances(bank)).toEqual([100, 200, 5]);
  });

  test('a response that cannot be stored takes its writes with it', async () => {
    const bank = await serveBank(engine);
    const record = vi
      .spyOn(Receipts.prototype, 'record')
      .mockRejectedValueOnce(new RangeError('Invalid string length'));
    await bank.error('INTERNAL_SERVER_ERROR', DEPOSIT);
    record.mockRestore();
    expect(await bank.send(DEPOSIT)).toEqual(FIRST);
  });

  test('a repeated _commit is not closed, and a repeated @asOf does not conflict with itself', async () => {
    const bank = await serveBank(engine);
    const tx = await begin(bank);
    await tx.write(set(1, 0));
    const commit = `mutation @idempotent(key: "c") { _commit(id: "${tx.id}") }`;
    const pinned = `mutation @idempotent(key: "p") @asOf(snapshot: 1) { ${set(2, 0)} }`;
    expect(await times(3, () => bank.data(commit))).toEqual(Array(3).fill({ _commit: 2 }));
    expect(await times(3, async () => (await bank.send(pinned)).extensions)).toEqual(Array(3).fill({ snapshot: 3 }));
  });

  test('a key is forgotten after 24 hours, and its space is freed', async () => {
    fakeClock('Date');
    const storage = await openEngine(engine);
    const bank = await withAccounts(await serveEngine(storage));
    await bank.data(DEPOSIT);
    await times(5, (i) => bank.data(DEPOSIT, { key: `old ${i}`, id: 2 }));
    vi.advanceTimersByTime(86_399_000);
    expect(await bank.send(DEPOSIT)).toEqual(FIRST);
    vi.advanceTimersByTime(2_000);
    await times(2, () => bank.data(DEPOSIT));
    expect(await balances(bank)).toEqual([110, 225]);

    const reader = await storage.read();
    const sizes = [await reader.rank(RECEIPT_TREE, [END]), await reader.rank(RECEIPT_TIME_TREE, [END])];
    reader.release();
    expect(sizes).toEqual([[1], [1]]);
  });
});

test('a key survives a restart, and an open transaction does not', async () => {
  const folder = await temporaryFolder();
  const before = await withAccounts(await serveEngine(await openOnDisk(folder)));
  await before.data(DEPOSIT);
  const tx = await begin(before);
  await tx.write(set(2, 0));
  await before.db.close();

  const after = await serveEngine(await openOnDisk(folder));
  expect(await after.send(DEPOSIT)).toEqual(FIRST);
  await after.error('TRANSACTION_CLOSED', `mutation { _commit(id: "${tx.id}") }`);
  expect(await balances(after)).toEqual([105, 200]);
});

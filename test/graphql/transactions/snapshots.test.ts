import { describe, expect, test, vi } from 'vitest';
import { engines, openOnDisk, temporaryFolder } from '../../support/engines.js';
import { balances, create, fakeClock, serveBank, serveEngine, set, withAccounts } from './bank.js';

const asOf = (snapshot: number): string => `@asOf(snapshot: ${snapshot})`;

describe.each(engines)('%s', (engine) => {
  test('pages and counts of one snapshot agree while others write', async () => {
    const bank = await serveBank(engine);
    const input = Array.from({ length: 10 }, (_, balance) => ({ balance }));
    await bank.data('mutation ($input: [AccountInput!]!) { createAccounts(input: $input) { id } }', { input });
    const { _snapshot: snapshot } = await bank.data('{ _snapshot }');
    const page = `query ($snapshot: SnapshotId!, $after: String) @asOf(snapshot: $snapshot) {
      _snapshot
      accounts(orderBy: [{ balance: ASC }], first: 3, after: $after) { totalCount nodes { balance } pageInfo { endCursor } }
    }`;
    const seen: number[] = [];
    let after: string | undefined;
    for (let i = 0; i < 4; i++) {
      await bank.data(`mutation { updateAccounts(all: true, inc: { balance: -2 }) deleteAccounts(all: true, limit: 2)
        ${create(50 + i, 5)} }`);
      const { _snapshot, accounts } = await bank.data(page, { snapshot, after });
      expect([_snapshot, accounts.totalCount]).toEqual([snapshot, 12]);
      for (const { balance } of accounts.nodes) seen.push(balance);
      after = accounts.pageInfo.endCursor;
    }
    expect(seen).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 100, 200]);
    expect(await balances(bank, asOf(snapshot), 'orderBy: [{ balance: ASC }], offset: 9')).toEqual([9, 100, 200]);
  });

  test('a pinned mutation conflicts only if it writes, and what it read or wrote has changed', async () => {
    const bank = await serveBank(engine);
    await bank.data(`mutation { ${set(2, 201)} }`);
    const read = '_query { account(id: 2) { balance } }';
    expect(await bank.send(`mutation ${asOf(1)} { ${read} }`)).toEqual({
      data: { _query: { account: { balance: 200 } } },
      extensions: { snapshot: 1 },
    });
    for (const fields of [set(2, 0), `${read} ${set(1, 0)}`]) {
      expect(await bank.send(`mutation ${asOf(1)} { ${fields} }`)).toMatchObject({
        data: null,
        errors: [{ extensions: { code: 'CONFLICT', conflicts: [{ kind: 'DOCUMENT_CHANGED', key: 2 }] } }],
      });
    }
    expect((await bank.send(`mutation ${asOf(1)} { ${set(1, 101)} }`)).extensions).toEqual({ snapshot: 3 });
    expect(await balances(bank)).toEqual([101, 201]);
  });

  test.each([{ historySeconds: 100 }, { historyChanges: 2 }, { historyBytes: 200 }])(
    'a snapshot expires beyond %o',
    async (limits) => {
      fakeClock('Date');
      const bank = await serveBank(engine, limits);
      for (let i = 0; i < 8; i++) {
        await bank.data(`mutation { ${set(1, i)} }`);
        vi.advanceTimersByTime(40_000);
      }
      const { extensions } = await bank.error('SNAPSHOT_EXPIRED', `query ${asOf(1)} { _snapshot }`);
      expect(await balances(bank, asOf(extensions.oldest))).toEqual([extensions.oldest - 2, 200]);
      expect(await balances(bank, asOf(8))).toEqual([6, 200]);
      await bank.error('SNAPSHOT_EXPIRED', `mutation ${asOf(1)} { ${set(2, 0)} }`);
    },
  );

  test.each(['2', '-1', '1.5', '"1"', 'null'])('%s is not a snapshot', async (snapshot) => {
    const bank = await serveBank(engine);
    await bank.error('BAD_USER_INPUT', `query @asOf(snapshot: ${snapshot}) { _snapshot }`);
    await bank.error('BAD_USER_INPUT', `mutation @asOf(snapshot: ${snapshot}) { ${set(1, 0)} }`);
  });
});

test('a snapshot survives a restart', async () => {
  const folder = await temporaryFolder();
  const before = await withAccounts(await serveEngine(await openOnDisk(folder)));
  await before.data(`mutation { ${set(1, 101)} }`);
  await before.db.close();

  const after = await serveEngine(await openOnDisk(folder));
  expect(await balances(after, asOf(1))).toEqual([100, 200]);
  await after.error('CONFLICT', `mutation ${asOf(1)} { ${set(1, 0)} }`);
  await after.data(`mutation ${asOf(1)} { ${set(2, 0)} }`);
});

import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { f, open } from '../../src/index.js';
import { all, notes, transforming } from '../database/migration/releases.js';
import { audit, openBank, someTransfer, TRANSFER } from '../durability/bank.js';
import { subscribe } from '../graphql/subscriptions/stream.js';
import { postgresUrl } from '../support/engines.js';
import { seeded } from '../support/random.js';
import { BALANCE, FEED, foundBank, INCREMENT } from './bank.js';

async function twoServers(url = postgresUrl()) {
  return [await foundBank(url), await openBank(url)];
}

test('a server sees what another acknowledged, at once and as of any snapshot', async () => {
  const servers = await twoServers();
  const { _snapshot: at } = await servers[0].data('{ _snapshot }');
  for (let i = 0; i < 10; i++) {
    await servers[i % 2].data(INCREMENT);
    expect((await servers[1 - (i % 2)].data(BALANCE)).account.balance).toBe(i + 1);
  }
  const earlier = await servers[1].data(`query ($at: SnapshotId!) @asOf(snapshot: $at) ${BALANCE}`, { at });
  expect(earlier.account.balance).toBe(0);
});

test('a transfer sent to both servers is made once, and subscribers hear of it', async () => {
  const [one, other] = await twoServers();
  const live = await subscribe(other, 'subscription { transfers { totalCount } }');
  const feed = await subscribe(other, FEED);
  expect((await live.data()).transfers.totalCount).toBe(0);
  const both = someTransfer(seeded(1), 'both');
  const answers = await Promise.all([one.data(TRANSFER, both), other.data(TRANSFER, both)]);
  expect(answers[0]).toEqual(answers[1]);
  expect((await live.data()).transfers.totalCount).toBe(1);
  await one.data(TRANSFER, someTransfer(seeded(2), 'one'));
  expect((await live.data()).transfers.totalCount).toBe(2);
  for (const ref of ['both', 'one']) expect((await feed.data()).transferChanges.changes).toEqual([{ after: { ref } }]);
  expect((await audit(one)).size).toBe(2);
});

test('an open transaction stays with the server that began it', async () => {
  const [one, other] = await twoServers();
  const { _begin: id } = await one.data('mutation { _begin }');
  const commit = 'mutation ($id: ID!) { _commit(id: $id) }';
  expect((await other.error('TRANSACTION_CLOSED', commit, { id })).message).toContain('on another server');
  await one.data(commit, { id });
});

test('one server migrates while the other waits', async () => {
  const data = postgresUrl();
  const old = await open(notes({ late: f.int() }), { data });
  for (let id = 1; id <= 5; id++) await old.collection('notes').add({ id, late: id });
  await old.close();
  let transformed = 0;
  const double = ({ id, late }) => {
    transformed++;
    return { id, delay: 2 * late };
  };
  const next = notes({ delay: f.int() }, {}, transforming(double));
  for (const db of await Promise.all([open(next, { data }), open(next, { data })])) {
    onTestFinished(() => db.close());
    expect((await all(db)).map(({ delay }) => delay)).toEqual([2, 4, 6, 8, 10]);
  }
  expect(transformed).toBe(5);
});

test.each(['read\\ committed', 'serializable'])(
  'a hot document loses nothing and starves nobody (%s)',
  async (level) => {
    const url = `${postgresUrl()}&options=${encodeURIComponent(`-c default_transaction_isolation=${level}`)}`;
    const servers = [...(await twoServers(url)), await openBank(url)];
    const done = servers.map(() => 0);
    const balances: number[] = [];
    // Every server keeps up the pressure until the slowest has had its share.
    const work = async (i: number) => {
      for (; Math.min(...done) < 8; done[i]++) balances.push((await servers[i].data(INCREMENT)).updateAccount.balance);
    };
    await Promise.all([0, 0, 0, 0, 1, 1, 2].map(work));
    expect(balances.sort((a, b) => a - b)).toEqual(balances.map((_, i) => i + 1));
    expect((await servers[2].data(BALANCE)).account.balance).toBe(balances.length);
  },
);

test('a slow transaction gets its turn beside a busy server', async () => {
  const [slow, busy] = await twoServers();
  let [running, increments] = [true, 0];
  const pressure = (async () => {
    for (; running; increments++) await busy.data(INCREMENT);
  })();
  const outcome = slow.db.transaction(async (tx) => {
    const account = await tx.collection('accounts').get(1);
    await sleep(100);
    await tx.collection('accounts').put({ id: 1, balance: account.balance + 1 });
  });
  await outcome.finally(() => {
    running = false;
    return pressure;
  });
  expect((await slow.data(BALANCE)).account.balance).toBe(increments + 1);
});

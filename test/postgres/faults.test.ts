import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { collection, defineSchema, f, open } from '../../src/index.js';
import { openBank } from '../durability/bank.js';
import schema from '../durability/bank-schema.js';
import { subscribe } from '../graphql/subscriptions/stream.js';
import { postgresUrl } from '../support/engines.js';
import { Cluster } from '../support/postgres-cluster.js';
import { BALANCE, FEED, foundBank, INCREMENT, transfer } from './bank.js';
import { COMMIT, PAGE_FETCH, startProxy } from './proxy.js';

/** Two servers on one store. Only `bank` goes through the proxy. */
async function behindProxy() {
  const url = postgresUrl();
  const proxy = await startProxy(url);
  const direct = await foundBank(url);
  const balance = async () => (await direct.data(BALANCE)).account.balance;
  return { url, proxy, direct, balance, bank: await openBank(proxy.url) };
}

test.each(['before', 'during', 'after'] as const)('a connection cut %s a commit applies it once', async (when) => {
  const { proxy, bank, balance } = await behindProxy();
  const cut = proxy.cut(COMMIT, when);
  expect((await bank.data(INCREMENT)).updateAccount.balance).toBe(1);
  const deliver = await cut;
  if (when === 'during') await deliver();
  expect(await balance()).toBe(1);
});

test.each(['before', 'after'] as const)('a cut %s a commit is settled though others wrote since', async (when) => {
  const { proxy, bank, direct, balance } = await behindProxy();
  const cut = proxy.cut(COMMIT, when).then(proxy.down);
  const answer = bank.data(INCREMENT);
  await cut;
  await direct.data(INCREMENT);
  proxy.up();
  expect((await answer).updateAccount.balance).toBe(when === 'after' ? 1 : 2);
  expect(await balance()).toBe(2);
});

test('a commit is unknown if PostgreSQL stays away', async () => {
  const { proxy, bank, balance } = await behindProxy();
  const cut = proxy.cut(COMMIT, 'after').then(proxy.down);
  const answer = bank.error('UNAVAILABLE', INCREMENT);
  await cut;
  let now = Date.now();
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => (now += 1_000));
  expect((await answer.finally(() => clock.mockRestore())).extensions.outcome).toBe('UNKNOWN');
  expect(await balance()).toBe(1);
});

test('a commit is unknown, and not made again, if its token has been forgotten', async () => {
  const { url, proxy, bank, balance } = await behindProxy();
  const cut = proxy.cut(COMMIT, 'after').then(proxy.down);
  const answer = bank.error('UNAVAILABLE', INCREMENT);
  await cut;
  const client = new pg.Client(url);
  await client.connect();
  await client.query(`delete from ${new URL(url).searchParams.get('schema')}.writes`).finally(() => client.end());
  proxy.up();
  expect((await answer).extensions.outcome).toBe('UNKNOWN');
  expect(await balance()).toBe(1);
});

test('an outage gives UNAVAILABLE, and then requests and subscriptions resume', async () => {
  const { proxy, bank, direct } = await behindProxy();
  const live = await subscribe(bank, 'subscription { transfers { totalCount } }');
  const feed = await subscribe(bank, FEED);
  await live.data();
  const first = feed.data();
  proxy.down();
  for (const request of [BALANCE, INCREMENT]) {
    expect((await bank.error('UNAVAILABLE', request)).extensions.outcome).toBeUndefined();
  }
  for (const number of [0, 1]) await transfer([direct], number);
  proxy.up();
  expect((await live.data()).transfers.totalCount).toBe(2);
  const refs = [await first, await feed.data()].map((event) => event.transferChanges.changes[0].after.ref);
  expect(refs).toEqual(['transfer 0', 'transfer 1']);
  expect((await bank.data(INCREMENT)).updateAccount).not.toBeNull();
});

test('a live query whose run loses its connection runs again', async () => {
  const { proxy, bank, direct } = await behindProxy();
  const cut = proxy.cut(PAGE_FETCH, 'before');
  const live = await subscribe(bank, `subscription ${BALANCE}`);
  expect(await live.data()).toEqual({ account: { balance: 0 } });
  await cut;
  // Left open, it would fetch the page that the watch is to miss.
  await live.close();

  await direct.data(INCREMENT);
  let runs = 0;
  const watch = bank.db.watch((snapshot) => {
    if (++runs === 1) void proxy.cut(PAGE_FETCH, 'before');
    return snapshot.collection('accounts').get(1);
  });
  expect([(await watch.next()).value.balance, runs]).toEqual([1, 2]);
  await watch.return?.();
});

test('a wrong or missing password, or a stopped server, is a coded error that shows no password', async () => {
  const cluster = await Cluster.create();
  onTestFinished(() => cluster.remove());
  await cluster.administer("alter role app password 'right'");
  await cluster.administer(`copy (select 'host all all 127.0.0.1/32 scram-sha-256') to '${cluster.data}/pg_hba.conf'`);
  cluster.stop();
  const failure = async (password: string) => {
    const error = await open(schema, { data: cluster.url.replace('@', `:${password}@`) }).catch((thrown) => thrown);
    expect(`${error.stack} ${JSON.stringify(error)} ${error.cause}`).not.toContain('sesame');
    return `${error.code}: ${error.message}`;
  };
  expect(await failure('sesame')).toMatch(/^UNAVAILABLE: PostgreSQL at 127.0.0.1.*ECONNREFUSED/);
  cluster.start();
  expect(await failure('sesame')).toMatch(/^UNAVAILABLE: .*password authentication failed/);
  const connect = vi.spyOn(pg.Client.prototype, 'connect');
  onTestFinished(() => connect.mockRestore());
  expect(await failure('')).toMatch(/^UNAVAILABLE: .*user and password/);
  expect(connect.mock.contexts[0].connection.stream.destroyed, 'a login that the driver gave up').toBe(true);
  for (const password of ['a/sesame', 'a#sesame']) expect(await failure(password)).toMatch(/^BAD_USER_INPUT/);
  const slashed = `postgres://127.0.0.1:${cluster.port}/sesame@127.0.0.1/app`;
  await expect(open(schema, { data: slashed })).rejects.toThrow('Percent-encode');
});

test('a feed whose event loses its connection makes it again', async () => {
  const url = postgresUrl();
  const proxy = await startProxy(url);
  const authors = collection('Author', { key: 'id', fields: { id: f.int(), name: f.string() } });
  const books = collection('Book', {
    key: 'id',
    fields: { id: f.int(), authorId: f.int() },
    relations: { author: { to: 'authors', by: 'authorId' } },
  });
  const library = defineSchema({ collections: { authors, books } });
  const [direct, db] = [await open(library, { data: url }), await open(library, { data: proxy.url })];
  onTestFinished(async () => void (await Promise.all([direct.close(), db.close()])));
  await direct.collection('authors').add({ id: 1, name: 'Ann' });
  const feed = await subscribe({ db }, 'subscription { bookChanges { changes { after { author { name } } } } }');
  await direct.collection('books').add({ id: 1, authorId: 1 });
  const store = storeOf(db);
  const read = store.read.bind(store);
  vi.spyOn(store, 'read').mockImplementationOnce((...args) => {
    proxy.down();
    return read(...args).finally(proxy.up);
  });
  expect((await feed.data()).bookChanges.changes).toEqual([{ after: { author: { name: 'Ann' } } }]);
  expect(store.read).toHaveBeenCalledTimes(2);
});

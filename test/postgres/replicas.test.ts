/** A proxy in front of the primary stands for a replica that is never behind. replicas.slow.test.ts has a real one. */
import { expect, onTestFinished, test } from 'vitest';
import { open } from '../../src/index.js';
import schema from '../durability/bank-schema.js';
import { postgresUrl, temporaryFolder } from '../support/engines.js';
import { serveDatabase } from '../support/graphql.js';
import { BALANCE, foundBank, INCREMENT } from './bank.js';
import { PAGE_FETCH, startProxy } from './proxy.js';

async function served(options: Parameters<typeof open>[1]) {
  const db = await open(schema, options);
  onTestFinished(() => db.close());
  return serveDatabase(db);
}

test('a query whose replica fails midway runs again on the primary, and the replica is left alone', async () => {
  const data = postgresUrl();
  const writer = await foundBank(data);
  let answers = 0;
  const replica = await startProxy(data, (bytes) => {
    answers++;
    return bytes;
  });
  const api = await served({ data, replicas: [replica.url] });
  await writer.data(INCREMENT);
  // The replica's state is then known, and the first page that it lacks is one that the query itself asks for.
  await api.data('{ _snapshot }');
  const cut = replica.cut(PAGE_FETCH, 'before');
  expect(await api.send(BALANCE)).toEqual({ data: { account: { balance: 1 } } });
  await cut;
  answers = 0;
  await api.data(BALANCE);
  expect(answers).toBe(0);
});

test('a mistake in the URL of a replica is reported as that', async () => {
  const data = postgresUrl();
  await expect(served({ data, replicas: [`${data}&pool_size=0`] })).rejects.toThrow(/^replicas: pool_size/);
  await expect(served({ data, replicas: [postgresUrl()] })).rejects.toThrow(/^replicas: .*another schema/);
});

test('without replicas, @atLeast reads the newest snapshot of a folder, and refuses one to come', async () => {
  const data = await temporaryFolder();
  const [writer, reader] = [await foundBank(data), await served({ data })];
  const ask = (snapshot: number) => `query @atLeast(snapshot: ${snapshot}) ${BALANCE}`;
  await reader.data(BALANCE);
  await writer.data(INCREMENT);
  const newest = Number((await writer.data('{ _snapshot }'))._snapshot);
  for (const snapshot of [newest, newest - 1]) {
    expect(await reader.data(ask(snapshot))).toEqual({ account: { balance: 1 } });
  }
  await reader.error('BAD_USER_INPUT', ask(newest + 1));
});

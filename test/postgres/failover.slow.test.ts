import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { audit } from '../durability/bank.js';
import { subscribe } from '../graphql/subscriptions/stream.js';
import { Cluster } from '../support/postgres-cluster.js';
import { FEED, foundBank, startServer, transfer } from './bank.js';
import { startProxy } from './proxy.js';

test('transfers outlast a kill, a freeze, a restart and a failover', { timeout: 180_000 }, async () => {
  const primary = await Cluster.create();
  onTestFinished(() => primary.remove());
  const standby = await primary.addStandby();
  onTestFinished(() => standby.remove());
  const proxy = await startProxy(primary.url);
  const bank = await foundBank(proxy.url);
  const feed = await subscribe(bank, FEED);
  const servers = await Promise.all([0, 1, 2].map(() => startServer(proxy.url)));

  const acknowledged = new Map<string, number>();
  let [next, running] = [0, true];
  onTestFinished(() => {
    running = false;
  });
  // Each prefers one server, so that those who wait for the frozen one are not all there are.
  const clients = Promise.all(
    [0, 0, 1, 1, 2, 2].map(async (home) => {
      const route = home === 0 ? [servers[0], servers[2]] : [servers[home]];
      while (running) acknowledged.set(...(await transfer(route, next++)));
    }),
  );
  async function progress(): Promise<void> {
    for (const goal = acknowledged.size + 25; acknowledged.size < goal; ) await Promise.race([clients, sleep(5)]);
  }

  await progress();
  await servers[0].stop('SIGKILL');
  await progress();
  void servers[1].stop('SIGSTOP');
  await progress();
  void servers[1].stop('SIGCONT');
  await progress();
  primary.stop('immediate');
  primary.start();
  await progress();
  primary.stop('immediate');
  standby.run('pg_ctl', 'promote', '--wait');
  proxy.leadTo(standby.port);
  await progress();
  running = false;
  await clients;

  expect(await audit(bank)).toEqual(acknowledged);
  const heard: string[] = [];
  while (heard.length < acknowledged.size) heard.push((await feed.data()).transferChanges.changes[0].after.ref);
  expect(heard.sort()).toEqual([...acknowledged.keys()].sort());
});

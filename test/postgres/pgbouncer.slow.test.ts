import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { audit } from '../durability/bank.js';
import { subscribe } from '../graphql/subscriptions/stream.js';
import { AS_SERVER, Cluster, freePort } from '../support/postgres-cluster.js';
import { FEED, foundBank, startServer, transfer } from './bank.js';

const PROGRAM = ['pgbouncer', '/usr/sbin/pgbouncer'].find((name) => spawnSync(name, ['--version']).status === 0);

/** Resolves to its URL. It has fewer connections than its clients do, so they are passed around. */
async function startPgBouncer(program: string, cluster: Cluster): Promise<string> {
  const port = await freePort();
  const [settings, users] = [join(cluster.folder, 'pgbouncer.ini'), join(cluster.folder, 'users.txt')];
  const lines = [
    '[databases]',
    `app = host=127.0.0.1 port=${cluster.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = trust',
    `auth_file = ${users}`,
    'pool_mode = transaction',
    'default_pool_size = 3',
    'server_login_retry = 1',
  ];
  writeFileSync(settings, `${lines.join('\n')}\n`, { mode: 0o644 });
  writeFileSync(users, '"app" ""\n', { mode: 0o644 });
  const child = spawn(program, [settings], { ...AS_SERVER, cwd: cluster.folder });
  const ended = once(child, 'close');
  onTestFinished(async () => void (await (child.kill('SIGKILL') && ended)));
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await vi.waitFor(() => expect(log).toContain('process up'), { timeout: 30_000 });
  return `postgres://app@127.0.0.1:${port}/app`;
}

test('transfers go through PgBouncer in transaction mode, across a restart', { timeout: 180_000 }, async ({ skip }) => {
  if (!PROGRAM && !process.env.REQUIRE_PGBOUNCER) skip('PgBouncer is not installed.');
  const cluster = await Cluster.create();
  onTestFinished(() => cluster.remove());
  const url = await startPgBouncer(PROGRAM ?? expect.unreachable('PgBouncer is not installed.'), cluster);
  const bank = await foundBank(url);
  const feed = await subscribe(bank, FEED);
  const servers = await Promise.all([0, 1, 2].map(() => startServer(url)));

  const acknowledged = new Map<string, number>();
  let next = 0;
  async function client(): Promise<void> {
    while (next < 90) {
      const number = next++;
      if (number === 30) await servers[0].stop('SIGKILL');
      if (number === 60) {
        cluster.stop('immediate');
        cluster.start();
      }
      acknowledged.set(...(await transfer(servers, number)));
    }
  }
  await Promise.all(Array.from({ length: 6 }, client));

  await vi.waitFor(() => bank.data('{ _snapshot }'), { timeout: 30_000 });
  expect(await audit(bank)).toEqual(acknowledged);
  const heard = new Set<string>();
  for (let i = 0; i < 90; i++) heard.add((await feed.data()).transferChanges.changes[0].after.ref);
  expect(heard).toEqual(new Set(acknowledged.keys()));
});

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { collection, defineSchema, f, open } from '../../src/index.js';
import { serve } from '../../src/server/index.js';
import { post } from '../support/cli.js';
import { Cluster, freePort } from '../support/postgres-cluster.js';

const fields = { id: f.int() };
const schema = defineSchema({ collections: { notes: collection('Note', { key: 'id', fields }) } });

test('a standby answers queries unless it is too far behind, or down', async () => {
  const primary = await Cluster.create();
  const standby = new Cluster(await freePort());
  onTestFinished(() => {
    standby.remove();
    primary.remove();
  });
  const first = await open(schema, { data: primary.url });
  await first.collection('notes').add({ id: 1 });
  await first.close();
  primary.stop();
  execFileSync('cp', ['-a', `${primary.data}/.`, standby.data]);
  writeFileSync(join(standby.data, 'standby.signal'), '');
  standby.configure(`primary_conninfo = 'host=127.0.0.1 port=${primary.port} user=postgres'`);
  primary.start();
  standby.start();

  async function start() {
    const db = await open(schema, { data: primary.url, replicas: [standby.url] });
    const server = await serve(db, { port: 0 });
    onTestFinished(() => server.close().then(() => db.close()));
    const ask = (directive = '') => post(server.url, `query ${directive} { _snapshot notes { totalCount } }`);
    return { db, ask, count: async (directive = '') => (await ask(directive)).data.notes.totalCount };
  }
  const [reader, writer] = [await start(), await start()];
  await standby.administer('select pg_wal_replay_pause()');
  await expect
    .poll(() => standby.administer('select pg_get_wal_replay_pause_state() as is'))
    .toEqual([{ is: 'paused' }]);

  await writer.db.collection('notes').add({ id: 2 });
  const snapshot = Number((await writer.ask()).data._snapshot);
  expect(await writer.count()).toBe(2);
  expect(await reader.count()).toBe(1);
  expect(await reader.count(`@atLeast(snapshot: ${snapshot})`)).toBe(2);
  expect(await reader.count(`@asOf(snapshot: ${snapshot})`)).toBe(2);
  expect(await reader.db.collection('notes').count()).toBe(2);
  expect((await reader.ask(`@atLeast(snapshot: ${snapshot + 1})`)).errors[0].extensions.code).toBe('BAD_USER_INPUT');

  await standby.administer('select pg_wal_replay_resume()');
  await expect.poll(() => reader.count(), { timeout: 15_000 }).toBe(2);
  expect(await reader.count(`@asOf(snapshot: ${snapshot - 1})`)).toBe(1);

  standby.stop('immediate');
  await writer.db.collection('notes').add({ id: 3 });
  expect(await reader.count()).toBe(3);
}, 90_000);

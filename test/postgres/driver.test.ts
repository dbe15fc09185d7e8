/** What the driver, the program around it and the server's settings may do to a store. */
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { type CanopyError, collection, defineSchema, f, open } from '../../src/index.js';
import { Connection } from '../../src/storage/postgres/connection.js';
import { PageSet } from '../../src/storage/postgres/page-set.js';
import { openPostgresEngine } from '../../src/storage/postgres/postgres-engine.js';
import { Remote } from '../../src/storage/postgres/remote.js';
import { postgresUrl } from '../support/engines.js';
import { Cluster } from '../support/postgres-cluster.js';
import { startProxy } from './proxy.js';

const notes = defineSchema({ collections: { notes: collection('Note', { fields: { text: f.string() } }) } });
const TEXT = 'é\\"{,}\0\\101';

async function closing<T extends { close(): Promise<void> }>(opening: Promise<T>): Promise<T> {
  const opened = await opening;
  onTestFinished(() => opened.close());
  return opened;
}

const notesAt = async (data: string) => (await closing(open(notes, { data }))).collection('notes');
const withSetting = (url: string, setting: string) => `${url}&options=${encodeURIComponent(`-c ${setting}`)}`;
const refusal = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });

async function expectWorking(data: string): Promise<void> {
  const { id } = await (await notesAt(data)).add({ text: TEXT });
  expect(await (await notesAt(data)).get(id)).toMatchObject({ text: TEXT });
}

test("the program's own type parsers do not apply", async () => {
  for (const oid of [16, 17, 20, 23, 25, 2950]) {
    const standard = pg.types.getTypeParser(oid);
    pg.types.setTypeParser(oid, (text) => ({ text }));
    onTestFinished(() => pg.types.setTypeParser(oid, standard));
  }
  await expectWorking(postgresUrl());
});

test("the program's choice of binary results does not apply", async () => {
  pg.defaults.binary = true;
  onTestFinished(() => {
    pg.defaults.binary = false;
  });
  await expectWorking(postgresUrl());
});

test.each(['bytea_output=escape', 'array_nulls=off', 'search_path='])('a store works with %s', (setting) =>
  expectWorking(withSetting(postgresUrl(), setting)),
);

test('servers can create one store at once where the default isolation is serializable', async () => {
  const data = withSetting(postgresUrl(), 'default_transaction_isolation=serializable');
  const servers = await Promise.all(Array.from({ length: 6 }, () => notesAt(data)));
  await Promise.all(servers.map((server) => server.add({ text: 'a' })));
  expect(await servers[0].count()).toBe(6);
});

test('a commit that is cancelled, as by statement_timeout, has a known outcome', async () => {
  const data = postgresUrl();
  await expectWorking(data);
  const server = await notesAt(data);
  const pages = `${new URL(data).searchParams.get('schema')}.pages`;
  const locker = new pg.Client(data);
  await locker.connect();
  onTestFinished(() => locker.end());
  await locker.query(`begin; lock ${pages} in exclusive mode`);
  let error: CanopyError | undefined;
  server.put({ id: 1, text: 'b' }).catch((thrown) => (error = thrown));
  while (error === undefined) {
    await locker.query(
      `select pg_cancel_backend(pid) from pg_locks where relation = '${pages}'::regclass and not granted`,
    );
    await sleep(10);
  }
  expect(error).toMatchObject(refusal('UNAVAILABLE', /canceling statement.* statement_timeout/));
  expect(error.details).toEqual({});
  await locker.query('rollback');
  expect(await server.get(1)).toMatchObject({ text: TEXT });
});

test('a refused commit has a known outcome, whatever language the server speaks', async () => {
  const data = postgresUrl();
  await expectWorking(data);
  const proxy = await startProxy(data, (bytes) =>
    Buffer.from(bytes.toString('latin1').replace('SERROR\0', 'SVIRHE\0'), 'latin1'),
  );
  const reader = await notesAt(withSetting(proxy.url, 'default_transaction_read_only=on'));
  const error = await reader.put({ id: 1, text: 'b' }).catch((thrown) => thrown);
  expect(error).toMatchObject(refusal('UNAVAILABLE', /read-only.* primary/));
  expect([error.cause.severity, error.details]).toEqual(['VIRHE', {}]);
});

test('closing answers the statements that wait for a connection, and refuses later ones', async () => {
  const connection = await Connection.open(`${postgresUrl()}&pool_size=1`);
  const answers = Promise.all([1, 2, 3].map((n) => connection.query('select $1::int as n', [n])));
  await connection.close();
  expect((await answers).flat()).toEqual([{ n: 1 }, { n: 2 }, { n: 3 }]);
  await expect(connection.query('select')).rejects.toMatchObject(refusal('UNAVAILABLE', /is closed/));
});

test('a commit too large for one statement is refused before it is sent', async () => {
  const { connection } = await closing(openPostgresEngine(postgresUrl()));
  const pages = new PageSet(await new Remote(connection).newest(), 4_072);
  const page = Buffer.alloc(8 * 2 ** 20);
  for (let id = 1; id <= 128; id++) pages.putPage(99, id, page);
  expect(() => pages.parameters()).toThrow(expect.objectContaining(refusal('LIMIT_EXCEEDED', /in parts/)));
});

test('a store whose rows were deleted says so', async () => {
  const data = postgresUrl();
  const running = await notesAt(data);
  await (await closing(Connection.open(data))).query('delete from $schema.canopyql_state');
  for (const attempt of [() => running.count(), () => notesAt(data)]) {
    await expect(attempt()).rejects.toMatchObject(refusal('UNAVAILABLE', /canopyql_state is empty/));
  }
});

test.each([
  ['&sslrootcert=/no/such.pem', 'BAD_USER_INPUT', /^data: .*no\/such\.pem/],
  ['&sslmode=verify-full', 'UNAVAILABLE', /does not support SSL.* sslmode/],
  ['&user=nobody_at_all', 'UNAVAILABLE', /nobody_at_all.* user and password/],
])('a URL that ends in %s gets advice', async (ending, code, message) => {
  await expect(notesAt(postgresUrl() + ending)).rejects.toMatchObject(refusal(code, message));
});

test('a bare % in a password leaves the rest of the URL as it is', async () => {
  const data = withSetting(postgresUrl(), 'application_name=a/b').replace('@', ':100%sure@');
  const connection = await closing(Connection.open(data));
  expect(await connection.query('show application_name')).toEqual([{ application_name: 'a/b' }]);
});

test('a crash loses no answered commit under synchronous_commit = off, over a socket, with every table published', async () => {
  const cluster = await Cluster.create();
  onTestFinished(() => cluster.remove());
  await cluster.administer('alter role app set synchronous_commit = off');
  const admin = new pg.Client(cluster.url.replace('app@', 'postgres@'));
  await admin.connect();
  await admin.query('create publication everything for all tables').finally(() => admin.end());
  cluster.configure("wal_writer_delay = '10s'", `unix_socket_directories = '${cluster.data}'`);
  cluster.stop();
  const data = `postgres://app@localhost:${cluster.port}/app?host=${cluster.data}`;
  await expect(notesAt(data)).rejects.toThrow(`PostgreSQL at ${cluster.data}`);
  cluster.start();
  const { id } = await (await notesAt(data)).add({ text: 'kept' });
  cluster.stop('immediate');
  cluster.start();
  expect(await (await notesAt(data)).get(id)).toMatchObject({ text: 'kept' });
});

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openWith } from '../../src/database/open.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { createHandler, type ServeOptions, serve } from '../../src/server/index.js';
import { type LogFormat, type LogLevel, StructuredLogger } from '../../src/server/operations/log.js';
import { memoryEngine } from '../../src/storage/memory-engine.js';

const notes = collection('Note', { key: 'id', fields: { id: f.int(), text: f.string(), likes: f.int().default(0) } });
const schema = defineSchema({ collections: { notes } });
const LIKE = 'updateNote(id: 1, inc: { likes: 1 }) { likes }';

function logged(format: LogFormat = 'json', level: LogLevel = 'warn') {
  const lines: string[] = [];
  const logger = new StructuredLogger(format, level, (line) => lines.push(line));
  return { logger, lines, entries: (): unknown[] => lines.map((line) => JSON.parse(line)) };
}

async function started(options: ServeOptions = {}, level?: LogLevel) {
  const engine = memoryEngine();
  const log = logged('json', level);
  const db = await openWith(async () => engine, schema, {});
  for (const id of [1, 2, 3]) await db.collection('notes').add({ id, text: `note ${id}` });
  const server = await serve(db, { port: 0, logger: log.logger, slowMs: 60_000, ...options });
  onTestFinished(() => server.close().then(() => db.close()));
  const get = (path: string, method = 'GET') => fetch(new URL(path, server.url), { method });
  const post = (body: object, accept = 'application/json', signal?: AbortSignal) =>
    fetch(server.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', accept },
      body: JSON.stringify(body),
      signal,
    });
  const ask = async (query: string, variables?: object) =>
    (await (await post({ query, variables })).json()) as { data: Record<string, unknown> };
  async function metrics(): Promise<Record<string, number>> {
    const lines = (await (await get('/metrics')).text()).split('\n').filter((line) => /^\w/.test(line));
    return Object.fromEntries(lines.map((line) => [line.split(' ')[0], Number(line.split(' ')[1])]));
  }
  const health = () => get('/health').then(async (response) => [response.status, await response.json()]);
  return { ...log, engine, db, get, post, ask, metrics, health };
}

test('health follows the store as it fails and recovers, and logs the cause once', async () => {
  const { engine, health, entries } = await started();
  expect(await health()).toEqual([200, { status: 'ok' }]);
  const broken = vi.spyOn(engine, 'read').mockRejectedValue(new Error('The disk is gone.'));
  for (const _ of [1, 2]) expect(await health()).toEqual([503, { status: 'unavailable', code: 'UNAVAILABLE' }]);
  broken.mockRestore();
  expect(await health()).toEqual([200, { status: 'ok' }]);
  expect(entries()).toMatchObject([{ level: 'error', error: expect.stringContaining('The disk is gone.') }]);
});

test('probes of a stuck store time out, and share one read', async () => {
  const { engine, health, lines } = await started({ healthTimeoutMs: 20 });
  const stuck = vi.spyOn(engine, 'read').mockReturnValue(new Promise(() => {}));
  for (const _ of [1, 2, 3]) expect(await health()).toEqual([503, { status: 'unavailable', code: 'UNAVAILABLE' }]);
  expect(stuck).toHaveBeenCalledTimes(1);
  expect(lines.join()).toContain('--health-timeout-ms');
  stuck.mockRestore();
});

test('a closed database is not healthy', async () => {
  const { db, get } = await started();
  await db.close();
  expect((await get('/health', 'HEAD')).status).toBe(503);
});

test('a mounted handler answers beside its path', async () => {
  const { db } = await started();
  const host = createServer(createHandler(db)).listen(0, '127.0.0.1');
  onTestFinished(() => void host.close());
  await once(host, 'listening');
  const api = `http://127.0.0.1:${(host.address() as AddressInfo).port}/api`;
  expect(await (await fetch(`${api}/health?probe=1`)).json()).toEqual({ status: 'ok' });
  expect((await fetch(`${api}/metrics`)).headers.get('content-type')).toContain('version=0.0.4');
});

test('metrics count what happened before the first scrape', async () => {
  const { ask, metrics } = await started();
  await ask('{ notes(where: { likes: { eq: 0 } }) { totalCount } }');
  expect(await metrics()).toMatchObject({
    'canopyql_operation_duration_seconds_count{kind="query"}': 1,
    'canopyql_operation_duration_seconds_bucket{kind="query",le="+Inf"}': 1,
    canopyql_commits_total: 0,
  });
  expect((await metrics()).canopyql_entries_examined_total).toBeGreaterThanOrEqual(3);
});

test('metrics count commits, conflicts and open transactions', async () => {
  const { ask, metrics } = await started();
  const tx = (await ask('mutation { _begin }')).data._begin;
  await ask(`mutation($tx: ID!) @transaction(id: $tx) { ${LIKE} }`, { tx });
  await ask(`mutation { ${LIKE} }`);
  expect(await metrics()).toMatchObject({ canopyql_open_transactions: 1, canopyql_commits_total: 1 });
  await ask('mutation($tx: ID!) { _commit(id: $tx) }', { tx });
  expect(await metrics()).toMatchObject({
    canopyql_open_transactions: 0,
    canopyql_commits_total: 1,
    canopyql_conflicts_total: 1,
    'canopyql_errors_total{code="CONFLICT"}': 1,
  });
});

test('metrics count the retries of a mutation that loses a race', async () => {
  const { engine, db, ask, metrics } = await started();
  const rival = await openWith(async () => engine, schema, {});
  onTestFinished(() => rival.close());
  vi.spyOn(engine, 'write').mockImplementationOnce(async () => {
    await rival.collection('notes').update(1, { likes: 10 });
    return false;
  });
  await ask(`mutation { ${LIKE} }`);
  expect(await db.collection('notes').get(1)).toMatchObject({ likes: 11 });
  expect(await metrics()).toMatchObject({ canopyql_retries_total: 1, canopyql_commits_total: 1 });
});

test('metrics count subscribers as they come and go', async () => {
  const { post, metrics } = await started();
  const leave = new AbortController();
  await post({ query: 'subscription { note(id: 1) { likes } }' }, 'text/event-stream', leave.signal);
  await expect.poll(metrics).toMatchObject({ canopyql_subscribers: 1 });
  leave.abort();
  await expect.poll(metrics).toMatchObject({ canopyql_subscribers: 0 });
});

test('a request that does not validate is counted, and no request adds a series', async () => {
  const { ask, metrics } = await started();
  const series = Object.keys(await metrics());
  await ask('query Named { note(id: 1) { id } }');
  await ask('{ nothing }');
  expect(Object.keys(await metrics())).toEqual(series);
  expect(await metrics()).toMatchObject({ 'canopyql_errors_total{code="BAD_USER_INPUT"}': 1 });
});

test('metrics can be turned off', async () => {
  const { get } = await started({ metrics: false });
  expect([(await get('/metrics')).status, (await get('/health')).status]).toEqual([404, 200]);
});

test('a slow operation is logged with its plan and the index that would help, and none of its values', async () => {
  const { ask, entries, lines } = await started({ slowMs: 0 });
  const query = 'query Find($text: String) { notes(where: { text: { eq: $text, gte: "a-literal" } }) { totalCount } }';
  await ask(query, { text: 'a-variable' });
  const advice = "Add an index on ['text'].";
  expect(entries()).toMatchObject([
    {
      level: 'warn',
      message: 'slow operation',
      name: 'Find',
      collection: 'notes',
      strategy: 'FULL_SCAN',
      advice,
    },
  ]);
  expect(lines.join()).not.toMatch(/a-literal|a-variable/);
});

test.each([
  ['warn', []],
  ['info', [{ level: 'info', message: 'operation', kind: 'query' }]],
] as const)('a quick operation is logged only at the level info (%s)', async (level, expected) => {
  const { ask, entries } = await started({}, level);
  await ask('{ note(id: 1) { id } }');
  expect(entries()).toMatchObject(expected);
});

test('an unexpected error is masked in the response, and logged with its stack', async () => {
  const { engine, ask, entries } = await started();
  vi.spyOn(engine, 'read').mockRejectedValueOnce(new TypeError('A fault.'));
  expect(JSON.stringify(await ask('{ note(id: 1) { id } }'))).not.toContain('A fault.');
  expect(entries()).toMatchObject([{ level: 'error', error: expect.stringMatching(/^TypeError: A fault.\n +at /) }]);
});

test.each(['json', 'text'] as const)('a log holds no token, password or forged entry (%s)', (format) => {
  const { logger, lines } = logged(format);
  const cause = new Error('postgres://app:secret1@db/notes refused eyJhbGc.secret2.c2ln\nforged \u001b[2J');
  const error = Object.assign(new Error('Bearer secret3-0123456789', { cause }), { request: 'secret4' });
  logger.error('canopyql: unexpected error:', error);
  expect(lines.join()).toContain('postgres://app:[hidden]@db/notes');
  expect(lines.join()).not.toMatch(/secret\d|\nforged/);
  expect(lines.join()).not.toContain('\u001b');
});

test.each([{ slowMs: -1 }, { slowMs: Number.NaN }, { healthTimeoutMs: 0 }])('%o is refused', async (options) => {
  const { db } = await started();
  expect(() => createHandler(db, options)).toThrow(/is not a whole number of milliseconds/);
});

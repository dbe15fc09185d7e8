/** What holds on both transports, with their real clients. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { open } from 'canopyql';
import { createHandler, serve } from 'canopyql/server';
import { describe, expect, onTestFinished, test } from 'vitest';
import { canopyql, folderWith, NOTES_SCHEMA, startCanopyql } from '../support/cli.js';
import { openDatabase } from '../support/database.js';
import { clientOf, transports } from '../support/graphql.js';
import { HOSTS } from './hosts.js';
import { COUNT, counted, create, FEED, schema, serveNotes } from './notes.js';

describe.each(transports)('over %s', (transport) => {
  test('a live query follows commits, and is released when its client ends it', async () => {
    const api = await serveNotes();
    const live = api.subscribe(transport, COUNT);
    expect(await live.data()).toEqual(counted(0));
    const { extensions } = await api.send(create(1));
    expect(await live.next()).toEqual({ data: counted(1), extensions });
    expect(api.seen.open).toBe(1);
    live.close();
    await expect.poll(() => api.seen.open).toBe(0);
    expect(api.logged).toEqual([]);
  });

  test('resolvers see the headers', async () => {
    const { url } = await serveNotes();
    const live = clientOf(url, { 'x-team': 'red' }).subscribe(transport, 'subscription { team }');
    expect(await live.data()).toEqual({ team: 'red' });
  });

  test.each([
    ['subscription {', { code: 'BAD_USER_INPUT' }],
    ['subscription { nots }', { code: 'BAD_USER_INPUT' }],
    ['subscription ($id: Int!) { note(id: $id) { id } }', { code: 'BAD_USER_INPUT' }],
    ['subscription { notes { nodes { id } } }', { code: 'LIMIT_EXCEEDED', limit: 'depth' }],
    ['subscription { notes(first: 5000) { totalCount } }', { code: 'LIMIT_EXCEEDED', limit: 'pageSize' }],
  ])('%s gets a coded error', async (query, extensions) => {
    const api = await serveNotes({ limits: { depth: 2 } });
    const { errors } = await api.subscribe(transport, query).next();
    expect(errors.map((error) => error.extensions)).toEqual([extensions]);
    expect(api.logged).toEqual([]);
  });

  test('the client reconnects after a restart, and the feed goes on from `since`', async () => {
    const data = join(folderWith(), 'data');
    let db = await open(schema, { data });
    let server = await serve(db, { port: 0 });
    onTestFinished(() => server.close().then(() => db.close()));
    const client = clientOf(server.url);
    const variables = { since: (await client.data('{ _snapshot }'))._snapshot };
    const feed = client.subscribe(transport, FEED, variables);
    async function nextIds() {
      const { snapshot, changes } = (await feed.data()).noteChanges;
      variables.since = snapshot;
      return changes.map(({ after }) => after.id);
    }
    await db.collection('notes').add({ id: 1, text: '' });
    expect(await nextIds()).toEqual([1]);

    // A close that waited for the subscription would outlast the test.
    await server.close({ graceMs: 600_000 });
    await db.collection('notes').add({ id: 2, text: '' });
    await db.close();
    db = await open(schema, { data });
    server = await serve(db, { port: Number(new URL(server.url).port) });
    await db.collection('notes').add({ id: 3, text: '' });
    expect([await nextIds(), await nextIds()]).toEqual([[2], [3]]);
  });

  test("a handler serves at any path of its host, and its close frees the host's", async () => {
    const handler = createHandler(await openDatabase('memory', schema));
    const host = createServer(handler).on('upgrade', handler.upgrade).listen(0, '127.0.0.1');
    await once(host, 'listening');
    const live = clientOf(`http://127.0.0.1:${host.address().port}/v1/data`).subscribe(transport, COUNT);
    expect(await live.data()).toEqual(counted(0));
    await Promise.all([once(host.close(), 'close'), handler.close({ graceMs: 600_000 })]);
  });
});

test.each(Object.keys(HOSTS))('events stream through %s', async (name) => {
  const client = clientOf(await HOSTS[name](createHandler(await openDatabase('memory', schema))));
  const live = client.subscribe('sse', COUNT);
  expect(await live.data()).toEqual(counted(0));
  await client.data(create(1));
  expect(await live.data()).toEqual(counted(1));
});

test('a commit by another process arrives on both transports', async () => {
  const folder = folderWith({ 'schema.ts': NOTES_SCHEMA });
  const server = startCanopyql(folder, ['serve', '--port', '0']);
  const client = clientOf(await server.url());
  const live = transports.map((transport) => client.subscribe(transport, COUNT));
  for (const each of live) expect(await each.data()).toEqual(counted(0));
  expect((await canopyql(folder, ['query', create(1)])).status).toBe(0);
  for (const each of live) expect(await each.data()).toEqual(counted(1));
  expect((await server.stop()).status).toBe(0);
});

test('a subscription that accepts only JSON is told what to send, and released', async () => {
  const { url, seen } = await serveNotes();
  const response = await fetch(`${url}?query=${COUNT}`, { headers: { accept: 'application/json' } });
  expect(response.status).toBe(406);
  expect((await response.json()).errors).toEqual([
    { message: expect.stringContaining('text/event-stream'), extensions: { code: 'BAD_USER_INPUT' } },
  ]);
  await expect.poll(() => seen.open).toBe(0);
});

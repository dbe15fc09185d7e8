/** The graphql-transport-ws protocol, message by message. */
import { EventEmitter, on, once } from 'node:events';
import { createClient } from 'graphql-ws';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { subscribe } from '../support/graphql.js';
import { COUNT, counted, create, serveNotes } from './notes.js';

const QUERY = '{ notes { totalCount } }';
const INIT = { type: 'connection_init' };
const WAIT = { timeout: 10_000 };
const starting = (id: string, query: string) => ({ type: 'subscribe', id, payload: { query } });

async function dial(url: string, protocols = ['graphql-transport-ws']) {
  const socket = new WebSocket(url, protocols).on('error', () => {});
  onTestFinished(() => socket.terminate());
  const messages = on(socket, 'message');
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve(`${code} ${reason}`)));
  await once(socket, 'open');
  return {
    socket,
    closed,
    send(...sent: object[]): void {
      for (const message of sent) socket.send(JSON.stringify(message));
    },
    next: async () => JSON.parse((await messages.next()).value[0]),
  };
}

async function greet(url: string) {
  const client = await dial(url);
  client.send(INIT);
  expect(await client.next()).toEqual({ type: 'connection_ack' });
  return client;
}

/** Keeps each query or mutation waiting until `steps` emits `go`. */
function holding() {
  const steps = new EventEmitter();
  const useHold = {
    async onExecute() {
      steps.emit('begun');
      await once(steps, 'go');
    },
  };
  return { steps, plugins: [useHold] };
}

async function statusOf(url: string, bytes: number): Promise<number> {
  const body = JSON.stringify({ query: '{' }).padEnd(bytes);
  const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  await response.text();
  return response.status;
}

test('a result is followed by complete, an error by nothing, and either frees its id', async () => {
  const client = await greet((await serveNotes()).url);
  client.send(starting('1', '{'));
  expect(await client.next()).toMatchObject({ type: 'error', id: '1' });
  client.send(starting('1', QUERY));
  expect(await client.next()).toEqual({ type: 'next', id: '1', payload: { data: counted(0) } });
  expect(await client.next()).toEqual({ type: 'complete', id: '1' });
  client.send({ type: 'complete', id: '1' }, { type: 'pong' }, { type: 'ping', payload: { n: 1 } });
  expect(await client.next()).toEqual({ type: 'pong', payload: { n: 1 } });
});

test('an operation that takes the id of a withdrawn one gets only its own results', async () => {
  const { steps, plugins } = holding();
  const api = await serveNotes({ plugins });
  const client = await greet(api.url);
  client.send(starting('1', '{ __typename }'));
  await once(steps, 'begun');
  client.send({ type: 'complete', id: '1' }, starting('1', COUNT));
  expect(await client.next()).toMatchObject({ type: 'next', payload: { data: counted(0) } });
  steps.emit('go');
  await api.db.collection('notes').add({ id: 1, text: '' });
  expect(await client.next()).toMatchObject({ type: 'next', payload: { data: counted(1) } });
  client.send({ type: 'complete', id: '1' });
  await vi.waitFor(() => expect(api.seen.open).toBe(0), WAIT);
});

test('a subscription that fails ends with an error message, as one that is refused does', async () => {
  const api = await serveNotes();
  const client = await greet(api.url);
  client.send(starting('1', COUNT));
  await client.next();
  await api.db.close();
  expect(await client.next()).toMatchObject({ type: 'error', payload: [{ extensions: { code: 'UNAVAILABLE' } }] });
  client.send({ type: 'ping' });
  expect(await client.next()).toEqual({ type: 'pong' });
  expect(api.seen.open).toBe(0);
});

const LONG_ID = 'é'.repeat(200);

test.each([
  [/^4400 /, [{ type: 'unknown' }]],
  [/^4400 /, [{ type: 'next', id: '1', payload: {} }]],
  [/^4400 /, [{ type: 'connection_ack' }]],
  [/^4409 Subscriber for é{54}$/, [starting(LONG_ID, COUNT), starting(LONG_ID, COUNT)]],
  [/^4429 /, [INIT]],
])('the socket closes with %s after %j, and runs nothing more', async (closing, messages) => {
  const api = await serveNotes();
  const client = await greet(api.url);
  client.send(...messages, starting('late', create(1)));
  expect(await client.closed).toMatch(closing);
  expect(await api.data(QUERY)).toEqual(counted(0));
  expect(api.logged).toEqual([]);
});

test('a ping too deep to echo closes only its own socket', async () => {
  const api = await serveNotes();
  const client = await greet(api.url);
  client.socket.send(`{"type":"ping","payload":{"a":${'['.repeat(100_000)}${']'.repeat(100_000)}}}`);
  // Newer versions of Node can write it.
  await Promise.race([client.closed, client.next()]);
  expect(await api.data(QUERY)).toEqual(counted(0));
});

test('a socket needs the subprotocol, and then connection_init before anything else', async () => {
  const { url } = await serveNotes({ limits: { stallSeconds: 1 } });
  const [bare, hasty, silent] = await Promise.all([dial(url, []), dial(url), dial(url)]);
  hasty.send(starting('1', QUERY));
  const closings = await Promise.all([bare.closed, hasty.closed, silent.closed]);
  expect(closings.map((closing) => String(closing).slice(0, 4))).toEqual(['4406', '4401', '4408']);
});

test('a client may take seconds to fetch its token', async () => {
  const { url } = await serveNotes();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const client = await dial(url);
  vi.advanceTimersByTime(10_000);
  vi.useRealTimers();
  client.send(INIT);
  expect(await Promise.race([client.next(), client.closed])).toEqual({ type: 'connection_ack' });
});

test('a client whose token has expired is made to bring a new one', async () => {
  const sessions = [{ exp: 2 ** 40 }, { exp: 2 ** 40 }];
  const { url } = await serveNotes({ auth: (_request, params) => sessions[params.session] });
  let session = 0;
  const connectionParams = () => ({ session: session++ });
  const client = createClient({
    url,
    webSocketImpl: WebSocket,
    lazy: false,
    connectionParams,
    retryWait: async () => {},
  });
  onTestFinished(() => client.dispose());
  expect(await subscribe(client, QUERY).data()).toEqual(counted(0));
  sessions[0].exp = 1;
  expect(await subscribe(client, QUERY).data()).toEqual(counted(0));
  expect(session).toBe(2);
});

test('a message counts toward bufferedBytes until its operation ends', async () => {
  const { url } = await serveNotes({ limits: { bodyBytes: 1_000, bufferedBytes: 1_000 } });
  const client = await greet(url);
  client.send(starting('1', COUNT.padEnd(900)));
  await client.next();
  expect(await statusOf(url, 500)).toBe(503);
  client.send(starting('2', QUERY.padEnd(500)));
  expect(await client.next()).toMatchObject({
    type: 'error',
    payload: [{ extensions: { code: 'UNAVAILABLE', limit: 'bufferedBytes' } }],
  });
  client.send({ type: 'complete', id: '1' }, starting('2', QUERY.padEnd(500)));
  expect(await client.next()).toMatchObject({ type: 'next', id: '2' });
  await vi.waitFor(async () => expect(await statusOf(url, 1_000)).toBe(200), WAIT);
});

test('connectionParams count toward bufferedBytes until the socket closes', async () => {
  const { url } = await serveNotes({ limits: { bodyBytes: 1_000, bufferedBytes: 1_000 } });
  const [first, second] = [await dial(url), await dial(url)];
  const init = { ...INIT, payload: { padding: 'x'.repeat(600) } };
  first.send(init);
  await first.next();
  second.send(init);
  expect(await Promise.race([second.next(), second.closed])).toMatch(/^1013 UNAVAILABLE.*--max-buffered-bytes/);
  first.socket.close();
  await vi.waitFor(async () => expect(await statusOf(url, 1_000)).toBe(200), WAIT);
});

test('half a message counts too, and one without room closes its socket once what has begun is answered', async () => {
  const { steps, plugins } = holding();
  const limit = 2 ** 20;
  const { url } = await serveNotes({ plugins, limits: { bodyBytes: limit, bufferedBytes: limit } });
  const [first, second] = [await greet(url), await greet(url)];
  second.send(starting('1', create(1)));
  await once(steps, 'begun');
  first.socket.send(' '.repeat(0.75 * limit), { fin: false });
  first.socket.ping();
  await once(first.socket, 'pong');
  expect(await statusOf(url, limit / 2)).toBe(503);

  second.socket.send(' '.repeat(limit / 2), { fin: false });
  await vi.waitFor(async () => expect(await statusOf(url, limit / 8)).toBe(503), WAIT);
  steps.emit('go');
  expect(await second.next()).toMatchObject({ payload: { data: { createNote: { id: 1 } } } });
  expect(await second.closed).toMatch(/^1013 UNAVAILABLE/);
  first.socket.terminate();
  await vi.waitFor(async () => expect(await statusOf(url, limit)).toBe(200), WAIT);
});

test('a message of exactly bodyBytes has room', async () => {
  const limit = 2 ** 19;
  const client = await greet((await serveNotes({ limits: { bodyBytes: limit, bufferedBytes: 1 } })).url);
  client.socket.send(JSON.stringify(starting('1', QUERY)).padEnd(limit));
  expect(await client.next()).toMatchObject({ type: 'next' });
});

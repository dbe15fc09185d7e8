import { once } from 'node:events';
import { type IncomingMessage, type OutgoingHttpHeaders, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { collection, defineSchema, f } from '../../src/index.js';
import { serve } from '../../src/server/index.js';
import type { Trace } from '../../src/transaction/trace.js';
import { connect, serveApi, subscribe, transports } from '../support/graphql.js';

const APP = 'https://app.example';
const BODY = JSON.stringify({ query: '{ __typename }' });
const fields = { text: f.string() };
const guarded = collection('Secret', { fields, access: { read: () => true } });
const schema = defineSchema({ collections: { notes: collection('Note', { fields }), guarded } });

function begin(url: string, headers: OutgoingHttpHeaders = {}, method = 'POST') {
  const sent = request(url, { method, headers: { 'content-type': 'application/json', ...headers }, agent: false });
  onTestFinished(() => void sent.destroy());
  const answered = new Promise<IncomingMessage>((resolve) => sent.on('response', resolve).on('error', () => {}));
  return { sent, answered };
}

function send(url: string, headers: OutgoingHttpHeaders = {}, body = BODY): Promise<IncomingMessage> {
  const { sent, answered } = begin(url, headers);
  sent.end(body);
  return answered;
}

function upgrade(url: string, headers: Record<string, string>): Promise<string> {
  const socket = new WebSocket(url, 'graphql-transport-ws', { headers });
  onTestFinished(() => socket.terminate());
  return once(socket, 'open').then(
    () => 'open',
    ({ message }) => message.slice(-3),
  );
}

test('on loopback, only its own names and the allowed ones are answered', async () => {
  const { url } = await serveApi('memory', schema, { allowHosts: ['API.example'] });
  for (const host of ['localhost:1', 'app.localhost', '[::1]:80', 'api.example:443']) {
    expect([(await send(url, { host })).statusCode, await upgrade(url, { host })]).toEqual([200, 'open']);
  }
  for (const host of ['other.example', '127.0.0.1.other.example', 'localhost.other.example', 'a@localhost']) {
    expect([(await send(url, { host })).statusCode, await upgrade(url, { host })]).toEqual([403, '403']);
  }
});

test('only the named origins get CORS headers and WebSockets', async () => {
  const { url } = await serveApi('memory', schema, { cors: [`${APP}/`], jwtSecret: 's'.repeat(32) });
  const asking = { origin: APP, 'access-control-request-headers': 'authorization' };
  const preflight = await fetch(url, { method: 'OPTIONS', headers: asking });
  expect([preflight.status, preflight.headers.get('access-control-allow-headers')]).toEqual([204, 'authorization']);
  for (const authorization of ['', 'Bearer bad']) {
    const { headers } = await send(url, { origin: APP, authorization });
    expect(headers).toMatchObject({ 'access-control-allow-origin': APP, vary: expect.stringContaining('Origin') });
  }
  for (const origin of [APP, new URL(url).origin]) expect(await upgrade(url, { origin })).toBe('open');
  for (const origin of [`${APP}.other.example`, 'null', 'http://127.0.0.1:1']) {
    expect((await send(url, { origin })).headers['access-control-allow-origin']).toBeUndefined();
    expect(await upgrade(url, { origin })).toBe('403');
  }
  await expect(serveApi('memory', schema, { cors: 'app.example' })).rejects.toThrow('is not an origin');
});

test('collections without rules are named before anything beyond loopback is bound', async () => {
  const { db, url } = await serveApi('memory', schema);
  // The port is taken, so that this test cannot come to listen on the network.
  const options = { host: '0.0.0.0', port: Number(new URL(url).port) };
  await expect(serve(db, options)).rejects.toThrow(/read and write notes\. .*--allow-public/);
  if (process.platform === 'linux')
    await expect(serve(db, { ...options, allowPublic: true })).rejects.toThrow('in use');
});

test('an oversized body is refused from its length, or as soon as it has grown too long', async () => {
  const { url } = await serveApi('memory', schema, { limits: { bodyBytes: 100 } });
  const announced = begin(url, { 'content-length': 101 });
  announced.sent.flushHeaders();
  const chunked = begin(url);
  chunked.sent.write(' '.repeat(101));
  for (const response of [await announced.answered, await chunked.answered]) {
    expect([response.statusCode, await json(response)]).toMatchObject([
      413,
      { errors: [{ extensions: { limit: 'bodyBytes' } }] },
    ]);
  }
});

test('bodies beyond what the server may hold are refused until there is room', async () => {
  const { url } = await serveApi('memory', schema, { limits: { bodyBytes: 1_000, bufferedBytes: 1_000 } });
  const slow = begin(url);
  slow.sent.write(' '.repeat(900));
  const large = BODY.padEnd(500);
  await vi.waitFor(async () => {
    const response = await send(url, {}, large);
    expect([response.statusCode, response.headers['retry-after']]).toEqual([503, '1']);
    expect(await json(response)).toMatchObject({ errors: [{ extensions: { code: 'UNAVAILABLE' } }] });
  }, 5_000);
  expect((await send(url)).statusCode).toBe(200);
  slow.sent.destroy();
  await vi.waitFor(async () => expect((await send(url, {}, large)).statusCode).toBe(200), 5_000);
});

test.each(transports)('an operation is abandoned when its client leaves (%s)', async (transport) => {
  const traces: Trace[] = [];
  const stall = {
    onExecute({ args }: { args: { contextValue: { trace: Trace } } }) {
      traces.push(args.contextValue.trace);
      return vi.waitUntil(() => traces[0]?.abandoned, 10_000).then(() => {});
    },
  };
  const { url } = await serveApi('memory', schema, { plugins: [stall] });
  const operation = subscribe(connect(transport, url), '{ notes { totalCount } }');
  await vi.waitUntil(() => traces.length > 0, 5_000);
  expect(traces[0]?.abandoned).toBe(false);
  operation.close();
  await vi.waitUntil(() => traces[0]?.abandoned, 5_000);
});

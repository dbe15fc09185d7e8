import { once } from 'node:events';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createHandler, serve } from '../../src/server/index.js';
import { library, serveLibrary } from '../graphql/library.js';
import { openDatabase } from '../support/database.js';
import { clientOf } from '../support/graphql.js';

const COUNT = '{ books { totalCount } }';

/** A request that the server has begun, and whose body is yet to be sent. */
async function beginRequest(url: string) {
  const headers = { 'content-type': 'application/json', expect: '100-continue' };
  const pending = request(url, { method: 'POST', headers });
  await once(pending, 'continue');
  return pending;
}

test('a port in use is named, and the server that has it carries on', async () => {
  const api = await serveLibrary('memory');
  const port = Number(new URL(api.url).port);
  expect(api.url).toBe(`http://127.0.0.1:${port}/graphql`);
  await expect(serve(api.db, { port })).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining(`Port ${port} on 127.0.0.1 is in use`),
  });
  await api.data(COUNT);
});

test.each([{ port: -1 }, { port: 65_536 }, { port: 1.5 }, { host: '' }, { host: 'a b' }])(
  '%j is refused by name',
  async (options) => {
    const db = await openDatabase('memory', library);
    await expect(serve(db, { port: 0, ...options })).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
      message: expect.stringMatching(`^${Object.keys(options)[0]}: `),
    });
  },
);

test('close answers the requests in flight, and leaves the database open', async () => {
  const api = await serveLibrary('memory');
  const server = await serve(api.db, { port: 0 });
  const pending = await beginRequest(server.url);
  const closed = server.close();
  const [response] = await once(pending.end(JSON.stringify({ query: COUNT })), 'response');
  expect(JSON.parse(await text(response))).toEqual({ data: { books: { totalCount: 5 } } });
  await closed;
  await server.close();
  await api.data(COUNT);
});

test('a connection that was busy at the close takes no further request', async () => {
  const server = await serve(await openDatabase('memory', library), { port: 0 });
  const [first, last] = [await beginRequest(server.url), await beginRequest(server.url)];
  const closed = server.close();
  for (const pending of [first, last]) {
    const [response] = await once(pending.end(JSON.stringify({ query: COUNT })), 'response');
    expect([response.statusCode, response.headers.connection]).toEqual([200, 'close']);
    await text(response);
  }
  await closed;
});

test('close cuts off a request that outlasts the grace period', async () => {
  const logger = { warn: vi.fn(), error: vi.fn() };
  const server = await serve(await openDatabase('memory', library), { port: 0, logger });
  const failed = once(await beginRequest(server.url), 'error');
  await server.close({ graceMs: 1 });
  expect(await failed).toMatchObject([{ code: 'ECONNRESET' }]);
  expect(logger.error).not.toHaveBeenCalled();
});

test('a request that offers HTTP/2 is answered as a plain one', async () => {
  const { url } = await serveLibrary('memory');
  const headers = { 'content-type': 'application/json', connection: 'Upgrade', upgrade: 'h2c' };
  const [response] = await once(
    request(url, { method: 'POST', headers }).end(JSON.stringify({ query: COUNT })),
    'response',
  );
  expect(JSON.parse(await text(response))).toEqual({ data: { books: { totalCount: 5 } } });
});

test('createHandler answers inside another server', async () => {
  const { db } = await serveLibrary('memory');
  const host = createServer(createHandler(db)).listen(0, '127.0.0.1');
  onTestFinished(() => void host.close());
  await once(host, 'listening');
  const client = clientOf(`http://127.0.0.1:${(host.address() as AddressInfo).port}/graphql`);
  expect(await client.data(COUNT)).toEqual({ books: { totalCount: 5 } });
});

test('the tab that GraphiQL opens by default runs', async () => {
  const api = await serveLibrary('memory');
  const page = await (await fetch(api.url, { headers: { accept: 'text/html' } })).text();
  const [, query] = /"defaultTabs":\[\{"query":(".*?")\}/.exec(page);
  expect(await api.data(JSON.parse(query))).toMatchObject({ authors: { totalCount: 3 } });
});

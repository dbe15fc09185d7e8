import { auditServer } from 'graphql-http';
import { describe, expect, test } from 'vitest';
import { isbns, library, serveLibrary } from '../graphql/library.js';
import { serveApi } from '../support/graphql.js';

const WIPE = 'mutation { deleteBooks(all: true) }';
const JSON_TYPE = { 'content-type': 'application/json' };
const REFUSED = { errors: [{ extensions: { code: 'BAD_USER_INPUT' } }] };

test('every audit of GraphQL over HTTP passes', async () => {
  const { url } = await serveApi('memory', library);
  const results = await auditServer({ url });
  expect(results.length).toBeGreaterThanOrEqual(60);
  expect(results.flatMap((result) => (result.status === 'ok' ? [] : [`${result.name}: ${result.reason}`]))).toEqual([]);
});

test('GET runs a query, and never a mutation', async () => {
  const api = await serveLibrary('memory');
  const get = (query: string) => fetch(`${api.url}?${new URLSearchParams({ query })}`);
  const refused = await get(WIPE);
  expect([refused.status, await refused.json()]).toMatchObject([405, REFUSED]);
  expect(await (await get('{ books { totalCount } }')).json()).toEqual({ data: { books: { totalCount: 5 } } });
});

test('what a page on another site can post without asking is refused, and asking gets no leave', async () => {
  const api = await serveLibrary('memory');
  const form = new FormData();
  form.set('operations', JSON.stringify({ query: WIPE }));
  const text = JSON.stringify({ query: WIPE });
  for (const body of [new URLSearchParams({ query: WIPE }), form, text, new Blob([text])]) {
    const response = await fetch(api.url, { method: 'POST', body });
    expect([response.status, await response.json()]).toMatchObject([415, REFUSED]);
  }
  const headers = { origin: 'https://example.com', 'access-control-request-method': 'POST' };
  const preflight = await fetch(api.url, { method: 'OPTIONS', headers });
  expect(preflight.headers.get('access-control-allow-origin')).toBeNull();
  expect(await isbns(api)).toBe('abcde');
});

test.each([
  '',
  '{',
  'null',
  '7',
  '{}',
  '[{ "query": "{ __typename }" }]',
  '{ "query": 7 }',
  '{ "query": "{ __typename }", "variables": [] }',
  '{ "query": "{ __typename }", "operationName": "Other" }',
  '{ "query": "{ __typename }", "operationName": 7 }',
])('the body %j gets 400 and a code', async (body) => {
  const { url, logged } = await serveApi('memory', library);
  const headers = { ...JSON_TYPE, accept: 'application/graphql-response+json' };
  const response = await fetch(url, { method: 'POST', headers, body });
  const text = await response.text();
  expect([response.status, JSON.parse(text)]).toMatchObject([400, REFUSED]);
  expect(text).not.toMatch(/\.[jt]s:\d+/);
  expect(logged).toEqual([]);
});

const post = (url: string, params: object, accept: string) =>
  fetch(url, { method: 'POST', headers: { ...JSON_TYPE, accept }, body: JSON.stringify(params) });

/** A plugin turns the short lane off. */
describe.each([[[]], [[{}]]])('with the plugins %j', (plugins) => {
  test('properties that the server does not know are ignored', async () => {
    const { url } = await serveApi('memory', library, { plugins });
    const response = await post(url, { query: '{ __typename }', id: 7 }, 'application/json');
    expect([response.status, await response.json()]).toEqual([200, { data: { __typename: 'Query' } }]);
  });

  test('results and refusals take the JSON type with the greatest weight', async () => {
    const { url } = await serveApi('memory', library, { plugins, limits: { bodyBytes: 100 } });
    const [plain, own] = ['application/json', 'application/graphql-response+json'];
    for (const [accept, type] of [
      [`${plain};q=0.9, ${own}`, own],
      [`${own};q=0.5, ${plain}`, plain],
      [`${own}, ${plain}`, own],
      [`${plain};q=0, */*`, own],
      [`${own}; charset="UTF-8"`, own],
      ['*/*', plain],
    ]) {
      for (const query of ['{ __typename }', '{', '{'.padEnd(200)]) {
        const { headers } = await post(url, { query }, accept);
        expect(headers.get('content-type'), accept + query).toBe(`${type}; charset=utf-8`);
      }
    }
  });
});

test.each([
  [{ query: 'query A { __typename }', operationName: 'B' }, 'no operation named "B"'],
  [{ query: 'query A { __typename } query B { __typename }' }, 'Choose one with operationName'],
  [{ query: 'fragment F on Query { __typename }' }, 'has no operation'],
])('%j is refused as an invalid query is, with its cause', async (params, cause) => {
  const { url } = await serveApi('memory', library);
  const statuses = { 'application/graphql-response+json': 400, 'application/json': 200, 'text/event-stream': 200 };
  for (const [accept, status] of Object.entries(statuses)) {
    const response = await post(url, params, accept);
    const text = (await response.text()).replaceAll('\\', '');
    expect([response.status, text]).toEqual([status, expect.stringContaining(cause)]);
    expect(text).toContain('BAD_USER_INPUT');
  }
});

test.each(['variables', 'extensions'])('%s that are not JSON in a URL get 400 and a code', async (name) => {
  const { url, logged } = await serveApi('memory', library);
  const response = await fetch(`${url}?${new URLSearchParams({ query: '{ __typename }', [name]: '{' })}`);
  expect([response.status, await response.json()]).toMatchObject([400, REFUSED]);
  expect(logged).toEqual([]);
});

test.each(['application/json', 'application/graphql'])('%s is stored only if it is UTF-8', async (type) => {
  const api = await serveLibrary('memory');
  const query = 'mutation { createBook(input: { isbn: "é", title: "", year: 2000 }) { isbn } }';
  const text = type === 'application/json' ? JSON.stringify({ query }) : query;
  const send = (body: Buffer) => fetch(api.url, { method: 'POST', headers: { 'content-type': type }, body });
  const refused = await send(Buffer.from(text, 'latin1'));
  expect([refused.status, await refused.json()]).toMatchObject([400, REFUSED]);
  await send(Buffer.from(text));
  expect(await isbns(api)).toBe('abcdeé');
});

test('a mutation that commits is answered, whatever the client accepts', async () => {
  const { url } = await serveLibrary('memory');
  const headers = { ...JSON_TYPE, accept: 'text/xml' };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query: WIPE }) });
  expect([response.status, await response.json()]).toMatchObject([200, { data: { deleteBooks: 5 } }]);
});

test('another method gets 405 and a code', async () => {
  const { url } = await serveApi('memory', library);
  const response = await fetch(url, { method: 'PUT', headers: JSON_TYPE, body: '{}' });
  expect([response.status, await response.json()]).toMatchObject([405, REFUSED]);
});

test('a body over the limit gets 413, whether or not its length is declared', async () => {
  const { url, data } = await serveApi('memory', library, { limits: { bodyBytes: 1_000 } });
  const text = JSON.stringify({ query: `{ __typename ${' '.repeat(1_000)} }` });
  for (const body of [text, new Blob([text]).stream()]) {
    const response = await fetch(url, { method: 'POST', headers: JSON_TYPE, body, duplex: 'half' });
    expect([response.status, await response.json()]).toMatchObject([
      413,
      { errors: [{ extensions: { code: 'LIMIT_EXCEEDED', limit: 'bodyBytes' } }] },
    ]);
  }
  await data('{ __typename }');
});

test('a browser is led to GraphiQL, which links to nothing outside and keeps its tabs as text', async () => {
  const tabs = [{ query: '# </script><b id="injected"> $& \n{ __typename }' }];
  const { url } = await serveApi('memory', library, { graphiql: { tabs } });
  const response = await fetch(new URL('/', url), { headers: { accept: 'text/html' } });
  const page = await response.text();
  expect(response.url).toBe(url);
  expect(page.includes('\\u003c/script>\\u003cb id=\\"injected\\"> $& ')).toBe(true);
  expect(page.match(/<(script|link)[^>]+(src|href)="https?:[^"]*/g)).toBeNull();
});

test('GraphiQL can be turned off', async () => {
  const { url } = await serveApi('memory', library, { graphiql: false });
  const response = await fetch(url, { headers: { accept: 'text/html' } });
  expect([response.status, await response.json()]).toMatchObject([400, REFUSED]);
});

import { collection, defineSchema, f } from 'canopyql';
import { createHandler } from 'canopyql/server';
import { describe, expect, test, vi } from 'vitest';
import { openDatabase } from '../support/database.js';
import { clientOf, serveApi } from '../support/graphql.js';
import { HOSTS, inFastify, PATH } from './hosts.js';

const schema = defineSchema({
  collections: { notes: collection('Note', { fields: { text: f.string(), score: f.float().optional() } }) },
  extend(builder) {
    builder.queryField('caller', (t) =>
      t.string({
        resolve: (_root, _args, { req, request }) =>
          `${req.user} ${request.headers.get('x-team')} ${new URL(request.url).pathname}`,
      }),
    );
  },
});
const ADD = 'mutation ($score: Float) { createNote(input: { text: "é😀", score: $score }) { text } }';
const post = (url, body) => fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });

describe.each(Object.keys(HOSTS))('in %s', (name) => {
  const mount = async (options) => HOSTS[name](createHandler(await openDatabase('memory', schema, options)));

  test('POST, GET and GraphiQL answer at the mounted path', async () => {
    const url = await mount();
    const client = clientOf(url, { 'x-team': 'red' });
    expect(await client.data(ADD)).toEqual({ createNote: { text: 'é😀' } });
    expect(await client.data('{ caller }')).toEqual({ caller: `ann red ${PATH}` });
    const got = await fetch(`${url}?query={notes{totalCount}}`);
    expect([got.headers.get('x-host'), await got.json()]).toEqual(['kept', { data: { notes: { totalCount: 1 } } }]);
    expect(await (await fetch(url, { headers: { accept: 'text/html' } })).text()).toContain('<title>canopyql');
  });

  test('bad requests are refused, and store nothing', async () => {
    const url = await mount({ limits: { bodyBytes: 1_000 } });
    expect((await fetch(url, { method: 'POST', body: new URLSearchParams({ query: ADD }) })).status).toBe(415);
    expect((await post(url, JSON.stringify({ query: ADD.padEnd(2_000) }))).status).toBe(413);
    for (const body of ['', '{}', '[]', '{']) expect((await post(url, body)).status, body).toBe(400);
    const infinite = await post(url, `{ "query": ${JSON.stringify(ADD)}, "variables": { "score": 1e999 } }`);
    expect(await infinite.json()).toMatchObject({ errors: [{ extensions: { code: 'BAD_USER_INPUT' } }] });
    expect(await clientOf(url).data('{ notes { totalCount } }')).toEqual({ notes: { totalCount: 0 } });
  });
});

test('a body that the host read and kept to itself is reported, and the request ends', async () => {
  const logger = { warn: vi.fn(), error: vi.fn() };
  const handler = createHandler(await openDatabase('memory', schema), { logger });
  const url = await inFastify((request, reply) => handler(request.raw, reply.hijack().raw));
  await clientOf(url).error('INTERNAL_SERVER_ERROR', '{ caller }');
  expect(logger.error.mock.calls[0][1].message).toMatch(/not their "raw"/);
});

test('plugins must be a list of objects', async () => {
  const db = await openDatabase('memory', schema);
  for (const plugins of [{}, [() => ({})]])
    expect(() => createHandler(db, { plugins })).toThrow(/list of plugin objects/);
});

test('serve answers only at /graphql', async () => {
  const { url } = await serveApi('memory', schema);
  expect((await fetch(new URL('/other?query={__typename}', url))).status).toBe(404);
});

/** Two servers on equal data get the same requests. One has the lane; the other only Yoga and the standard executor. */
import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { SignJWT } from 'jose';
import { beforeAll, expect, test, vi } from 'vitest';
import type { Limits } from '../../src/errors/limits.js';
import * as executor from '../../src/graphql/execute.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { serveApi } from '../support/graphql.js';

const seen = { inLane: false, printed: false };

beforeAll(() => {
  const { printOperation } = executor;
  const spy = vi.spyOn(executor, 'printOperation').mockImplementation(async (...args) => {
    const result = await printOperation(...args);
    Object.assign(seen, { inLane: 'printed' in result || 'data' in result, printed: 'printed' in result });
    return result;
  });
  return () => spy.mockRestore();
});

const SECRET = 'a secret of more than thirty-two bytes';
const ORIGIN = 'https://app.example.com';
const bearer = async (sub: string) =>
  `Bearer ${await new SignJWT({ sub }).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SECRET))}`;
const [ANN, BOB] = await Promise.all([bearer('ann'), bearer('bob')]);

const schema = defineSchema({
  collections: {
    authors: collection('Author', { key: 'id', fields: { id: f.int(), name: f.string() } }),
    books: collection('Book', {
      key: 'id',
      fields: { id: f.int(), by: f.int(), title: f.string(), stock: f.int(), tags: f.list(f.string()) },
      indexes: { by: 'by' },
      relations: { author: { to: 'authors', by: 'by', inverse: 'books' } },
    }),
    notes: collection('Note', {
      key: 'id',
      fields: { id: f.int(), owner: f.string() },
      access: {
        read: (auth) => auth && { owner: { eq: auth.sub } },
        write: (auth) => auth && { owner: { eq: auth.sub } },
      },
    }),
  },
  extend(builder) {
    builder.queryField('team', (t) =>
      t.string({ resolve: (_root, _args, { request }) => request.headers.get('x-team') }),
    );
  },
});

interface Post {
  readonly body: string | Buffer;
  readonly headers?: Record<string, string | undefined>;
  readonly method?: string;
  readonly suffix?: string;
}

const posting = (query: string, variables?: unknown): Post => ({ body: JSON.stringify({ query, variables }) });

/** Not `fetch`, which always sends an `Accept`. */
async function send(url: string, { body, headers, method = 'POST', suffix = '' }: Post) {
  const sent = Object.entries({ 'content-type': 'application/json', ...headers }).filter(([, value]) => value);
  const outgoing = request(url + suffix, { method, headers: Object.fromEntries(sent) }).end(body);
  const [response] = await once(outgoing, 'response');
  const { date: _date, ...kept } = response.headers;
  return { status: response.statusCode, headers: kept, body: await text(response) };
}

async function servePair(limits: Partial<Limits> = {}) {
  async function serveBooks(plugins: object[]) {
    const api = await serveApi('memory', schema, { limits, plugins, jwtSecret: SECRET, cors: ORIGIN });
    for (let id = 0; id < 3; id++) await api.db.collection('authors').add({ id, name: `Zoë "${id}"` });
    for (let id = 0; id < 12; id++) {
      await api.db.collection('books').add({ id, by: id % 4, title: `木 ${id}`, stock: id % 5, tags: ['a', `${id}`] });
    }
    for (const [id, owner] of ['ann', 'bob'].entries()) await api.db.collection('notes').add({ id, owner });
    return api;
  }
  const [quick, plain] = [await serveBooks([]), await serveBooks([{}])];

  async function both(toQuick: Post, toPlain = toQuick) {
    Object.assign(seen, { inLane: false, printed: false });
    const expected = await send(plain.url, toPlain);
    expect(seen.inLane).toBe(false);
    const actual = await send(quick.url, toQuick);
    return { actual, expected, ...seen };
  }

  /** Byte for byte. */
  async function compare(toQuick: Post, toPlain = toQuick) {
    const { actual, expected, ...way } = await both(toQuick, toPlain);
    expect.soft(actual, `${toQuick.body} ${JSON.stringify(toQuick.headers)}`).toEqual(expected);
    expect([...quick.logged, ...plain.logged].filter((entry) => entry instanceof Error)).toEqual([]);
    return { ...actual, ...way };
  }
  return { both, compare };
}

const some = (...fields: (string | fc.Arbitrary<string>)[]) =>
  fc
    .array(fc.oneof(...fields.map((each) => (typeof each === 'string' ? fc.constant(each) : each))), {
      minLength: 1,
      maxLength: 3,
    })
    .map((chosen) => `{ ${chosen.join(' ')} }`);
const under = (field: string, selection: fc.Arbitrary<string>) => selection.map((each) => `${field} ${each}`);
const rarely = <T>(rare: T[], usual: fc.Arbitrary<T>) =>
  fc.oneof({ weight: 14, arbitrary: usual }, { weight: 1, arbitrary: fc.constantFrom(...rare) });

const leaf = rarely(
  ['__proto__: id', 'stock @skip(if: $skip)', '... @include(if: false) { id }', 'missing'],
  fc.constantFrom('id', 'title', 'tags', '_version', '__typename', 'constructor: stock', 'then: id', '...Cover'),
);
const author = some('name', 'books { totalCount }', under('few: books(first: $n)', some(under('nodes', some(leaf)))));
const book = some(leaf, leaf, under('author', author), under('... on Book', some(leaf)));
const page = some(
  'totalCount',
  'pageInfo { hasNextPage endCursor }',
  'sum { stock } max { title }',
  'percentile(p: $p) { stock }',
  'indexOf(id: $id)',
  under('nodes', book),
  under('edges', some('cursor', under('node', book))),
);
const query = some(
  under('book(id: $id)', book),
  under('books(first: $n)', page),
  under('low: books(where: { stock: { lt: $n } })', page),
  under('author(id: 1)', author),
  'notes { nodes { id owner } }',
  rarely(['team', '__type(name: "Book") { name }'], fc.constantFrom('_snapshot', '__typename')),
);
const mutation = some(
  under('createBook(input: { id: $id, by: 1, title: "New", stock: 1, tags: [] })', book),
  under('updateBook(id: $id, inc: { stock: 1 })', book),
  under('stale: updateBook(id: 2, set: { stock: 3 }, ifVersion: 1)', book),
  'deleteBook(id: $id) { id }',
  'createNote(input: { id: $id, owner: "ann" }) { id }',
  under('_query', query),
);
const operation = fc.oneof(
  { weight: 5, arbitrary: under('query', query) },
  { weight: 1, arbitrary: under('query @asOf(snapshot: 9)', query) },
  { weight: 3, arbitrary: under('mutation', mutation) },
  {
    weight: 1,
    arbitrary: under('mutation', under('{ updateBook(id: $id, inc: { stock: 1 })', book)).map((each) => `${each} }`),
  },
  { weight: 1, arbitrary: under('mutation @asOf(snapshot: 17)', mutation) },
  { weight: 1, arbitrary: fc.nat(9).chain((key) => under(`mutation @idempotent(key: "${key}")`, mutation)) },
);
const variables = fc.record({
  id: rarely<unknown>([undefined, null, 'one'], fc.nat(15)),
  n: rarely<unknown>([1.5, 'x'], fc.constantFrom(undefined, null, 0, 1, 2, 5, -1, 5_000)),
  p: fc.constantFrom(undefined, undefined, 0.9, 7, null),
  skip: fc.boolean(),
});
const headers = fc.record({
  authorization: rarely(['Bearer nonsense'], fc.constantFrom(undefined, ANN, BOB)),
  origin: fc.constantFrom(undefined, ORIGIN, 'https://other.example.com'),
  accept: fc.constantFrom(undefined, 'application/json', 'application/graphql-response+json'),
  'x-team': fc.constant('blue'),
});

/** Declares just the variables and the fragment that it uses. */
function completed(body: string): string {
  const used = Object.entries({ $id: 'Int!', $n: 'Int', $p: 'Float = 0.5', $skip: 'Boolean!' })
    .filter(([name]) => body.includes(name))
    .map((each) => each.join(': '));
  const declared = used.length > 0 ? body.replace(' ', ` (${used.join(', ')}) `) : body;
  return body.includes('...Cover') ? `${declared}\nfragment Cover on Book { title author { id } }` : declared;
}

test.each([
  [{}, 1, 300, 50, ['CONFLICT', 'UNIQUE_VIOLATION', 'FORBIDDEN', 'BAD_USER_INPUT', 'UNAUTHENTICATED']],
  [{ responseDocuments: 6 }, 2, 80, 5, ['limits.responseDocuments']],
  [{ responseBytes: 400 }, 3, 80, 0, ['limits.responseBytes']],
  [{ responseBytes: 4_000 }, 5, 80, 5, []],
  [{ readBytes: 100 }, 6, 80, 5, ['limits.readBytes']],
  [{ examined: 10 }, 4, 80, 5, ['limits.examined']],
])('random operations get the same answers under the limits %j', async (limits, seed, numRuns, printed, failures) => {
  const { compare } = await servePair(limits);
  const answers = [];
  for (const [body, values, sent] of fc.sample(fc.tuple(operation, variables, headers), { seed, numRuns })) {
    answers.push(await compare({ ...posting(completed(body), values), headers: sent }));
  }
  const inLane = answers.filter((answer) => answer.inLane).map((answer) => answer.body);
  expect(inLane.length).toBeGreaterThan(numRuns / 2);
  expect(inLane.filter((body) => !body.includes('"errors"')).length).toBeGreaterThan(numRuns / 10);
  expect(answers.filter((answer) => answer.printed).length).toBeGreaterThanOrEqual(printed);
  for (const failure of failures) expect(inLane.join()).toContain(failure);
});

const BOOK = '{ book(id: 1) { title } }';

test.each([
  [undefined, true],
  ['*/*', true],
  ['application/graphql-response+json,application/json;q=0.9', true],
  [
    'application/graphql-response+json, application/graphql+json, application/json, text/event-stream, multipart/mixed',
    true,
  ],
  ['application/json, multipart/mixed', true],
  ['multipart/mixed;deferSpec=20220824,application/json', true],
  ['text/event-stream, Application/*;q=0.1', true],
  ['text/event-stream, application/*;q=0', false],
  ['application/json;charset=latin1, application/graphql-response+json; charset=UTF-8', true],
  ['*/json, application/graphql-response+json', true],
  ['application/json;charset=latin1', false],
  ['text/event-stream', false],
  ['multipart/mixed', false],
  ['text/html', false],
])('Accept: %s', async (accept, inLane) => {
  const { compare } = await servePair();
  expect(await compare({ ...posting(BOOK), headers: { accept } })).toMatchObject({ status: 200, inLane });
  await compare({ ...posting('query ($id: Int!) { book(id: $id) { id } }'), headers: { accept } });
});

test('odd requests get the same answers', async () => {
  const { compare } = await servePair();
  const good = JSON.stringify({ query: BOOK });
  const two = `query A ${BOOK} query B { team } subscription C { books { totalCount } }`;
  const bodies = [
    ...['', '{', 'null', '1', '"x"', '{}', `[${good}]`, `\uFEFF${good}`, `{"__proto__":1,${good.slice(1)}`],
    Buffer.from(`{"query":"${BOOK} #\xff"}`, 'latin1'),
    ...['query', 'variables', 'operationName', 'extensions', 'other'].flatMap((name) =>
      [null, '', 'A', 0, false, [], { a: 1 }].map((value) => JSON.stringify({ query: BOOK, [name]: value })),
    ),
    ...[undefined, 'A', 'B', 'C', 'D'].map((operationName) => JSON.stringify({ query: two, operationName })),
    ...['{', `${BOOK} #${'x'.repeat(9_000)}`].map((each) => posting(each).body),
    posting(BOOK, { unused: 'é'.repeat(100_000) }).body,
  ];
  for (const body of bodies) await compare({ body, headers: { accept: 'application/json' } });
  for (const type of [
    undefined,
    'text/plain',
    'application/json;charset=latin1',
    'Application/JSON',
    'application/jsonx',
  ]) {
    await compare({ body: good, headers: { 'content-type': type } });
  }
  for (const suffix of ['/', '/other', 'x', '?query={team}']) await compare({ body: good, suffix });
  await compare({ body: good, method: 'PUT' });
});

test('an open transaction sees its writes, and conflicts, in the same way', async () => {
  const { both, compare } = await servePair();
  const { actual, expected } = await both(posting('mutation { _begin }'));
  const inside = (each: string) =>
    compare(
      posting(each, { tx: JSON.parse(actual.body).data._begin }),
      posting(each, { tx: JSON.parse(expected.body).data._begin }),
    );
  const raise = '{ updateBook(id: 1, inc: { stock: 1 }) { stock } }';
  await inside(`mutation ($tx: ID!) @transaction(id: $tx) ${raise}`);
  expect(await inside('query ($tx: ID!) @transaction(id: $tx) { book(id: 1) { stock } }')).toMatchObject({
    body: '{"data":{"book":{"stock":2}}}',
    inLane: true,
  });
  await compare(posting(`mutation ${raise}`));
  expect((await inside('mutation ($tx: ID!) { _commit(id: $tx) }')).body).toContain('CONFLICT');
});

test('a plugin sees every operation', async () => {
  const onExecute = vi.fn();
  const api = await serveApi('memory', schema, { plugins: [{ onExecute }] });
  await api.data(BOOK);
  expect(onExecute).toHaveBeenCalledOnce();
});

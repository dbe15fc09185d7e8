import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../src/index.js';
import { engines } from '../support/engines.js';
import { serveApi } from '../support/graphql.js';
import { isbns, library, serveLibrary } from './library.js';

const nested = (open: string, core: string, close: string, depth: number): string =>
  open.repeat(depth) + core + close.repeat(depth);

test.each([
  ['{ books { ', 'Syntax Error'],
  ['{ bokos { totalCount } }', 'Did you mean "books"'],
  ['{ book(isbn: 1) { title } }', 'String cannot represent'],
  ['query ($isbn: String!) { book(isbn: $isbn) { title } }', '"$isbn"'],
  ['{ ...A } fragment A on Query { ...A }', 'within itself'],
  ['query A { __typename } query B { __typename }', 'operation'],
  ['{ books(first: -1) { totalCount } }', 'first: -1'],
  ['{ books(offset: -1) { totalCount } }', 'offset: -1'],
  ['{ books(after: "nonsense") { totalCount } }', 'after'],
  ['{ books(min: year, max: year) { totalCount } }', 'min or max'],
  ['{ books(where: { year: { gt: null } }) { totalCount } }', 'where.year.gt'],
  ['{ books(where: { year: null }) { totalCount } }', 'where.year'],
  ['mutation { createBooks(input: [{ isbn: "x", title: "", year: 1 }]) { isbn } }', 'input[0].year: 1 fails'],
  ['mutation { updateBook(isbn: "a", set: { title: null }) { isbn } }', 'set.title'],
  ['mutation { updateBook(isbn: "a", set: { isbn: "z" }) { isbn } }', '"isbn" is not defined'],
  ['mutation { updateBook(isbn: "a", set: { stock: 1 }, inc: { stock: 1 }) { isbn } }', 'both set and inc'],
  ['mutation { updateBooks(all: true, inc: { stock: 2147483647 }) }', 'overflows'],
  ['mutation { deleteBook(isbn: "a", ifVersion: -1) { isbn } }', 'DocumentVersion'],
  ['mutation { deleteBooks(all: true, limit: -1) }', 'limit'],
  ['mutation ($n: Int!) { a: deleteBooks(all: true) b: deleteBooks(all: true, limit: $n) }', '"$n"'],
])('%s is BAD_USER_INPUT, and changes nothing', async (query, message) => {
  const api = await serveLibrary('memory');
  const everything = '{ books { nodes { isbn _version } } }';
  const before = await api.data(everything);
  expect((await api.error('BAD_USER_INPUT', query)).message).toContain(message);
  expect(await api.data(everything)).toEqual(before);
  expect(api.logged).toEqual([]);
});

test('a cursor from another order is refused', async () => {
  const api = await serveLibrary('memory');
  const { endCursor } = (await api.data('{ books { pageInfo { endCursor } } }')).books.pageInfo;
  await api.error('BAD_USER_INPUT', `{ books(orderBy: [{ year: ASC }], after: "${endCursor}") { nodes { isbn } } }`);
});

test('a huge wrong value is not quoted whole', async () => {
  const api = await serveApi('memory', library);
  const query = 'query ($id: Int!) { author(id: $id) { name } }';
  const { message } = await api.error('BAD_USER_INPUT', query, { id: 'x'.repeat(100_000) });
  expect(message.length).toBeLessThan(1_000);
});

test('an unexpected error is logged, and hidden from the client', async () => {
  const cause = new Error('a secret');
  const token = f.string().default(() => {
    throw cause;
  });
  const api = await serveApi(
    'memory',
    defineSchema({ collections: { keys: collection('Key', { fields: { token } }) } }),
  );
  const error = await api.error('INTERNAL_SERVER_ERROR', 'mutation { createKey(input: {}) { id } }');
  expect(JSON.stringify(error)).not.toContain('secret');
  expect(api.logged).toEqual([cause]);
});

test('a closed database answers with a code', async () => {
  const api = await serveLibrary('memory');
  await api.db.close();
  await api.error('UNAVAILABLE', '{ books { totalCount } }');
  await api.error('UNAVAILABLE', 'mutation { deleteBooks(all: true) }');
});

test('a query may be as deep as the limit, and fragments count', async () => {
  const api = await serveLibrary('memory', { limits: { depth: 4 } });
  await api.data('{ books { nodes { author { name } } } }');
  const deeper = '{ books { nodes { ...A } } } fragment A on Book { author { home { city } } }';
  expect((await api.error('LIMIT_EXCEEDED', deeper)).extensions.limit).toBe('depth');
});

test.each([40, 1_000, 50_000])('nesting %i deep is LIMIT_EXCEEDED wherever it is', async (depth) => {
  const api = await serveApi('memory', library);
  await api.error('LIMIT_EXCEEDED', nested('{ books ', '', '}', depth).replace('books }', 'x }'));
  await api.error('LIMIT_EXCEEDED', `{ books(where: ${nested('{ not: ', '{}', '}', depth)}) { totalCount } }`);
  const query = 'query ($where: BookWhere) { books(where: $where) { totalCount } }';
  const body = `{ "query": "${query}", "variables": { "where": ${nested('{ "not": ', '{}', '}', depth)} } }`;
  const response = await fetch(api.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
  expect(await response.json()).toMatchObject({ errors: [{ extensions: { code: 'LIMIT_EXCEEDED' } }] });
});

describe.each(engines)('%s', (engine) => {
  const create = (isbn: string, title = '') => `createBook(input: { isbn: "${isbn}", title: "${title}", year: 2000 })`;
  const repeated = (count: number, field: string) =>
    Array.from({ length: count }, (_, i) => `f${i}: ${field}`).join(' ');

  test.each([
    ['pageSize', 3, '{ books(last: 4) { nodes { isbn } } }'],
    ['responseDocuments', 12, '{ books { nodes { author { books { nodes { author { name } } } } } } }'],
    ['responseDocuments', 12, `mutation { ${repeated(13, 'updateBook(isbn: "a", inc: { stock: 1 }) { isbn }')} }`],
    ['examined', 50, `{ ${repeated(11, 'books(where: { title: { contains: "?" } }) { totalCount }')} }`],
    ['writes', 10, `mutation { deleteBooks(all: true) ${repeated(6, 'createAuthor(input: { name: "" }) { id }')} }`],
    ['documentBytes', 200, `mutation { ${create('x', 'x'.repeat(200))} { isbn } }`],
    ['keyBytes', 20, `mutation { ${create('x'.repeat(21))} { isbn } }`],
    ['bodyBytes', 2_000, `mutation { ${create('x', 'x'.repeat(2_000))} { isbn } }`],
  ])('limits.%s fails the operation, and names itself (%#)', async (limit, value, query) => {
    const api = await serveLibrary(engine, { limits: { [limit]: value } });
    const { data, errors } = await api.send(query);
    expect(data ?? null).toBeNull();
    expect(errors).toMatchObject([
      { message: expect.stringContaining(`limits.${limit}`), extensions: { code: 'LIMIT_EXCEEDED', limit } },
    ]);
    expect(await isbns(api, 'last: 3')).toBe('cde');
  });
});

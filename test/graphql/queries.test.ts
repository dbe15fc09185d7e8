import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as reading from '../../src/database/reading.js';
import { runOperation } from '../../src/graphql/run.js';
import { engines } from '../support/engines.js';
import { isbns, serveLibrary } from './library.js';

describe.each(engines)('%s', (engine) => {
  test('a document is found by its key or a unique index, and a missing one is null', async () => {
    const api = await serveLibrary(engine);
    expect(
      await api.data(`{
        author(id: 1) { _id name home { city floor } }
        nobody: author(id: 9) { name }
        authorByEmail(email: "URSULA@example.com") { email }
        copy(isbn: "a", number: 2) { _id slot }
        copyByPlace(shelf: "north", slot: 1) { number }
      }`),
    ).toEqual({
      author: { _id: '1', name: 'Ursula', home: { city: 'Portland', floor: 2 } },
      nobody: null,
      authorByEmail: { email: 'Ursula@example.com' },
      copy: { _id: '["a",2]', slot: 2 },
      copyByPlace: { number: 1 },
    });
  });

  test('a key that is refused does not fail the look-ups that were batched with it', async () => {
    const api = await serveLibrary(engine);
    const query = 'query ($bad: String!) { good: book(isbn: "a") { isbn } bad: book(isbn: $bad) { isbn } }';
    expect(await api.send(query, { bad: '\ud800' })).toMatchObject({
      data: { good: { isbn: 'a' }, bad: null },
      errors: [{ path: ['bad'], extensions: { code: 'BAD_USER_INPUT' } }],
    });
  });

  test('each argument of a connection reaches the query', async () => {
    const api = await serveLibrary(engine);
    const expected = {
      'where: null': 'abcde',
      'where: { year: { gte: 1970 } }': 'cbd',
      'where: { or: [{ title: { startsWith: "D" } }, { tags: { some: { eq: "sea" } } }] }': 'abe',
      'where: { not: { authorId: { eq: 1 } }, and: [{ title: { contains: "n" } }] }': 'de',
      'where: { authorId: { eq: null } }': 'd',
      'orderBy: [{ year: DESC }, { title: ASC }]': 'bdcae',
      'orderBy: { title: ASC }, first: 2, offset: 1': 'eb',
      'last: 2, offset: 1': 'cd',
      'max: year': 'bd',
      'min: year': 'e',
    };
    for (const [args, keys] of Object.entries(expected)) expect(await isbns(api, args), args).toBe(keys);
  });

  test('nested fields filter, order and aggregate', async () => {
    const api = await serveLibrary(engine);
    const names = (...list: string[]) => ({ nodes: list.map((name) => ({ name })) });
    expect(
      await api.data(`{
        homeless: authors(where: { home: { isNull: true } }) { nodes { name } }
        either: authors(where: { home: { or: [{ floor: { gt: 1 } }, { city: { eq: "Turin" } }] } }) { nodes { name } }
        ordered: authors(orderBy: [{ home: { city: DESC } }]) { nodes { name } }
        highest: authors(max: home_floor) { nodes { name } }
        authors { min { home { city } } }
      }`),
    ).toEqual({
      homeless: names('Anon'),
      either: names('Ursula', 'Italo'),
      ordered: names('Italo', 'Ursula', 'Anon'),
      highest: names('Ursula'),
      authors: { min: { home: { city: 'Portland' } } },
    });
  });

  test('counts and extremes cover every match, and the cursors are those of the edges', async () => {
    const api = await serveLibrary(engine);
    const { books } = await api.data(`{ books(where: { year: { gt: 1900 } }, first: 2) {
      totalCount min { year title } max { year }
      edges { cursor node { isbn } }
      pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
    } }`);
    const { startCursor, endCursor } = books.pageInfo;
    expect(books).toMatchObject({
      totalCount: 4,
      min: { year: 1968, title: 'Cities' },
      max: { year: 1974 },
      edges: [
        { cursor: startCursor, node: { isbn: 'a' } },
        { cursor: endCursor, node: { isbn: 'c' } },
      ],
      pageInfo: { hasNextPage: true, hasPreviousPage: false },
    });
    expect(await isbns(api, `where: { year: { gt: 1900 } }, after: "${endCursor}"`)).toBe('bd');
  });

  test('an unset variable leaves its condition out', async () => {
    const api = await serveLibrary(engine);
    const query = 'query ($year: Int) { books(where: { year: { eq: $year } }) { totalCount } }';
    expect(await api.data(query)).toEqual({ books: { totalCount: 5 } });
    expect(await api.data(query, { year: 1974 })).toEqual({ books: { totalCount: 2 } });
  });

  test('plan reports the same whether it stands before its siblings or after them', async () => {
    const api = await serveLibrary(engine);
    const [plan, rest] = ['plan { index strategy examined }', 'nodes { isbn } pageInfo { hasNextPage } max { title }'];
    const { early, late } = await api.data(`{
      early: books(where: { year: { gt: 1970 } }) { ${plan} ${rest} }
      late: books(where: { year: { gt: 1970 } }) { ${rest} ${plan} }
    }`);
    expect(early.plan).toEqual(late.plan);
    expect(early.plan).toMatchObject({ index: 'year', strategy: 'RANGE' });
    expect(early.plan.examined).toBeGreaterThanOrEqual(3);
  });

  test('a relation is null without a target, and its inverse is a connection', async () => {
    const api = await serveLibrary(engine);
    const { books, author } = await api.data(`{
      books { nodes { author { name } } }
      author(id: 1) {
        books(orderBy: [{ year: ASC }], first: 1) { totalCount nodes { isbn copies { nodes { book { title } } } } }
      }
    }`);
    const authors = [{ name: 'Ursula' }, { name: 'Ursula' }, { name: 'Italo' }, null, null];
    expect(books.nodes).toEqual(authors.map((author) => ({ author })));
    const copy = { book: { title: 'Earthsea' } };
    expect(author.books).toEqual({ totalCount: 2, nodes: [{ isbn: 'a', copies: { nodes: [copy, copy] } }] });
  });

  test('the relations of a page are one read, of each distinct key', async () => {
    const api = await serveLibrary(engine);
    const input = Array.from({ length: 200 }, (_, i) => ({ isbn: `n${i}`, title: '', year: 2000, authorId: i % 3 }));
    await api.data('mutation ($input: [BookInput!]!) { createBooks(input: $input) { isbn } }', { input });
    // A prepared query reads rows, and the standard executor documents.
    for (const [read, more] of [
      ['getRows', ''],
      ['getDocuments', '__schema { __typename }'],
    ] as const) {
      const reads = vi.spyOn(reading, read);
      onTestFinished(() => reads.mockRestore());
      await api.data(`{ books(first: 205) { nodes { author { name } } } ${more} }`);
      expect(reads.mock.calls.map(([, , keys]) => keys)).toEqual([[1, 2, 99, 0]]);
    }
  });

  test('an operation gives the same response without HTTP', async () => {
    const api = await serveLibrary(engine);
    for (const query of ['{ books { totalCount } }', '{ books(first: -1) { totalCount } }', '{ bokos }', '{']) {
      expect(await runOperation(api.db, { query })).toEqual(await api.send(query));
    }
  });
});

import { parse } from 'graphql';
import { describe, expect, test } from 'vitest';
import { codeOf, conflictsOf } from '../../src/client/index.js';
import type { Answer } from '../support/graphql.js';
import { clients } from './drivers.js';
import { BOTH, PAGE, PAGES, RENAME, serveLibrary, TITLE } from './library.js';

const isbns = ({ books }: Answer['data']): string => books.edges.map(({ node }) => node.isbn).join('');

describe.each(clients)('%s', (_name, connect) => {
  test.each([
    ['forwards', 'first', 'after', 'endCursor', 'hasNextPage', ['ab', 'abcd', 'abcde']],
    ['backwards', 'last', 'before', 'startCursor', 'hasPreviousPage', ['de', 'bcde', 'abcde']],
  ])('joins pages %s, through ties', async (_way, size, from, cursor, more, expected) => {
    const client = connect((await serveLibrary()).url, { paging: true });
    let page = await client.query(PAGE, { [size]: 2 });
    const lists = [isbns(page)];
    while (page.books.pageInfo[more]) {
      page = await client.query(PAGE, { [size]: 2, [from]: page.books.pageInfo[cursor] });
      lists.push(isbns(page));
    }
    expect(lists).toEqual(expected);
    expect(page.books).toMatchObject({ totalCount: 5, pageInfo: { hasPreviousPage: false, hasNextPage: false } });
  });

  test('keeps a list for each filter', async () => {
    const client = connect((await serveLibrary()).url, { paging: true });
    await client.query(PAGE, { first: 2 });
    expect(isbns(await client.query(PAGE, { first: 2, where: { pages: { gt: 10 } } }))).toBe('bc');
    expect(isbns(client.cached(PAGE, { first: 2 }))).toBe('ab');
  });

  test('holds one entry for a document whose key is not named id', async () => {
    const client = connect((await serveLibrary()).url);
    await client.query(TITLE);
    expect(client.cached(BOTH)).toBeFalsy();
    await client.query(PAGES);
    expect(client.cached(BOTH).book).toMatchObject({ _id: 'a', title: 'A', pages: 10 });
  });

  test('shows a mutation in every cached query, with no set-up', async () => {
    const client = connect((await serveLibrary()).url);
    await client.query(PAGE, { first: 2 });
    await client.query(TITLE);
    await client.mutate(RENAME, { title: 'New' });
    expect(client.cached(TITLE).book.title).toBe('New');
    expect(client.cached(PAGE, { first: 2 }).books.edges[0].node.title).toBe('New');
  });

  test('takes no aggregate or group for a document', async () => {
    const client = connect((await serveLibrary()).url);
    const query = parse(`{ books {
      min { isbn pages } max { isbn pages } groups(by: [pages]) { key { pages } totalCount }
    } }`);
    await client.query(query);
    expect(client.cached(query).books).toMatchObject({
      min: { isbn: 'a', pages: 10 },
      max: { isbn: 'e', pages: 30 },
      groups: [{ key: { pages: 10 } }, { key: { pages: 20 }, totalCount: 3 }, { key: { pages: 30 } }],
    });
  });

  test('reads a conflict, and saves on the version in it', async () => {
    const library = await serveLibrary();
    const client = connect(library.url);
    const { _version: version } = (await client.query(TITLE)).book;
    const theirs = await library.rename('Theirs');

    const error = await client.mutate(RENAME, { title: 'Mine', version }).catch((error: unknown) => error);
    expect(codeOf(error)).toBe('CONFLICT');
    const conflicts = conflictsOf(error);
    expect(conflicts).toMatchObject([
      { key: 'a', currentVersion: theirs._version, changedFields: ['title'], current: { title: 'Theirs' } },
    ]);
    expect(client.cached(TITLE).book.title).toBe('A');

    await client.mutate(RENAME, { title: 'Mine', version: conflicts[0]?.currentVersion });
    expect(client.cached(TITLE).book.title).toBe('Mine');
  });

  test('reads the code of a request that the server refuses', async () => {
    const client = connect((await serveLibrary()).url);
    const error = await client.mutate(RENAME, { title: 7 }).catch((error: unknown) => error);
    expect([codeOf(error), conflictsOf(error)]).toEqual(['BAD_USER_INPUT', []]);
  });
});

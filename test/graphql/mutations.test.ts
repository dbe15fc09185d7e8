import { describe, expect, test } from 'vitest';
import { engines } from '../support/engines.js';
import { isbns, serveLibrary } from './library.js';

describe.each(engines)('%s', (engine) => {
  test('create fills in ids and defaults, and refuses a key that is taken', async () => {
    const api = await serveLibrary(engine);
    expect(
      await api.data(`mutation {
        createAuthor(input: { name: "Toni" }) { id email }
        createBook(input: { isbn: "f", title: "Jazz", year: 1992, authorId: 4 }) { stock tags author { name } }
      }`),
    ).toEqual({ createAuthor: { id: 4, email: null }, createBook: { stock: 0, tags: [], author: { name: 'Toni' } } });
    const again = 'mutation { createBook(input: { isbn: "f", title: "", year: 2000 }) { isbn } }';
    expect((await api.error('UNIQUE_VIOLATION', again)).extensions).toMatchObject({ collection: 'books', key: 'f' });
  });

  test('upsert adds a document, or replaces the whole of it', async () => {
    const api = await serveLibrary(engine);
    const upsert = (isbn: string) => `${isbn}: upsertBook(input: { isbn: "${isbn}", title: "New", year: 2000 })`;
    const fresh = { title: 'New', stock: 0, authorId: null };
    const fields = '{ title stock authorId }';
    expect(await api.data(`mutation { ${upsert('a')} ${fields} ${upsert('z')} ${fields} }`)).toEqual({
      a: fresh,
      z: fresh,
    });
    expect(await isbns(api, 'where: { year: { in: [1968, 2000] } }')).toBe('az');
  });

  test('update changes only what it names, null clears, and inc counts null as 0', async () => {
    const api = await serveLibrary(engine);
    expect(
      await api.data(`mutation {
        moved: updateAuthor(id: 1, set: { email: null, home: { city: "Paris" } }) { name email home { city floor } }
        raised: updateAuthor(id: 2, inc: { home: { floor: 5 } }) { home { floor } }
        updateCopy(isbn: "a", number: 2, set: { shelf: "south" }, inc: { slot: -2 }) { shelf slot }
      }`),
    ).toEqual({
      moved: { name: 'Ursula', email: null, home: { city: 'Paris', floor: 2 } },
      raised: { home: { floor: 5 } },
      updateCopy: { shelf: 'south', slot: 0 },
    });
  });

  test('delete returns the document, and a missing one is NOT_FOUND', async () => {
    const api = await serveLibrary(engine);
    const remove = 'mutation { deleteBook(isbn: "a") { title author { name } } }';
    expect(await api.data(remove)).toEqual({ deleteBook: { title: 'Earthsea', author: { name: 'Ursula' } } });
    await api.error('NOT_FOUND', remove);
    await api.error('NOT_FOUND', 'mutation { updateBook(isbn: "a", set: { stock: 1 }) { isbn } }');
    expect(await isbns(api)).toBe('bcde');
  });

  test('bulk updates and deletes count the matches, up to a limit in an order', async () => {
    const api = await serveLibrary(engine);
    expect(
      await api.data(`mutation {
        updateBooks(where: { year: { eq: 1974 } }, set: { title: "x" }, inc: { stock: 7 })
        deleteBooks(all: true, orderBy: [{ year: ASC }], limit: 2)
        none: deleteBooks(where: { isbn: { in: [] } })
        deleteCopies(all: true)
      }`),
    ).toEqual({ updateBooks: 2, deleteBooks: 2, none: 0, deleteCopies: 2 });
    expect(await isbns(api)).toBe('bcd');
    expect(await isbns(api, 'where: { stock: { eq: 7 }, title: { eq: "x" } }')).toBe('bd');
  });

  test('a bulk write never widens by accident', async () => {
    const api = await serveLibrary(engine);
    const widening: [string, string, Record<string, unknown>?][] = [
      ['', 'limit: 9'],
      ['', 'all: false'],
      ['', 'where: null'],
      ['', 'where: {}'],
      ['', 'where: { year: {} }'],
      ['', 'where: { and: [] }'],
      ['', 'where: { or: [{ year: { eq: 1 } }, {}] }'],
      ['($w: BookWhere)', 'where: $w'],
      ['($w: BookWhere)', 'where: $w', { w: { tags: { some: {} } } }],
      ['($y: Int)', 'where: { or: [{ year: { gt: 0, lt: $y } }] }'],
      ['($constructor: Int)', 'where: { year: { gt: 0, lt: $constructor } }'],
    ];
    for (const [declared, args, variables] of widening) {
      await api.error('BAD_USER_INPUT', `mutation ${declared} { deleteBooks(${args}) }`, variables);
      await api.error('BAD_USER_INPUT', `mutation ${declared} { updateBooks(${args}, set: { stock: 9 }) }`, variables);
    }
    expect(await isbns(api, 'where: { stock: { ne: 9 } }')).toBe('abcde');
  });

  test('_query sees the writes before it and none after, through fragments and variables', async () => {
    const api = await serveLibrary(engine);
    const data = await api.data(
      `mutation ($isbn: String!, $skip: Boolean!, $year: Int) {
        before: _query { ...Count }
        ...Remove
        deleteCopies(all: true) @skip(if: $skip)
        after: _query { ...Count copies { totalCount } }
      }
      fragment Remove on Mutation { deleteBook(isbn: $isbn) { isbn } }
      fragment Count on Query { books(where: { year: { gt: $year } }) { totalCount } }`,
      { isbn: 'a', skip: true, year: 1900 },
    );
    expect(data).toEqual({
      before: { books: { totalCount: 4 } },
      deleteBook: { isbn: 'a' },
      after: { books: { totalCount: 3 }, copies: { totalCount: 2 } },
    });
  });

  test('an error that a nullable field absorbs still undoes the whole operation', async () => {
    const api = await serveLibrary(engine);
    const answer = await api.send(`mutation {
      deleteBook(isbn: "a") { author { books(first: -1) { totalCount } } }
      deleteBooks(all: true)
    }`);
    expect(answer).toMatchObject({ data: null, errors: [{ path: ['deleteBook', 'author', 'books'] }] });
    expect(await isbns(api)).toBe('abcde');
  });

  test('each commit names a later snapshot and raises the version', async () => {
    const api = await serveLibrary(engine);
    const sell = () => api.send('mutation { updateBook(isbn: "a", inc: { stock: -1 }) { _version } }');
    const [first, second] = [await sell(), await sell()];
    expect(second.extensions.snapshot).toBeGreaterThan(first.extensions.snapshot);
    expect(second.data.updateBook._version).toBeGreaterThan(first.data.updateBook._version);
    expect((await api.data('{ book(isbn: "a") { _version } }')).book).toEqual(second.data.updateBook);
  });
});

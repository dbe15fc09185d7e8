import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../src/index.js';
import { engines } from '../support/engines.js';
import { serveApi } from '../support/graphql.js';
import { isbns, serveLibrary } from './library.js';

const times = <T>(count: number, work: (i: number) => Promise<T>): Promise<T[]> =>
  Promise.all(Array.from({ length: count }, (_, i) => work(i)));

describe.each(engines)('%s', (engine) => {
  test.each([
    'updateBook(isbn: "a", set: { title: "Mine" }, ifVersion: $version)',
    'upsertBook(input: { isbn: "a", title: "Mine", year: 2000 }, ifVersion: $version)',
    'deleteBook(isbn: "a", ifVersion: $version)',
  ])('a stale version is a CONFLICT that holds all a client needs to try again: %s', async (field) => {
    const api = await serveLibrary(engine);
    const write = `mutation ($version: DocumentVersion) { ${field} { isbn } }`;
    const version = (await api.data('{ book(isbn: "a") { _version } }')).book._version;
    const { updateBook } = await api.data('mutation { updateBook(isbn: "a", inc: { stock: 1 }) { _version } }');

    const conflict = { kind: 'STALE_VERSION', collection: 'books', key: 'a', expectedVersion: version };
    const current = { isbn: 'a', title: 'Earthsea', year: 1968, stock: 4, authorId: 1, tags: ['fantasy', 'sea'] };
    expect(await api.send(write, { version })).toMatchObject({
      data: null,
      errors: [
        {
          message: `Book "a" changed after version ${version}: stock`,
          extensions: {
            code: 'CONFLICT',
            conflicts: [{ ...conflict, currentVersion: updateBook._version, changedFields: ['stock'], current }],
          },
        },
      ],
    });
    await api.data(write, { version: updateBook._version });

    await api.data('mutation { deleteBooks(all: true) }');
    const { extensions } = await api.error('CONFLICT', write, { version });
    expect(extensions.conflicts).toEqual([{ ...conflict, currentVersion: null, changedFields: [], current: null }]);
  });

  test('of many writers that hold the same version, one wins', async () => {
    const api = await serveLibrary(engine);
    const { book } = await api.data('{ book(isbn: "b") { _version } }');
    const write = `mutation { updateBook(isbn: "b", inc: { stock: 1 }, ifVersion: ${book._version}) { stock } }`;
    const codes = await times(12, async () => (await api.send(write)).errors?.[0]?.extensions.code ?? 'won');
    expect(codes.sort()).toEqual([...Array(11).fill('CONFLICT'), 'won']);
  });

  test('of many writers of one unique value, one wins', async () => {
    const api = await serveLibrary(engine);
    const write = 'mutation { createAuthor(input: { name: "", email: "same@example.com" }) { id } }';
    const codes = await times(12, async () => (await api.send(write)).errors?.[0]?.extensions.code ?? 'won');
    expect(codes.sort()).toEqual([...Array(11).fill('UNIQUE_VIOLATION'), 'won']);
  });

  test('a mutation that loses a race is run again, and answers from the run that won', async () => {
    let runs = 0;
    const hits = f.int().check(() => ++runs > 0, 'counts the runs');
    const counters = collection('Counter', { fields: { hits } });
    const api = await serveApi(engine, defineSchema({ collections: { counters } }));
    await api.data('mutation { createCounter(input: { hits: 0 }) { id } }');
    runs = 0;
    // `plan` gives way to the event loop, which lets the other requests in before this one commits.
    const hit = 'mutation { updateCounter(id: 1, inc: { hits: 1 }) { hits } _query { counters { plan { index } } } }';
    const seen = await times(20, async () => (await api.data(hit)).updateCounter.hits);
    expect(seen.sort((a, b) => a - b)).toEqual(Array.from({ length: 20 }, (_, i) => i + 1));
    expect(runs).toBeGreaterThan(20);
  });

  test('mutations that count a range and insert into it act as if one ran after another', async () => {
    const api = await serveLibrary(engine);
    const counts = await times(12, async (i) => {
      const { _query } = await api.data(`mutation {
        _query { books(where: { year: { gte: 2000 } }) { totalCount plan { index } } }
        createBook(input: { isbn: "n${i}", title: "", year: ${2000 + i} }) { isbn }
      }`);
      return _query.books.totalCount;
    });
    expect(counts.sort((a, b) => a - b)).toEqual(Array.from({ length: 12 }, (_, i) => i));
  });

  test('a query never sees half of a mutation', async () => {
    const api = await serveLibrary(engine);
    const move = `mutation {
      from: updateBook(isbn: "a", inc: { stock: -1 }) { isbn }
      to: updateBook(isbn: "b", inc: { stock: 1 }) { isbn }
    }`;
    const read = '{ book(isbn: "a") { stock author { books(last: 1) { nodes { stock } } } } }';
    const totals = await times(15, async () => {
      const [, { book }] = await Promise.all([api.data(move), api.data(read)]);
      return book.stock + book.author.books.nodes[0].stock;
    });
    expect(new Set(totals)).toEqual(new Set([3]));
    expect(await isbns(api, 'where: { stock: { eq: 15 } }')).toBe('b');
  });
});

import { describe, expect, test } from 'vitest';
import { printSdl } from '../../../src/graphql/schema.js';
import { collection, defineSchema, f } from '../../../src/index.js';
import { openDatabase } from '../../support/database.js';
import { engines } from '../../support/engines.js';
import { library, serveLibrary } from '../library.js';
import { refusal, type Stream, subscribe } from './stream.js';

const setYear = (year: number) => `mutation { updateBook(isbn: "a", set: { year: ${year} }) { isbn } }`;
const TITLES =
  'subscription ($since: SnapshotId) { bookChanges(since: $since) { snapshot changes { after { title } } } }';

async function changes(stream: Stream) {
  return (await stream.data()).bookChanges.changes;
}

describe.each(engines)('change feeds (%s)', (engine) => {
  test('a commit is one event, with the changes that match before or after', async () => {
    const api = await serveLibrary(engine);
    const fields = 'snapshot changes { kind before { year } after { year } }';
    const stream = await subscribe(api, `subscription { bookChanges(where: { year: { gt: 1973 } }) { ${fields} } }`);
    await api.data(setYear(1969));
    const { extensions } = await api.send(`mutation {
      updateBook(isbn: "b", set: { year: 1950 }) { isbn }
      other: updateBook(isbn: "c", set: { year: 1951 }) { isbn }
      deleteBook(isbn: "d") { isbn }
      createBook(input: { isbn: "f", title: "New", year: 2000 }) { isbn }
    }`);
    const expected = [
      { kind: 'UPDATED', before: { year: 1974 }, after: { year: 1950 } },
      { kind: 'DELETED', before: { year: 1974 }, after: null },
      { kind: 'CREATED', before: null, after: { year: 2000 } },
    ];
    expect(await stream.next()).toEqual({ data: { bookChanges: { ...extensions, changes: expected } }, extensions });
  });

  test('relations are read at the commit, however late the event is read', async () => {
    const api = await serveLibrary(engine);
    const stream = await subscribe(api, 'subscription { bookChanges { changes { after { author { name } } } } }');
    for (const name of ['One', 'Two']) {
      await api.data(`mutation {
        updateAuthor(id: 1, set: { name: "${name}" }) { id }
        updateBook(isbn: "a", inc: { stock: 1 }) { isbn }
      }`);
    }
    for (const name of ['One', 'Two']) expect(await changes(stream)).toEqual([{ after: { author: { name } } }]);
  });

  test('an earlier state has types of its own', async () => {
    const api = await serveLibrary(engine);
    const fields = '{ __typename _id home { __typename } }';
    const stream = await subscribe(
      api,
      `subscription { authorChanges { changes { before ${fields} after ${fields} } } }`,
    );
    await api.data('mutation { updateAuthor(id: 1, set: { name: "U" }) { id } }');
    expect((await stream.data()).authorChanges.changes).toEqual([
      {
        before: { __typename: 'AuthorBeforeChange', _id: '1', home: { __typename: 'AuthorHomeBeforeChange' } },
        after: { __typename: 'Author', _id: '1', home: { __typename: 'AuthorHome' } },
      },
    ]);
  });

  test('an operation that fails after a write sends nothing', async () => {
    const api = await serveLibrary(engine);
    const stream = await subscribe(api, TITLES);
    const create = 'createBook(input: { isbn: "f", title: "Lost", year: 2000 }) { isbn }';
    await api.error('NOT_FOUND', `mutation { ${create} deleteBook(isbn: "z") { isbn } }`);
    await api.data(setYear(1969));
    expect(await changes(stream)).toEqual([{ after: { title: 'Earthsea' } }]);
  });

  test('changes come in commit order, and a reconnect resumes with each once', async () => {
    const db = await openDatabase(engine, library);
    const book = (title: string) => ({ isbn: title, title, year: 2000 });
    const stream = await subscribe({ db }, TITLES);
    const early = await db.begin();
    await early.collection('books').add(book('begun first'));
    await db.collection('books').add(book('committed first'));
    await early.commit();
    const { bookChanges } = await stream.data();
    expect(bookChanges.changes).toEqual([{ after: { title: 'committed first' } }]);
    await stream.close();
    await db.collection('books').add(book('while away'));
    const resumed = await subscribe({ db }, TITLES, { variables: { since: bookChanges.snapshot } });
    for (const title of ['begun first', 'while away']) expect(await changes(resumed)).toEqual([{ after: { title } }]);
  });

  test('a commit above the response limit arrives whole, and a selection above it does not stop the feed', async () => {
    const db = await openDatabase(engine, library, { limits: { responseDocuments: 3 } });
    const { id: authorId } = await db.collection('authors').add({ name: 'U' });
    const feed = (fields: string) =>
      subscribe({ db }, `subscription { bookChanges { changes { after { ${fields} } } } }`);
    const [plain, wide] = [await feed('author { name }'), await feed('author { books { nodes { isbn } } }')];
    await db.transaction(async (tx) => {
      for (const isbn of 'abcdefghij') await tx.collection('books').add({ isbn, title: '', year: 2000, authorId });
    });
    await db.collection('books').delete('a');
    expect(await changes(plain)).toEqual(Array(10).fill({ after: { author: { name: 'U' } } }));
    expect(await wide.next()).toMatchObject({
      data: null,
      errors: [{ extensions: { code: 'LIMIT_EXCEEDED' } }],
      extensions: { snapshot: expect.any(Number) },
    });
    expect(await changes(wide)).toEqual([{ after: null }]);
  });

  test('a client that the history has left behind gets SNAPSHOT_EXPIRED, never a gap', async () => {
    const db = await openDatabase(engine, library, { limits: { historyChanges: 2 } });
    const stream = await subscribe({ db }, TITLES);
    for (let i = 0; i < 40; i++) await db.collection('books').put({ isbn: 'a', title: String(i), year: 2000 });
    let event = await stream.next();
    for (let i = 0; event?.data; i++, event = await stream.next()) {
      expect(event.data.bookChanges.changes).toEqual([{ after: { title: String(i) } }]);
    }
    expect(event).toMatchObject({ errors: [{ extensions: { code: 'SNAPSHOT_EXPIRED' } }] });
    expect(await stream.next()).toBeUndefined();
    expect(await refusal({ db }, TITLES, { variables: { since: 1 } })).toMatch(/^SNAPSHOT_EXPIRED/);
  });
});

const plain = (typeName: string) => collection(typeName, { fields: { n: f.int() } });

test.each([
  [{ posts: plain('Post'), edits: plain('PostChange') }, /"PostChange" would be both .*"edits" and .*"posts"/],
  [
    { posts: plain('Post'), postChanges: plain('Edit') },
    /"Subscription.postChanges" .*"postChanges" and the change feed/,
  ],
])('a name that a feed needs is refused with both sources: %$', (collections, message) => {
  expect(() => printSdl(defineSchema({ collections }))).toThrow(message);
});

test('so is a custom field with the name of a feed', () => {
  const schema = defineSchema({
    collections: { posts: plain('Post') },
    extend: (builder) => builder.queryField('postChanges', (t) => t.int({ resolve: () => 1 })),
  });
  expect(() => printSdl(schema)).toThrow(/a field that extend adds and the change feed of collection "posts"/);
});

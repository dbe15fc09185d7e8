/** A small library on disk behind a real server, and the operations that both clients send to it. */
import { parse } from 'graphql';
import { onTestFinished } from 'vitest';
import { collection, defineSchema, f, open } from '../../src/index.js';
import { serve } from '../../src/server/index.js';
import { temporaryFolder } from '../support/folder.js';

const authors = collection('Author', { key: 'handle', fields: { handle: f.string(), name: f.string() } });
const books = collection('Book', {
  key: 'isbn',
  fields: {
    isbn: f.string(),
    title: f.string(),
    pages: f.int(),
    size: f.object({ width: f.int(), height: f.int() }).default({ width: 13, height: 20 }),
    by: f.string().default('ann'),
  },
  indexes: { pages: 'pages' },
  relations: { author: { to: 'authors', by: 'by' } },
});
const schema = defineSchema({ collections: { authors, books } });

export const PAGE = parse(`query Page($where: BookWhere, $first: Int, $after: String, $last: Int, $before: String) {
  books(where: $where, orderBy: [{ pages: ASC }], first: $first, after: $after, last: $last, before: $before) {
    totalCount
    edges { cursor node { _id isbn title } }
    pageInfo { startCursor endCursor hasPreviousPage hasNextPage }
  }
}`);
export const TITLE = parse('query Title { book(isbn: "a") { _id _version title } }');
export const PAGES = parse('query Pages { books(first: 1) { nodes { _id pages } } }');
export const BOTH = parse('query Both { book(isbn: "a") { _id title pages } }');
export const AUTHOR = parse('query Author { author(handle: "ann") { _id name } }');
export const RENAME = parse(`mutation Rename($title: String!, $version: DocumentVersion) {
  updateBook(isbn: "a", set: { title: $title }, ifVersion: $version) { _id _version title }
}`);
export const LIVE = parse('subscription Live { books(first: 1) { totalCount nodes { _id title } } }');
/** `before` comes last, so a cache that took it for the document would end on the old state. */
export const CHANGES = parse(`subscription Changes($since: SnapshotId) {
  bookChanges(since: $since) { snapshot changes { kind after { _id _version title } before { isbn title } } }
}`);

/** Five books, `a` to `e`, in order of pages. `b`, `c` and `d` tie, so that a page of two ends inside the tie. */
export async function serveLibrary() {
  const data = await temporaryFolder();
  let db = await open(schema, { data });
  await db.transaction(async (tx) => {
    await tx.collection('authors').add({ handle: 'ann', name: 'Ann' });
    for (const [isbn, pages] of Object.entries({ a: 10, b: 20, c: 20, d: 20, e: 30 })) {
      await tx.collection('books').add({ isbn, title: isbn.toUpperCase(), pages });
    }
  });
  let server = await serve(db, { port: 0 });
  const { url } = server;
  const stop = () => server.close({ graceMs: 0 }).then(() => db.close());
  onTestFinished(stop);

  return {
    url,
    db: () => db,
    rename: (title: string, isbn = 'a') => db.collection('books').update(isbn, { title }),
    async snapshot(): Promise<number> {
      const snapshot = await db.snapshot();
      await snapshot.close();
      return snapshot.id;
    },
    /** Closes the server and the database, and serves again on the same port once `meanwhile` has run. */
    async restart(meanwhile: () => Promise<unknown>): Promise<void> {
      await stop();
      db = await open(schema, { data });
      await meanwhile();
      server = await serve(db, { port: Number(new URL(url).port) });
    },
  };
}

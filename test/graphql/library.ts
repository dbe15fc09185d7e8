import { collection, defineSchema, f } from '../../src/index.js';
import type { EngineName } from '../support/engines.js';
import { type Api, serveApi } from '../support/graphql.js';

const authors = collection('Author', {
  fields: {
    name: f.string(),
    email: f.string().caseInsensitive().optional(),
    home: f.object({ city: f.string(), floor: f.int().optional() }).optional(),
  },
  indexes: { email: { keyPath: 'email', unique: true } },
});

const books = collection('Book', {
  key: 'isbn',
  fields: {
    isbn: f.string(),
    title: f.string(),
    year: f.int().check((year) => year > 1450, 'must be after 1450'),
    stock: f.int().default(0),
    authorId: f.int().optional(),
    tags: f.list(f.string()).default([]),
  },
  indexes: { year: 'year', authorYear: ['authorId', 'year'] },
  relations: { author: { to: 'authors', by: 'authorId', inverse: 'books' } },
});

const copies = collection('Copy', {
  key: ['isbn', 'number'],
  fields: { isbn: f.string(), number: f.int(), shelf: f.string(), slot: f.int() },
  indexes: { place: { keyPath: ['shelf', 'slot'], unique: true } },
  relations: { book: { to: 'books', by: 'isbn', inverse: 'copies' } },
});

export const library = defineSchema({ collections: { authors, books, copies } });

const STOCK = `mutation {
  createAuthors(input: [
    { name: "Ursula", email: "Ursula@example.com", home: { city: "Portland", floor: 2 } }
    { name: "Italo", home: { city: "Turin" } }
    { name: "Anon" }
  ]) { id }
  createBooks(input: [
    { isbn: "a", title: "Earthsea", year: 1968, authorId: 1, tags: ["fantasy", "sea"], stock: 3 }
    { isbn: "b", title: "Dispossessed", year: 1974, authorId: 1, tags: ["space"] }
    { isbn: "c", title: "Cities", year: 1972, authorId: 2 }
    { isbn: "d", title: "Orphan", year: 1974 }
    { isbn: "e", title: "Dangling", year: 1900, authorId: 99 }
  ]) { isbn }
  createCopies(input: [
    { isbn: "a", number: 1, shelf: "north", slot: 1 }
    { isbn: "a", number: 2, shelf: "north", slot: 2 }
  ]) { _id }
}`;

/** Three authors, five books and two copies, which makes ten writes. */
export async function serveLibrary(engine: EngineName, options?: Parameters<typeof serveApi>[2]): Promise<Api> {
  const api = await serveApi(engine, library, options);
  await api.data(STOCK);
  return api;
}

/** The keys of the books that `books(args)` gives, in order, as one string. */
export async function isbns(api: Api, args = 'first: 100'): Promise<string> {
  const { books } = await api.data(`{ books(${args}) { nodes { isbn } } }`);
  return books.nodes.map(({ isbn }: { isbn: string }) => isbn).join('');
}

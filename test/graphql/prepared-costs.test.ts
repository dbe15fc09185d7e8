/** A prepared operation must not take more memory or time than the standard executor would let a request have. */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { parse } from 'graphql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { hostOf } from '../../src/database/database.js';
import type { Limits } from '../../src/errors/limits.js';
import { executeOperation } from '../../src/graphql/execute.js';
import { buildGraphQLSchema } from '../../src/graphql/schema.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { giveWay } from '../../src/transaction/time.js';
import { openDatabase } from '../support/database.js';
import { comparing } from '../support/prepared.js';

const schema = defineSchema({
  collections: {
    shelves: collection('Shelf', { key: 'id', fields: { id: f.int() } }),
    books: collection('Book', {
      key: 'id',
      fields: {
        id: f.int(),
        on: f.int(),
        text: f.string().optional(),
        json: f.json().optional(),
        marks: f.list(f.int().optional()).optional(),
        rows: f.list(f.list(f.int())).optional(),
        notes: f.list(f.object({ page: f.int() }).optional()).optional(),
      },
      indexes: { on: 'on' },
      relations: { shelf: { to: 'shelves', by: 'on', inverse: 'books' } },
    }),
  },
});

/** Each book has a shelf of its own. */
async function library(count: number, book: object, limits: Partial<Limits> = {}) {
  const db = await openDatabase('memory', schema, { limits, check: false });
  for (let id = 0; id < count; id++) {
    await db.collection('shelves').add({ id });
    await db.collection('books').add({ id, on: id, ...book });
  }
  return db;
}

const aliases = (count: number, field: string) => Array.from({ length: count }, (_, i) => `a${i}: ${field}`).join(' ');

test.each([
  ['marks', { marks: Array(2_000).fill(null) }],
  ['rows', { rows: Array(2_000).fill([]) }],
  ['notes { page }', { notes: Array(2_000).fill(null) }],
])('the items of %s count toward the size of the response, though they hold nothing', async (field, book) => {
  const printed = comparing(await library(1, book, { responseBytes: 10_000 }));
  expect(await printed(`{ book(id: 0) { ${field} } }`)).toBe(false);
});

test('nested pages are held together only while they are within the limit of one read', async () => {
  const printed = comparing(await library(20, { text: 'x'.repeat(1_000) }, { readBytes: 10_000 }));
  const nested = (first: number) => `{ shelves(first: ${first}) { nodes { books { nodes { id } } } } }`;
  expect([await printed(nested(5)), await printed(nested(20))]).toEqual([true, false]);
});

test.each([`nodes { ${aliases(20, '_version')} }`, `edges { ${aliases(20, 'node { _id }')} }`])(
  'aliases do not decode a document again: %#',
  async (selection) => {
    const printed = comparing(await library(3, { json: ['costly'] }));
    const parsing = vi.spyOn(JSON, 'parse');
    onTestFinished(() => parsing.mockRestore());
    expect(await printed(`{ books { ${selection} } }`)).toBe(true);
    // Each of the two executors decodes each book.
    expect(parsing.mock.calls.filter(([text]) => text === '["costly"]')).toHaveLength(2 * 3);
  },
);

test('a scan that is given up near its end leaves no mark on the log', async () => {
  const printed = comparing(await library(101, {}, { examined: 200 }));
  expect(await printed('{ books(where: { text: { eq: "none" } }) { totalCount } }')).toBe(false);
});

test('a short text that spreads to many fields is not prepared', async () => {
  const printed = comparing(await library(1, {}));
  const query = (spreads: number) =>
    `{ ${aliases(spreads, 'book(id: 0) { ...Many }')} } fragment Many on Book { ${aliases(20, '__typename')} }`;
  expect([await printed(query(3)), await printed(query(20))]).toEqual([true, false]);
});

test('the variables of its first run are not kept', async () => {
  setFlagsFromString('--expose-gc');
  const host = hostOf(await library(1, {}));
  const document = parse('mutation ($json: JSON) { updateBook(id: 0, set: { json: $json }) { id } }');
  const request = { schema: buildGraphQLSchema(host.store.schema), document, unwatched: true };
  // Unlike a plain object, this is not copied on its way in.
  const sent = new WeakRef(new Map());
  await executeOperation(host, { ...request, variableValues: { json: sent.deref() } }, console);
  await giveWay();
  runInNewContext('gc')();
  expect(sent.deref()).toBeUndefined();
  // The document, and so what was prepared for it, was in use all along.
  const again = await executeOperation(host, { ...request, variableValues: { json: 1 } }, console);
  expect(again.data).toEqual({ updateBook: { id: 0 } });
});

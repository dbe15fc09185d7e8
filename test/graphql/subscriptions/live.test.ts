import { describe, expect, test } from 'vitest';
import { runOperation } from '../../../src/graphql/run.js';
import { collection, defineSchema, f } from '../../../src/index.js';
import { engines } from '../../support/engines.js';
import { serveApi } from '../../support/graphql.js';
import { serveLibrary } from '../library.js';
import { refusal, subscribe } from './stream.js';

const rename = (name: string) => `mutation { updateAuthor(id: 1, set: { name: "${name}" }) { id } }`;

describe.each(engines)('live queries (%s)', (engine) => {
  test('a result comes at once, and again with the snapshot of a commit that changes it', async () => {
    const api = await serveLibrary(engine);
    const query =
      'subscription ($year: Int) { late: books(where: { year: { gt: $year } }) { totalCount max { year } } }';
    const stream = await subscribe(api, query, { variables: { year: 1970 } });
    const { _snapshot } = await api.data('{ _snapshot }');
    expect(await stream.next()).toEqual({
      data: { late: { totalCount: 3, max: { year: 1974 } } },
      extensions: { snapshot: _snapshot },
    });
    const { extensions } = await api.send('mutation { updateBook(isbn: "a", set: { year: 2001 }) { isbn } }');
    expect(await stream.next()).toEqual({ data: { late: { totalCount: 4, max: { year: 2001 } } }, extensions });
  });

  test('a write that leaves the result as it was sends nothing', async () => {
    const api = await serveLibrary(engine);
    const stream = await subscribe(api, 'subscription { book(isbn: "a") { title } }');
    await stream.next();
    const next = stream.data();
    await api.data('mutation { updateBook(isbn: "a", inc: { stock: 1 }) { isbn } }');
    await api.data('mutation { deleteBook(isbn: "a") { isbn } }');
    expect(await next).toEqual({ book: null });
  });

  test('each result has its own name for a renamed author', async () => {
    const api = await serveLibrary(engine);
    const stream = await subscribe(
      api,
      'subscription { ...F } fragment F on Subscription { book(isbn: "a") { author { name } } }',
    );
    await stream.next();
    for (const name of ['One', 'Two']) {
      await api.data(rename(name));
      expect(await stream.data()).toEqual({ book: { author: { name } } });
    }
  });

  test('_snapshot follows every commit', async () => {
    const api = await serveLibrary(engine);
    const stream = await subscribe(api, 'subscription { _snapshot }');
    await stream.next();
    for (const mutation of [rename('One'), 'mutation { deleteCopy(isbn: "a", number: 1) { _id } }']) {
      const { extensions } = await api.send(mutation);
      expect(await stream.next()).toEqual({ data: { _snapshot: extensions.snapshot }, extensions });
    }
  });

  test('a graph follows its edges', async () => {
    const towns = collection('Town', { key: 'name', fields: { name: f.string() } });
    const roads = collection('Road', {
      fields: { a: f.string(), b: f.string() },
      indexes: { a: 'a', b: 'b' },
      relations: { start: { to: 'towns', by: 'a' }, end: { to: 'towns', by: 'b' } },
    });
    const graphs = { map: { edges: 'roads', from: 'start', to: 'end' } } as const;
    const api = await serveApi(engine, defineSchema({ collections: { towns, roads }, graphs }));
    await api.data('mutation { createTowns(input: [{ name: "x" }, { name: "y" }]) { name } }');
    const stream = await subscribe(api, 'subscription { map { shortestPath(from: "x", to: "y") { cost } } }');
    expect(await stream.data()).toEqual({ map: { shortestPath: null } });
    await api.data('mutation { createRoad(input: { a: "x", b: "y" }) { id } }');
    expect(await stream.data()).toEqual({ map: { shortestPath: { cost: 1 } } });
  });

  test('a result over the response limit is an event, and a later one recovers', async () => {
    const api = await serveApi(
      engine,
      defineSchema({ collections: { notes: collection('Note', { fields: { n: f.int() } }) } }),
      {
        limits: { responseDocuments: 1 },
      },
    );
    await api.data('mutation { createNote(input: { n: 1 }) { id } }');
    await api.data('mutation { createNote(input: { n: 2 }) { id } }');
    const stream = await subscribe(api, 'subscription { notes(first: 5) { nodes { n } } }');
    expect(await stream.next()).toMatchObject({ data: null, errors: [{ extensions: { code: 'LIMIT_EXCEEDED' } }] });
    await api.data('mutation { deleteNote(id: 1) { id } }');
    expect(await stream.data()).toEqual({ notes: { nodes: [{ n: 2 }] } });
  });

  test.each(['book(isbn: "a") { title }', 'bookChanges { snapshot }'])(
    'closing %s ends a pending read',
    async (field) => {
      const stream = await subscribe(await serveLibrary(engine), `subscription { ${field} }`);
      if (field.startsWith('book(')) await stream.next();
      const pending = [stream.next(), stream.next()];
      await stream.close();
      expect(await Promise.all([...pending, stream.next()])).toEqual([undefined, undefined, undefined]);
    },
  );
});

test.each([
  ['{ books(first: -1) { totalCount } }', /^BAD_USER_INPUT: .*first: -1/],
  ['{ books(first: 1001) { totalCount } }', /^LIMIT_EXCEEDED/],
  ['{ books(where: { year: { gt: null } }) { totalCount } }', /^BAD_USER_INPUT: .*where.year.gt/],
  ['{ books { percentile(p: 2) { year } } }', /^BAD_USER_INPUT/],
  ['($isbn: String!) { book(isbn: $isbn) { title } }', /^BAD_USER_INPUT: .*\$isbn/],
  ['($since: SnapshotId!) { bookChanges(since: $since) { snapshot } }', /^BAD_USER_INPUT: .*\$since/],
  ['{ bookChanges(where: { year: { gt: null } }) { snapshot } }', /^BAD_USER_INPUT: .*where.year.gt/],
  ['{ bookChanges(since: 999) { snapshot } }', /^BAD_USER_INPUT: .*999/],
])('subscription %s is refused at the start', async (text, expected) => {
  expect(await refusal(await serveLibrary('memory'), `subscription ${text}`)).toMatch(expected);
});

test.each([
  ['subscription { _snapshot }', 'server-sent events or WebSocket'],
  ['subscription @asOf(snapshot: 1) { _snapshot }', '@asOf cannot go on a subscription'],
])('runOperation refuses %s', async (query, message) => {
  const { db } = await serveLibrary('memory');
  expect(await runOperation(db, { query })).toMatchObject({
    errors: [{ message: expect.stringContaining(message), extensions: { code: 'BAD_USER_INPUT' } }],
  });
});

import { createRequire } from 'node:module';
import { CanopyError, collection, defineSchema, f } from 'canopyql';
import { GraphQLError } from 'graphql';
import { describe, expect, test } from 'vitest';
import bank from '../../examples/bank/schema.js';
import { printSdl } from '../../src/graphql/schema.js';
import { engines } from '../support/database.js';
import { serveApi } from '../support/graphql.js';

const collections = {
  authors: collection('Author', { key: 'name', fields: { name: f.string(), visits: f.int().default(0) } }),
  books: collection('Book', {
    fields: { title: f.string(), by: f.string() },
    relations: { author: { to: 'authors', by: 'by' } },
  }),
};

function secondCopyOfGraphQLError() {
  const require = createRequire(import.meta.url);
  const file = require.resolve('graphql/error/GraphQLError.js');
  const cached = require.cache[file];
  delete require.cache[file];
  const copy = require(file).GraphQLError;
  require.cache[file] = cached;
  return copy;
}

const THROWN = {
  graphql: new GraphQLError('No.', { extensions: { code: 'MINE' } }),
  foreign: new (secondCopyOfGraphQLError())('No.', { extensions: { code: 'MINE' } }),
  canopy: new CanopyError('FORBIDDEN', 'No.'),
  bug: new Error('secret'),
};

async function serveShelf(engine, options = {}) {
  const seen = { tries: 0, hooks: 0, args: undefined, meanwhile: async () => {} };
  const schema = defineSchema({
    collections,
    extend(builder, types) {
      const visit = async (tx) => {
        const { visits } = await tx.collection('authors').get('ann');
        seen.tries++;
        await seen.meanwhile();
        const author = await tx.collection('authors').update('ann', { visits: visits + 1 });
        tx.afterCommit(() => seen.hooks++);
        return author;
      };
      const span = builder.inputType('Span', { fields: (t) => ({ ends: t.field({ type: ['DateTime'] }) }) });
      const echo = builder.objectRef('Echo').implement({
        fields: (t) => ({
          ends: t.field({ type: ['DateTime'], resolve: (args) => args.span.ends }),
          big: t.expose('big', { type: 'BigInt' }),
          bytes: t.expose('bytes', { type: 'Bytes' }),
          wrong: t.field({ type: 'DateTime', resolve: () => 5 }),
        }),
      });
      builder.objectField(types.Book, 'loud', (t) => t.string({ resolve: (book) => book.title.toUpperCase() }));
      builder.queryFields((t) => ({
        ann: t.field({ type: types.Author, resolve: (_root, _args, { tx }) => tx.collection('authors').get('ann') }),
        copies: t.field({
          type: [types.books],
          args: { n: t.arg.int() },
          resolve: (_root, { n }, { tx }) => Array.from({ length: n }, () => tx.collection('books').get(1)).values(),
        }),
        titles: t.stringList({
          async resolve(_root, _args, { tx }) {
            const books = tx.collection('books');
            await books.preload([1]);
            const all = [books.getSync(1), ...(await books.find({ where: { by: { eq: 'ann' } } }))];
            for await (const book of books.stream()) all.push(book);
            return all.map(({ title }) => title);
          },
        }),
        sneak: t.field({ type: types.authors, resolve: (_root, _args, { tx }) => visit(tx) }),
        caller: t.string({ resolve: (_root, _args, ctx) => `${ctx.source} ${ctx.request.method}` }),
        echo: t.field({
          type: echo,
          args: { span: t.arg({ type: span }), big: t.arg({ type: 'BigInt' }), bytes: t.arg({ type: 'Bytes' }) },
          resolve: (_root, args) => Object.assign(seen, { args }).args,
        }),
      }));
      builder.mutationFields((t) => ({
        visit: t.field({ type: types.authors, resolve: (_root, _args, { tx }) => visit(tx) }),
        fail: t.int({ args: { as: t.arg.string() }, resolve: (_root, { as }) => Promise.reject(THROWN[as]) }),
      }));
    },
  });
  const api = await serveApi(engine, schema, options);
  await api.db.collection('authors').add({ name: 'ann' });
  await api.db.collection('books').add({ title: 'Emma', by: 'ann' });
  const visits = async (directive = '') => (await api.data(`query ${directive} { ann { visits } }`)).ann.visits;
  return { ...api, seen, visits };
}

describe.each(engines)('on %s', (engine) => {
  test('a document from a custom field has its relations, _id and custom fields, and counts toward the limit', async () => {
    const api = await serveShelf(engine, { limits: { responseDocuments: 4 } });
    expect(await api.data('{ copies(n: 1) { _id loud author { _id } } }')).toEqual({
      copies: [{ _id: '1', loud: 'EMMA', author: { _id: 'ann' } }],
    });
    expect((await api.data('{ copies(n: 4) { _id } }')).copies).toHaveLength(4);
    await api.error('LIMIT_EXCEEDED', '{ copies(n: 4) { _id } ann { _id } }');
  });

  test('a query reads its own snapshot or transaction, and cannot write', async () => {
    const api = await serveShelf(engine);
    const { _snapshot } = await api.data('{ _snapshot }');
    await api.data('mutation { visit { _id } }');
    const { _begin } = await api.data('mutation { _begin }');
    const inside = `@transaction(id: "${_begin}")`;
    await api.data(`mutation ${inside} { visit { _id } }`);
    for (const directive of ['', inside]) {
      expect((await api.error('BAD_USER_INPUT', `query ${directive} { sneak { _id } }`)).message).toMatch(/read-only/);
    }
    expect([await api.visits(`@asOf(snapshot: ${_snapshot})`), await api.visits(), await api.visits(inside)]).toEqual([
      0, 1, 2,
    ]);
    expect(api.seen.hooks).toBe(1);
    await api.data(`mutation { _commit(id: "${_begin}") }`);
    expect([api.seen.hooks, await api.visits()]).toEqual([2, 2]);
  });

  test('a query can preload, find and stream', async () => {
    const api = await serveShelf(engine);
    const { _begin } = await api.data('mutation { _begin }');
    const inside = `@transaction(id: "${_begin}")`;
    await api.data(`mutation ${inside} { updateBook(id: 1, set: { title: "New" }) { _id } }`);
    expect(await api.data('{ titles }')).toEqual({ titles: ['Emma', 'Emma', 'Emma'] });
    expect(await api.data(`query ${inside} { titles }`)).toEqual({ titles: ['New', 'New', 'New'] });
  });

  test('what a custom query read in an open transaction is checked at its commit', async () => {
    const api = await serveShelf(engine);
    const { _begin } = await api.data('mutation { _begin }');
    await api.visits(`@transaction(id: "${_begin}")`);
    await api.data(`mutation @transaction(id: "${_begin}") { deleteBook(id: 1) { _id } }`);
    await api.data('mutation { visit { _id } }');
    await api.error('CONFLICT', `mutation { _commit(id: "${_begin}") }`);
  });

  test('after a lost race the resolver runs again, but plugins and the hook run once', async () => {
    const events = [];
    const plugin = {
      onContextBuilding: ({ extendContext }) => extendContext({ source: 'plugin' }),
      onExecute({ executeFn, setExecuteFn }) {
        setExecuteFn((args) => events.push('execute') && executeFn(args));
        return { onExecuteDone: ({ result }) => void events.push(result.data) };
      },
    };
    const api = await serveShelf(engine, { plugins: [plugin] });
    api.seen.meanwhile = async () => api.seen.tries === 1 && api.db.collection('authors').update('ann', { visits: 10 });
    await api.data('mutation { visit { visits } _query { caller } }');
    expect(events).toEqual(['execute', { visit: { visits: 11 }, _query: { caller: 'plugin POST' } }]);
    expect(api.seen).toMatchObject({ tries: 2, hooks: 1 });
  });

  test('any error rolls back, and only a bug is masked', async () => {
    const api = await serveShelf(engine);
    expect(THROWN.foreign).not.toBeInstanceOf(GraphQLError);
    const codes = { graphql: 'MINE', foreign: 'MINE', canopy: 'FORBIDDEN', bug: 'INTERNAL_SERVER_ERROR' };
    for (const [as, code] of Object.entries(codes)) {
      const error = await api.error(code, `mutation { visit { _id } fail(as: "${as}") }`);
      expect(error).toMatchObject({ message: as === 'bug' ? 'Unexpected error.' : 'No.', path: ['fail'] });
    }
    expect([await api.visits(), api.seen.hooks, api.logged]).toEqual([0, 0, [THROWN.bug]]);
  });

  test('concurrent transfers in the bank example lose no money and overdraw nobody', async () => {
    const api = await serveApi(engine, bank);
    const names = ['a', 'b', 'c'];
    for (const name of names) await api.db.collection('accounts').add({ name, cents: 100 });
    const transfer = (from, to, cents) =>
      api.send(`mutation { transfer(from: "${from}", to: "${to}", cents: ${cents}) { at payer { cents } } }`);

    const drain = await Promise.all(Array.from({ length: 12 }, () => transfer('a', 'b', 30)));
    expect(drain.flatMap(({ data }) => data?.transfer.payer.cents ?? []).sort()).toEqual([10, 40, 70]);
    const mixed = await Promise.all(
      Array.from({ length: 60 }, (_, i) => transfer(names[i % 3], names[(i >> 2) % 3], 1 + ((i * 37) % 90))),
    );
    for (const { errors = [] } of [...drain, ...mixed])
      for (const { message } of errors) expect(message).toMatch(/has only/);
    expect((await transfer('b', 'nobody', 1)).data).toBeNull();

    const { accounts, transfers } = await api.data(
      '{ transfers { totalCount } accounts { nodes { cents sent { nodes { cents } } received { nodes { cents } } } } }',
    );
    const sum = ({ nodes }) => nodes.reduce((total, { cents }) => total + cents, 0);
    expect([sum(accounts), transfers.totalCount]).toEqual([300, 3 + mixed.filter(({ data }) => data).length]);
    for (const { cents, sent, received } of accounts.nodes) {
      expect(cents).toBe(100 - sum(sent) + sum(received));
      expect(cents).toBeGreaterThanOrEqual(0);
    }
  });
});

test('custom resolvers take and give native values', async () => {
  const api = await serveShelf('memory');
  const { echo } = await api.data(
    'query ($span: Span) { echo(span: $span, big: 9007199254740993, bytes: "AQI=") { ends big bytes } }',
    { span: { ends: ['2001-01-01T01:00:00+01:00'] } },
  );
  expect(api.seen.args).toEqual({
    span: { ends: [new Date('2001-01-01Z')] },
    big: 9007199254740993n,
    bytes: Uint8Array.of(1, 2),
  });
  expect(echo).toEqual({ ends: ['2001-01-01T00:00:00.000Z'], big: '9007199254740993', bytes: 'AQI=' });
  await api.error('INTERNAL_SERVER_ERROR', '{ echo { wrong } }');
});

const one = (t) => t.int({ resolve: () => 1 });
const type = (name) => (b) => b.objectRef(name).implement({ fields: (t) => ({ one: one(t) }) });

test.each([
  [
    (b) => b.queryField('books', one),
    /"Query.books" would be both the connection of collection "books" and a field that extend/,
  ],
  [(b) => b.mutationField('createBook', one), /both the create mutation of collection "books" and a field that extend/],
  [(b, types) => b.objectField(types.books, 'title', one), /both the field "Book.title" and a field that extend/],
  [type('BookEdge'), /"BookEdge" would be both the edge type of collection "books" and a type that extend/],
  [type('Subscription'), /both a built-in name and a type that extend/],
  [(b) => [b.queryField('x', one), b.queryField('x', one)], /extend: Duplicate field x on Query/],
  [(b) => b.queryField('a-b', one), /extend: .*a-b/],
  [(b) => b.objectRef('Empty').implement({}), /extend: .*Empty must define one or more fields/],
  [(_b, types) => types.Boook, /no "Boook". Did you mean "Book"/],
  [async () => {}, /returned a promise/],
])('a mistake in extend is refused: %$', (extend, message) => {
  expect(() => printSdl(defineSchema({ collections, extend }))).toThrow(
    expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringMatching(message) }),
  );
});

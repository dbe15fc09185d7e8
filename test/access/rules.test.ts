/** Each path to a document, as a caller under row rules. */
import { type ExecutionResult, parse, validate } from 'graphql';
import { describe, expect, test } from 'vitest';
import { type Database, hostOf } from '../../src/database/database.js';
import { executeOperation } from '../../src/graphql/execute.js';
import { runOperation } from '../../src/graphql/run.js';
import { buildGraphQLSchema } from '../../src/graphql/schema.js';
import { subscribeOperation } from '../../src/graphql/subscribe.js';
import { type AccessRule, collection, defineSchema, f, open } from '../../src/index.js';
import { Rules, under } from '../../src/query/rules.js';
import { select } from '../../src/query/selection.js';
import { collectionNamed } from '../../src/schema/define.js';

const [ann, bob] = [{ sub: 'ann' }, { sub: 'bob' }];
const own: AccessRule = (auth) => auth && { owner: { eq: auth.sub } };

const schema = defineSchema({
  collections: {
    notes: collection('Note', {
      fields: { owner: f.string(), slug: f.string(), n: f.int().default(0), locked: f.boolean().default(false) },
      indexes: { owner: 'owner', slug: { keyPath: 'slug', unique: true } },
      access: {
        read: (auth) => auth && { owner: { eq: auth.sub } },
        write: (auth) => auth && { owner: { eq: auth.sub }, locked: { eq: false } },
      },
    }),
    links: collection('Link', {
      fields: { a: f.int(), b: f.int() },
      indexes: { a: 'a', b: 'b' },
      relations: { from: { to: 'notes', by: 'a', inverse: 'links' }, to: { to: 'notes', by: 'b' } },
    }),
    replies: collection('Reply', {
      fields: { noteId: f.int(), text: f.string() },
      indexes: { noteId: 'noteId' },
      relations: { note: { to: 'notes', by: 'noteId', onDelete: 'restrict' } },
      access: { read: (auth) => auth && { note: { owner: { eq: auth.sub } } }, write: (auth) => auth !== null },
    }),
  },
  graphs: { web: { edges: 'links', from: 'from', to: 'to' } },
  extend(builder) {
    builder.queryField('whoami', (t) =>
      t.string({ resolve: async (_, __, { auth, tx }) => `${auth?.sub} ${await tx.collection('notes').count()}` }),
    );
  },
});

function requestFor(db: Database, auth: unknown, query: string) {
  const [built, document] = [buildGraphQLSchema(hostOf(db).store.schema), parse(query)];
  expect(validate(built, document)).toEqual([]);
  return { schema: built, document, contextValue: { auth } };
}

const ask = (db: Database, auth: unknown, query: string) =>
  executeOperation(hostOf(db), requestFor(db, auth, query), console);
const codeOf = (result: ExecutionResult) => result.errors?.[0]?.extensions.code;

/** Ann has notes 1, 3 (locked) and 4, and Bob has 2. Links run 1 → 2 → 3 and 1 → 4. */
async function world(onTestFinished: (end: () => Promise<void>) => void) {
  const db = await open(schema, { data: ':memory:' });
  onTestFinished(() => db.close());
  const notes = db.collection('notes');
  for (const [i, owner] of ['ann', 'bob', 'ann', 'ann'].entries()) {
    await notes.add({ owner, slug: `${owner}${i + 1}`, n: 10 ** i, locked: i === 2 });
  }
  await db.collection('links').addMany([
    { a: 1, b: 2 },
    { a: 2, b: 3 },
    { a: 1, b: 4 },
  ]);
  async function data(auth: unknown, query: string) {
    const result = await ask(db, auth, query);
    expect(result.errors).toBeUndefined();
    return result.data;
  }
  const code = async (auth: unknown, query: string) => codeOf(await ask(db, auth, query));
  async function subscribe(auth: unknown, query: string) {
    const events = await subscribeOperation(hostOf(db), requestFor(db, auth, query), console);
    if (!('next' in events)) throw new Error(String(codeOf(events)));
    onTestFinished(async () => void (await events.return?.()));
    return async (): Promise<unknown> => (await events.next()).value.data;
  }
  return { db, notes, data, code, subscribe };
}

const it = test.extend<{ w: Awaited<ReturnType<typeof world>> }>({
  w: async ({ onTestFinished }, use) => use(await world(onTestFinished)),
});

describe('reads', () => {
  it('hide a document from look-ups, counts, aggregates, ranks, groups and plans', async ({ w }) => {
    const fields = 'totalCount sum { n } hidden: indexOf(id: 2) last: indexOf(id: 4) plan { index }';
    const query = `{ note(id: 2) { id } noteBySlug(slug: "bob2") { id } whoami notes { ${fields} groups(by: [owner]) { totalCount } } }`;
    expect(await w.data(ann, query)).toEqual({
      note: null,
      noteBySlug: null,
      whoami: 'ann 3',
      notes: { totalCount: 3, sum: { n: 1101 }, hidden: null, last: 2, plan: null, groups: [{ totalCount: 3 }] },
    });
  });

  it('hide it from relations, filters through them, and graphs', async ({ w }) => {
    const query = `{
      links { nodes { to { id } } plan { index } }
      probe: links(where: { to: { n: { eq: 10 } } }) { totalCount plan { index } }
      loose: links(where: { to: { isNull: true } }) { totalCount }
      web { traverse(from: 1) { node { id } } degree(of: 1) shortestPath(from: 1, to: 3) { cost } }
    }`;
    expect(await w.data(ann, query)).toEqual({
      links: { nodes: [{ to: null }, { to: { id: 3 } }, { to: { id: 4 } }], plan: { index: null } },
      probe: { totalCount: 0, plan: null },
      loose: { totalCount: 1 },
      web: { traverse: [{ node: { id: 1 } }, { node: { id: 4 } }], degree: 1, shortestPath: null },
    });
  });

  it('judge a rule on the snapshot that is read', async ({ w }) => {
    await w.db.collection('replies').add({ noteId: 1, text: 'hi' });
    const then = (await w.data(ann, '{ _snapshot }'))?._snapshot;
    await w.notes.update(1, { owner: 'bob' });
    expect(await w.data(ann, '{ reply(id: 1) { text } }')).toEqual({ reply: null });
    expect(await w.data(ann, `query @asOf(snapshot: ${then}) { reply(id: 1) { text } }`)).toEqual({
      reply: { text: 'hi' },
    });
  });

  it('skip the rules on the command line', async ({ w }) => {
    expect((await runOperation(w.db, { query: '{ notes { totalCount } }' })).data).toEqual({
      notes: { totalCount: 4 },
    });
  });

  it('count under an indexed rule from the two ends of a range', async ({ w }) => {
    await w.notes.addMany(Array.from({ length: 4000 }, (_, i) => ({ owner: i % 2 ? 'ann' : 'bob', slug: `s${i}` })));
    const { store } = hostOf(w.db);
    await store.read(async (source) => {
      const selection = select(under(source, new Rules(ann)), collectionNamed(store.schema, 'notes'), {}, 'wire');
      expect(await selection.count()).toBe(2003);
      expect(await selection.plan()).toMatchObject({ index: 'owner', examined: 2 });
    });
  });
});

describe('a rule fails closed', () => {
  const secret = 'hunter2';
  test.each<[string, () => unknown]>([
    ['false', () => false],
    ['a truthy value', () => secret],
    ['a throw', () => JSON.parse(secret)],
    ['a promise', async () => true],
    ['a rejected promise', () => Promise.reject(new Error(secret))],
    ['an unset operand', () => ({ owner: { eq: undefined } })],
    ['an unset field', () => ({ owner: undefined })],
    ['an unset branch', () => ({ or: [{ owner: { eq: 'x' } }, undefined] })],
    ['an unset member', () => ({ owner: { notIn: [undefined] } })],
    ['an empty filter', () => ({})],
    ['a list', () => []],
    ['an operand of the wrong type', () => ({ id: { ne: secret } })],
    ['an unknown field', () => ({ [secret]: { eq: 1 } })],
  ])('on %s', async (_name, read) => {
    const things = collection('Thing', { fields: { owner: f.string() }, access: { read: read as AccessRule } });
    const db = await open(defineSchema({ collections: { things } }), { data: ':memory:' });
    const result = await ask(db, ann, '{ things { totalCount } }');
    expect(codeOf(result)).toBe('FORBIDDEN');
    expect(JSON.stringify(result)).not.toContain(secret);
    expect(codeOf(await ask(db, ann, 'mutation { createThing(input: { owner: "ann" }) { id } }'))).toBe('FORBIDDEN');
    await db.close();
  });

  it('without claims, or without the one that it uses', async ({ w }) => {
    expect(await w.code(undefined, '{ note(id: 99) { id } }')).toBe('UNAUTHENTICATED');
    expect(await w.code(null, 'mutation { deleteNote(id: 99) { id } }')).toBe('UNAUTHENTICATED');
    expect(await w.code({ role: 'x' }, '{ notes { totalCount } }')).toBe('FORBIDDEN');
    await expect(w.subscribe(null, 'subscription { notes { totalCount } }')).rejects.toThrow('UNAUTHENTICATED');
    await expect(w.subscribe({}, 'subscription { noteChanges { snapshot } }')).rejects.toThrow('FORBIDDEN');
  });

  test('and a wrong declaration is refused', () => {
    const define = (access: object) => () =>
      defineSchema({ collections: { things: collection('Thing', { fields: { owner: f.string() }, access }) } });
    expect(define({ read: true })).toThrow('Thing access: read is true. Give a function');
    expect(define({ raed: own })).toThrow('"raed" is not an option');
  });
});

describe('writes', () => {
  it.for([
    ['updateNote(id: 2, set: { n: 5 }) { id }', 'NOT_FOUND'],
    ['deleteNote(id: 2) { id }', 'NOT_FOUND'],
    ['upsertNote(input: { id: 2, owner: "ann", slug: "x" }) { id }', 'UNIQUE_VIOLATION'],
    ['createNote(input: { owner: "bob", slug: "x" }) { id }', 'FORBIDDEN'],
    ['updateNote(id: 1, set: { owner: "bob" }) { id }', 'FORBIDDEN'],
    ['updateNote(id: 3, set: { locked: false }) { id }', 'FORBIDDEN'],
    ['upsertNote(input: { id: 3, owner: "ann", slug: "x" }) { id }', 'FORBIDDEN'],
    ['upsertNote(input: { id: 1, owner: "bob", slug: "x" }) { id }', 'FORBIDDEN'],
    ['updateNotes(where: { id: { eq: 1 } }, set: { locked: true })', 'FORBIDDEN'],
    ['deleteNotes(all: true)', 'FORBIDDEN'],
  ])('refuse %s', async ([field, code], { w }) => {
    const before = await w.notes.find();
    expect(await w.code(ann, `mutation { ${field} }`)).toBe(code);
    expect(await w.notes.find()).toEqual(before);
  });

  it('give a hidden document the conflict of a missing one', async ({ w }) => {
    const update = () => ask(w.db, ann, 'mutation { updateNote(id: 2, set: { n: 5 }, ifVersion: 99) { id } }');
    const hidden = await update();
    await w.notes.delete(2);
    expect(codeOf(hidden)).toBe('CONFLICT');
    expect(JSON.stringify(hidden)).toBe(JSON.stringify(await update()));
  });

  it('in bulk match only what is readable', async ({ w }) => {
    const fields = 'updateNotes(all: true, inc: { n: 1 }) deleteLinks(where: { to: { id: { eq: 4 } } })';
    expect(await w.data(bob, `mutation { ${fields} }`)).toEqual({
      updateNotes: 1,
      deleteLinks: 0,
    });
  });

  it('may create what the caller cannot read, and a restriction gives no count', async ({ w }) => {
    const create =
      'createReply(input: { noteId: 2, text: "hi" }) { text note { id } } _query { replies { totalCount } }';
    expect(await w.data(ann, `mutation { ${create} }`)).toEqual({
      createReply: { text: 'hi', note: null },
      _query: { replies: { totalCount: 0 } },
    });
    const { errors } = await ask(w.db, bob, 'mutation { deleteNote(id: 2) { id } }');
    expect(errors?.[0]?.message).toContain('from some of replies');
  });
});

describe('a pinned commit', () => {
  const concealed = { key: null, expectedVersion: null, current: null, changedFields: [] };
  it.for([
    ['hidden both times', 2, { n: 7 }, concealed],
    ['hidden now', 1, { owner: 'bob' }, { key: 1, current: null, currentVersion: null, changedFields: [] }],
    ['hidden then', 2, { owner: 'ann' }, { key: 2, expectedVersion: null, current: { owner: 'ann' } }],
    ['readable both times', 1, { n: 7 }, { key: 1, changedFields: ['n'], current: { n: 7 } }],
  ] as const)('fails on a document that is %s', async ([, id, set, conflict], { w }) => {
    const then = (await w.data(ann, '{ _snapshot }'))?._snapshot;
    const begun = (await w.data(ann, 'mutation { _begin }'))?._begin;
    const work = `{ _query { note(id: ${id}) { id } } updateNote(id: 4, inc: { n: 1 }) { id } }`;
    await w.data(ann, `mutation @transaction(id: "${begun}") ${work}`);
    await w.notes.update(id, set);
    for (const query of [`mutation @asOf(snapshot: ${then}) ${work}`, `mutation { _commit(id: "${begun}") }`]) {
      const result = await ask(w.db, ann, query);
      expect(result.errors?.[0]?.extensions).toMatchObject({ code: 'CONFLICT', conflicts: [conflict] });
      expect(JSON.stringify(result)).not.toContain('"bob"');
    }
  });

  it('follows the relations of a rule, then and now', async ({ w }) => {
    await w.db.collection('replies').add({ noteId: 1, text: 'hi' });
    const then = (await w.data(ann, '{ _snapshot }'))?._snapshot;
    await w.db.collection('replies').update(1, { noteId: 2, text: 'secret' });
    const { errors } = await ask(w.db, ann, `mutation @asOf(snapshot: ${then}) { deleteReply(id: 1) { id } }`);
    expect(errors?.[0]?.extensions.conflicts).toMatchObject([{ collection: 'replies', key: 1, current: null }]);
  });
});

describe('subscriptions', () => {
  it('give each caller its own live result', async ({ w }) => {
    const query = 'subscription { notes { totalCount } }';
    const [hers, his] = [await w.subscribe(ann, query), await w.subscribe(bob, query)];
    const counts = (...totals: number[]) => totals.map((totalCount) => ({ notes: { totalCount } }));
    expect([await hers(), await his()]).toEqual(counts(3, 1));
    await w.notes.update(1, { owner: 'bob' });
    expect([await hers(), await his()]).toEqual(counts(2, 2));
  });

  it('judge before and after each on its own', async ({ w }) => {
    const next = await w.subscribe(ann, 'subscription { noteChanges { changes { kind before { n } after { n } } } }');
    await w.notes.update(2, { n: 11 });
    await w.notes.update(2, { owner: 'ann', n: 12 });
    await w.notes.update(2, { owner: 'bob', n: 13 });
    expect(await next()).toEqual({ noteChanges: { changes: [{ kind: 'CREATED', before: null, after: { n: 12 } }] } });
    expect(await next()).toEqual({ noteChanges: { changes: [{ kind: 'DELETED', before: { n: 12 }, after: null }] } });
  });
});

/** Inputs that are easy to get wrong. Each must give the same answer on every engine, with an index or without. */
import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../src/index.js';
import { engines } from '../support/engines.js';
import { serveApi } from '../support/graphql.js';

const fields = {
  n: f.int().optional(),
  text: f.string().optional(),
  done: f.boolean().optional(),
  tags: f.list(f.string()).default([]),
  code: f.string().optional(),
};
const unique = { code: { keyPath: 'code', unique: true } } as const;
const others = { n: 'n', text: 'text', done: 'done', tags: { keyPath: 'tags', multiEntry: true } } as const;
const schemas = {
  indexed: defineSchema({ collections: { notes: collection('Note', { fields, indexes: { ...unique, ...others } }) } }),
  unindexed: defineSchema({ collections: { notes: collection('Note', { fields, indexes: unique }) } }),
};

const PAGE = 'nodes { id } totalCount pageInfo { hasNextPage hasPreviousPage endCursor }';
const idsOf = ({ nodes }: { nodes: { id: number }[] }): number[] => nodes.map(({ id }) => id);
const having = (name: string, ...values: unknown[]): object[] => values.map((value) => ({ [name]: value }));

describe.each(engines.flatMap((engine) => (['indexed', 'unindexed'] as const).map((kind) => [engine, kind] as const)))(
  '%s, %s',
  (engine, kind) => {
    /** A note without an id gets the next one, from 1. */
    async function serveNotes(input: object[]) {
      const api = await serveApi(engine, schemas[kind]);
      await api.data('mutation ($input: [NoteInput!]!) { createNotes(input: $input) { id } }', { input });
      const page = async (args: string) => {
        const { notes } = await api.data(`{ notes(${args}) { ${PAGE} } }`);
        return { ids: idsOf(notes), totalCount: notes.totalCount, ...notes.pageInfo };
      };
      return { ...api, page, ids: async (args: string): Promise<number[]> => (await page(args)).ids };
    }

    test('ties break by key, in the direction of the order, across pages', async () => {
      const { page } = await serveNotes(having('n', 10, 20, 20, 30));
      const first = await page('orderBy: [{ n: DESC }], first: 2');
      const second = await page(`orderBy: [{ n: DESC }], first: 2, after: "${first.endCursor}"`);
      expect(first).toMatchObject({ ids: [4, 3], hasNextPage: true });
      expect(second).toMatchObject({ ids: [2, 1], hasNextPage: false });
    });

    test('a document without the sort value comes first, and is counted', async () => {
      const { page } = await serveNotes([{ n: 5 }, {}]);
      expect(await page('orderBy: [{ n: ASC }]')).toMatchObject({ ids: [2, 1], totalCount: 2 });
    });

    test.each(['deleteNote(id: 2)', 'updateNote(id: 2, set: { n: 0 })'])('a cursor outlives %s', async (change) => {
      const { page, ids, data } = await serveNotes(having('n', 1, 1, 1, 1));
      const { endCursor } = await page('where: { n: { eq: 1 } }, first: 2');
      await data(`mutation { ${change} { id } }`);
      expect(await ids(`where: { n: { eq: 1 } }, after: "${endCursor}"`)).toEqual([3, 4]);
    });

    test('paging back keeps the order, and sets both flags', async () => {
      const { page } = await serveNotes(having('n', 1, 2, 3, 4));
      const { endCursor } = await page('orderBy: [{ n: ASC }], first: 3');
      const back = await page(`orderBy: [{ n: ASC }], last: 2, before: "${endCursor}"`);
      expect(back).toMatchObject({ ids: [1, 2], hasPreviousPage: false, hasNextPage: true });
    });

    test('an empty page still knows where it lies', async () => {
      const { page, ids } = await serveNotes(having('n', 1, 2, 3));
      const empty = await page('orderBy: [{ n: ASC }], last: 0');
      expect(empty).toMatchObject({ ids: [], hasPreviousPage: true, hasNextPage: false, endCursor: null });
      expect(await ids('orderBy: [{ n: ASC }], last: 2')).toEqual([2, 3]);
    });

    test('a page above the limit is refused, never shortened', async () => {
      const { error } = await serveNotes([{}]);
      await error('LIMIT_EXCEEDED', '{ notes(first: 1001) { nodes { id } } }');
    });

    test('two sort keys in one object are refused, with the list to write', async () => {
      const { error } = await serveNotes([{}]);
      const { message } = await error('BAD_USER_INPUT', '{ notes(orderBy: [{ text: ASC, n: ASC }]) { totalCount } }');
      expect(message).toMatch(/\[\{ (n|text): ASC \}, \{ (n|text): ASC \}\]/);
    });

    test('an unset variable in a bulk write deletes nothing', async () => {
      const { error, ids } = await serveNotes(having('text', 'u', 'u'));
      const remove = 'mutation ($id: Int) { deleteNotes(where: { text: { eq: "u" }, id: { eq: $id } }) }';
      expect((await error('BAD_USER_INPUT', remove)).message).toContain('$id');
      expect(await ids('first: 9')).toEqual([1, 2]);
    });

    test('nothing is in an empty list', async () => {
      const { ids } = await serveNotes([{ n: 1 }, {}]);
      expect(await ids('where: { n: { in: [] } }')).toEqual([]);
      expect(await ids('where: { n: { notIn: [] } }')).toEqual([1, 2]);
    });

    test('false, 0 and the empty string are values like any other', async () => {
      const falsy = { id: 0, n: 0, text: '', done: false };
      const { ids, data } = await serveNotes([falsy, { id: 1, n: 1, text: 'a', done: true }, { id: 2 }]);
      expect(await ids('where: { done: { eq: false } }')).toEqual([0]);
      expect(await ids('where: { n: { gt: 0 } }')).toEqual([1]);
      expect(await ids('where: { text: { eq: "" } }')).toEqual([0]);
      expect(await data('{ note(id: 0) { id n text done } }')).toEqual({ note: falsy });
      await data('mutation { updateNote(id: 1, set: { n: 0 }) { n } }');
      expect(await ids('where: { n: { eq: 0 } }')).toEqual([0, 1]);
    });

    test.each(['id', 'n'])('an empty or inverted range of %s matches nothing', async (name) => {
      const { ids, data } = await serveNotes([2, 5, 11].map((id) => ({ id, n: id })));
      expect(await ids(`where: { ${name}: { gte: 5, lt: 5 } }`)).toEqual([]);
      expect(await data(`{ notes(where: { ${name}: { gte: 11, lte: 2 } }) { totalCount min { n } } }`)).toEqual({
        notes: { totalCount: 0, min: { n: null } },
      });
      expect(await ids(`where: { ${name}: { in: [11, 2, 2] } }`)).toEqual([2, 11]);
    });

    test('a prefix covers what follows it, emoji too', async () => {
      const { ids } = await serveNotes(having('text', 'ab', 'abc', 'ab😀', 'ac'));
      expect(await ids('where: { text: { startsWith: "ab" } }')).toEqual([1, 2, 3]);
    });

    test('strings order by code point, committed or not', async () => {
      const { ids, data } = await serveNotes(having('text', '\u{1F600}'));
      const { _query } = await data(`mutation {
        createNote(input: { text: "\uFF5E" }) { id }
        _query { notes(orderBy: [{ text: ASC }]) { nodes { id } } }
      }`);
      expect(idsOf(_query.notes)).toEqual([2, 1]);
      expect(await ids('orderBy: [{ text: ASC }]')).toEqual([2, 1]);
    });

    test('a document comes once, however many of its elements match', async () => {
      const { page } = await serveNotes(having('tags', ['x'], ['x', 'y', 'x']));
      const args = 'where: { tags: { some: { in: ["x", "y"] } } }, first: 1';
      const first = await page(args);
      expect(first).toMatchObject({ ids: [1], totalCount: 2, hasNextPage: true });
      expect(await page(`${args}, after: "${first.endCursor}"`)).toMatchObject({ ids: [2], hasNextPage: false });
    });

    test('strings that differ only after 4,000 characters are told apart', async () => {
      const [a, b, c] = ['a', 'b', 'c'].map((end) => 'x'.repeat(4_000) + end);
      const { page, ids, data } = await serveNotes([b, a].map((text) => ({ text, code: text })));
      expect(await ids('orderBy: [{ text: ASC }]')).toEqual([2, 1]);
      expect(await page(`where: { text: { gt: "${a}" } }`)).toMatchObject({ ids: [1], totalCount: 1 });
      expect(await data(`{ a: noteByCode(code: "${a}") { id } c: noteByCode(code: "${c}") { id } }`)).toEqual({
        a: { id: 2 },
        c: null,
      });
    });

    test('two documents may swap a unique value, but not share it', async () => {
      const { ids, data, error } = await serveNotes(having('code', 'a', 'b'));
      const set = (id: number, code: string) => `${code}: updateNote(id: ${id}, set: { code: "${code}" }) { id }`;
      await data(`mutation { ${set(1, 'b')} ${set(2, 'a')} }`);
      const { extensions } = await error('UNIQUE_VIOLATION', `mutation { ${set(1, 'a')} }`);
      expect(extensions).toMatchObject({ index: 'code', field: 'code' });
      expect(await ids('orderBy: [{ code: ASC }]')).toEqual([2, 1]);
    });

    test('a write before a failure is neither stored nor shown', async () => {
      const { send, ids } = await serveNotes([]);
      const answer = await send('mutation { createNote(input: { n: 1 }) { id } deleteNote(id: 99) { id } }');
      expect(answer).toEqual({ data: null, errors: [expect.objectContaining({ path: ['deleteNote'] })] });
      expect(await ids('first: 9')).toEqual([]);
      expect(await ids('where: { n: { eq: 1 } }')).toEqual([]);
    });

    test('a relation shows each write of its target, and a key too long to store finds nothing', async () => {
      const authors = collection('Author', { key: 'code', fields: { code: f.string(), name: f.string() } });
      const posts = collection('Post', {
        fields: { by: f.string() },
        indexes: kind === 'indexed' ? { by: 'by' } : {},
        relations: { author: { to: 'authors', by: 'by' } },
      });
      const api = await serveApi(engine, defineSchema({ collections: { authors, posts } }));
      const long = 'x'.repeat(4_001);
      const data = await api.data(`mutation {
        none: createPost(input: { by: "u" }) { author { name } }
        createAuthor(input: { code: "u", name: "zero" }) { code }
        a: updateAuthor(code: "u", set: { name: "one" }) { code }
        one: _query { post(id: 1) { author { name } } }
        b: updateAuthor(code: "u", set: { name: "two" }) { code }
        two: _query { post(id: 1) { author { name } } long: author(code: "${long}") { name } }
      }`);
      expect(data).toMatchObject({
        none: { author: null },
        one: { post: { author: { name: 'one' } } },
        two: { post: { author: { name: 'two' } }, long: null },
      });
    });

    test('names that JavaScript or filters also use are ordinary fields', async () => {
      const inherited = Object.getOwnPropertyNames(Object.prototype);
      const text = f.string().optional();
      const things = collection('Thing', {
        fields: { constructor: text, toString: text, and: text, extra: f.json().optional() },
        indexes: kind === 'indexed' ? { constructor: 'constructor', and: 'and' } : {},
      });
      const api = await serveApi(engine, defineSchema({ collections: { things } }));
      const extra = JSON.parse('{ "__proto__": { "polluted": true } }');
      await api.data('mutation ($input: ThingInput!) { createThing(input: $input) { id } }', { input: { extra } });
      await api.data(`mutation {
        __proto__: createThing(input: { constructor: "c", and: "a", extra: { __proto__: { polluted: true } } }) { id }
        updateThing(id: 2, set: { toString: "t" }) { id }
      }`);
      const data = await api.data(
        `query ($where: ThingWhere) {
          __proto__: thing(id: 1) { constructor toString extra }
          things(where: $where, orderBy: [{ constructor: ASC }]) { nodes { constructor toString extra } max { and } }
        }`,
        { where: { and: { eq: 'a' } } },
      );
      const stored = JSON.stringify(extra);
      expect(JSON.stringify(Object.getOwnPropertyDescriptor(data, '__proto__')?.value)).toBe(
        `{"constructor":null,"toString":null,"extra":${stored}}`,
      );
      expect(JSON.stringify(data.things)).toBe(
        `{"nodes":[{"constructor":"c","toString":"t","extra":${stored}}],"max":{"and":"a"}}`,
      );
      expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(inherited);
    });
  },
);

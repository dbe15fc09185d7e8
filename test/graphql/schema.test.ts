import { buildSchema, getIntrospectionQuery, validateSchema } from 'graphql';
import { expect, test } from 'vitest';
import { printSdl, schemaWarnings } from '../../src/graphql/schema.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { modelOf } from '../../src/schema/define.js';
import { serveApi } from '../support/graphql.js';
import { library } from './library.js';

const named = (typeName: string, fields = {}) => collection(typeName, { fields: { title: f.string(), ...fields } });

interface Described {
  readonly name: string;
  readonly description: string | null;
  readonly fields?: Described[] | null;
  readonly inputFields?: Described[] | null;
  readonly args?: Described[];
}

function undescribed({ name, description, fields, inputFields, args }: Described): string[] {
  const inner = (fields ?? inputFields ?? args ?? []).flatMap(undescribed).map((place) => `${name}.${place}`);
  return description ? inner : [name, ...inner];
}

test('every type, field and argument has a description, and introspection works under any depth limit', async () => {
  const api = await serveApi('memory', library, { limits: { depth: 2 } });
  const types: Described[] = (await api.data(getIntrospectionQuery())).__schema.types;
  expect(types.map(({ name }) => name)).toContain('BookConnection');
  expect(types.filter(({ name }) => !name.startsWith('__')).flatMap(undescribed)).toEqual([]);
});

test.each([
  [{ posts: named('Post'), edges: named('PostEdge') }, /collection "posts".*collection "edges".*Rename/],
  [{ news: named('News') }, /"Query\.news".*Rename the type "News" or the collection "news"/],
  [{ queries: named('Query') }, /built-in.*Rename the type "Query"/],
  [{ posts: named('Post', { a: f.object({ b: f.int() }), a_b: f.int() }) }, /"Post\.a\.b".*"Post\.a_b".*Rename/],
  [{ posts: named('Post', { edge: f.object({ b: f.int() }) }) }, /"PostEdge".*"Post\.edge".*Rename/],
  [{ posts: named('Post', { true: f.int() }) }, /"Post\.true".*Rename/],
])('a name that clashes is refused with its sources and the way out: %#', (collections, message) => {
  expect(() => printSdl(defineSchema({ collections }))).toThrow(
    expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringMatching(message) }),
  );
});

test('a field wins over the filter operator of its name', () => {
  const posts = named('Post', { not: f.int(), meta: f.object({ isNull: f.string() }) });
  const sdl = printSdl(defineSchema({ collections: { posts } }));
  expect(sdl).toMatch(/input PostWhere \{[^}]* not: IntFilter\n[^}]* or: \[PostWhere!\]/);
  expect(sdl).toMatch(/input PostMetaWhere \{[^}]* isNull: StringFilter\n/);
});

test('a type that would be empty is left out, with whatever uses it', () => {
  const marks = collection('Mark', { key: 'id', fields: { id: f.string() } });
  const sdl = printSdl(defineSchema({ collections: { marks } }));
  expect(validateSchema(buildSchema(sdl))).toEqual([]);
  expect(sdl).toContain('upsertMark(');
  expect(sdl).not.toMatch(/MarkPatch|MarkIncrement|MarkValues|updateMark/);
});

test('a field named id that is not the whole key gets a warning when the server starts', async () => {
  const lines = collection('Line', {
    key: ['order', 'id'],
    fields: { order: f.int(), id: f.int(), item: f.object({ id: f.int() }) },
  });
  const api = await serveApi('memory', defineSchema({ collections: { lines } }));
  expect(api.logged).toEqual([expect.stringContaining('Line.id '), expect.stringContaining('Line.item.id ')]);
  expect(schemaWarnings(modelOf(library))).toEqual([]);
});

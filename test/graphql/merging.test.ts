import fc from 'fast-check';
import { buildSchema, parse, validate } from 'graphql';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/errors/limits.js';
import { validateDocument } from '../../src/graphql/document.js';
import { repeat } from '../limits/notes.js';
import { serveLibrary } from './library.js';

const SHARED = 'name: String nick: String age(in: In, or: Int): Int friend: Pet';
const schema = buildSchema(`
  input In { a: Int b: Int }
  interface Pet { ${SHARED} }
  type Cat implements Pet { ${SHARED} own: Int ownPets: [Pet] }
  type Dog implements Pet { ${SHARED} own: Int! ownPets: [Pet] }
  type Query { pet: Pet }
`);

const LEAVES = [
  'name',
  'x: name',
  'x: nick',
  'y: name',
  'y: age',
  'age(in: { a: 1, b: 2 }, or: 1)',
  'age(or: 1, in: { b: 2, a: 1 })',
  'age(or: 2)',
];

function selection(depth: number, type: string, spreads: string[]): fc.Arbitrary<string> {
  const own = type === 'Pet' ? [] : ['own', 'z: own'];
  const nested = [
    ['friend', 'Pet'],
    ['... on Cat', 'Cat'],
    ['... on Dog', 'Dog'],
    ['... on Pet', 'Pet'],
    ...(type === 'Pet' ? [] : [['friend: ownPets', 'Pet']]),
  ].filter(([head, inner]) => depth > 0 && (type === 'Pet' || inner === 'Pet' || !head.startsWith('...')));
  const items = nested.map(([head, inner]) => selection(depth - 1, inner, spreads).map((set) => `${head} ${set}`));
  const item = fc.oneof(fc.constantFrom(...LEAVES, ...own, ...spreads), ...items);
  return fc.array(item, { minLength: 1, maxLength: 2 }).map((chosen) => `{ ${chosen.join(' ')} }`);
}

test('it accepts just what graphql-js does', () => {
  const documents = fc.tuple(selection(4, 'Pet', ['...F']), selection(2, 'Pet', []));
  const verdicts = fc.sample(documents, { seed: 1, numRuns: 500 }).map(([set, fragment]) => {
    const text = `{ pet ${set} } ${set.includes('...F') ? `fragment F on Pet ${fragment}` : ''}`;
    const document = parse(text);
    const valid = validate(schema, document).length === 0;
    expect(validateDocument(schema, document, DEFAULT_LIMITS).length === 0, text).toBe(valid);
    return valid;
  });
  expect(verdicts.filter(Boolean).length).toBeGreaterThan(100);
  expect(verdicts.filter((valid) => !valid).length).toBeGreaterThan(50);
});

test('interfaces that multiply the work count toward limits.fields', () => {
  let set = '{ name }';
  for (let depth = 0; depth < 20; depth++)
    set = `{ ... on Cat { friend { name } } ... on Dog { friend { name } } friend ${set} }`;
  const [error] = validateDocument(schema, parse(`{ pet ${set} }`), DEFAULT_LIMITS);
  expect(error?.extensions).toEqual({ code: 'LIMIT_EXCEEDED', limit: 'fields' });
});

test('a query of many fragments that select the same fields is valid', async () => {
  const api = await serveLibrary('memory');
  const fragments = repeat(500, (i) => `fragment F${i} on Book { _id title year }`);
  const { book } = await api.data(`{ book(isbn: "a") { ${repeat(500, (i) => `...F${i}`)} } } ${fragments}`);
  expect(Object.keys(book)).toEqual(['_id', 'title', 'year']);
});

test('a conflict names both fields, and a cycle of fragments is not followed', async () => {
  const api = await serveLibrary('memory');
  expect(await api.error('BAD_USER_INPUT', '{ book(isbn: "a") { title } book(isbn: "b") { title } }')).toMatchObject({
    message: expect.stringContaining('"book" conflict because they have differing arguments'),
    locations: [{ column: 3 }, { column: 29 }],
  });
  const cycle = '{ books { nodes { ...F } } } fragment F on Book { author { books { nodes { ...F } } } }';
  expect((await api.error('BAD_USER_INPUT', cycle)).message).toContain('within itself');
});

test('operations that share a fragment count its variables toward limits.tokens', () => {
  const fragment = `fragment F on Query { pet { ${repeat(300, () => 'age(or: $n)')} } }`;
  const document = parse(`${repeat(200, (i) => `query Q${i}($n: Int) { ...F }`)} ${fragment}`);
  const refusals = (tokens: number) =>
    validateDocument(schema, document, { ...DEFAULT_LIMITS, fields: 10 ** 6, tokens });
  expect(refusals(10_000).map(({ extensions }) => extensions)).toEqual([{ code: 'LIMIT_EXCEEDED', limit: 'tokens' }]);
  expect(refusals(100_000)).toEqual([]);
});

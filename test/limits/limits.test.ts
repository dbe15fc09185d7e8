import { getIntrospectionQuery } from 'graphql';
import { expect, test } from 'vitest';
import { type Limits, limitFlag } from '../../src/errors/limits.js';
import { Trace } from '../../src/transaction/trace.js';
import type { Answer } from '../support/graphql.js';
import { seeded } from '../support/random.js';
import { openNotes, repeat } from './notes.js';

const refusal = ({ errors }: Answer) => errors?.[0]?.extensions;
const create = (id: number, size = 1) => `createNote(input: { id: ${id}, text: "${'y'.repeat(size)}" }) { id }`;
const doubling = `${repeat(60, (i) => `fragment F${i} on Query { ...F${i + 1} ...F${i + 1} }`)} fragment F60 on Query { _snapshot }`;

test.each<[keyof Limits, number | undefined, string, Record<string, unknown>?]>([
  ['tokens', 20, `{ ${repeat(30, () => '_snapshot')} }`],
  ['tokens', 20, `${'#\n'.repeat(30)}{ _snapshot }`],
  ['fields', undefined, `{ ...F0 } ${doubling}`],
  ['aliases', 3, '{ a: notes { ...F } b: notes { ...F } } fragment F on NoteConnection { c: totalCount }'],
  ['aliases', undefined, `{ ${repeat(21, (i) => `a${i}: __schema { types { name } }`)} }`],
  ['depth', 2, '{ notes { nodes { id } } }'],
  [
    'variableValues',
    3,
    'query($ids: [Int!]) { notes(where: { id: { in: $ids } }) { totalCount } }',
    { ids: [1, 2, 3] },
  ],
  ['responseBytes', 1_000, `{ note(id: 1) { ${repeat(20, (i) => `a${i}: text`)} } }`],
  ['responseBytes', 1_000, `{ notes { nodes { ${repeat(20, (i) => `a${i}: __typename`)} } } }`],
  ['readBytes', 500, `{ ${repeat(10, (i) => `a${i}: note(id: ${i}) { id }`)} }`],
  ['writtenBytes', 2_000, `mutation { a: ${create(20, 1_100)} b: ${create(21, 1_100)} }`],
])('%s of %s refuses, and the next request works', async (limit, value, query, variables) => {
  const { send } = await openNotes({ [limit]: value });
  const answer = await send(query, variables);
  expect(refusal(answer)).toEqual({ code: 'LIMIT_EXCEEDED', limit });
  expect(answer.errors?.[0]?.message).toContain(limitFlag(limit));
  expect(await send('{ notes { totalCount } }')).toEqual({ data: { notes: { totalCount: 10 } } });
});

test('the fullest introspection query fits the defaults', async () => {
  const { send } = await openNotes();
  const options = {
    specifiedByUrl: true,
    directiveIsRepeatable: true,
    schemaDescription: true,
    inputValueDeprecation: true,
    oneOf: true,
  };
  expect((await send(getIntrospectionQuery(options))).data.__schema.queryType.name).toBe('Query');
});

test('one operation too many is refused at once', async () => {
  const { send, store } = await openNotes({ operations: 2 });
  const answers = await Promise.all([1, 2, 3].map(() => send('{ _snapshot }')));
  expect(answers.map(refusal)).toEqual([undefined, undefined, { code: 'UNAVAILABLE', limit: 'operations' }]);
  expect(store.operations.size).toBe(0);
});

test('a subscription counts until it ends or is refused', async () => {
  const { subscribe, store } = await openNotes({ subscriptions: 1 });
  const query = 'subscription { notes { totalCount } }';
  expect(await subscribe('subscription { notes(first: 5000) { totalCount } }')).toHaveProperty('errors');
  const first = await subscribe(query);
  expect(await subscribe(query)).toMatchObject({
    errors: [{ extensions: { code: 'LIMIT_EXCEEDED', limit: 'subscriptions' } }],
  });
  expect(store.subscriptions.size).toBe(1);
  if ('next' in first) await first.return?.();
  expect(store.subscriptions.size).toBe(0);
});

test('open transactions share a limit on their bytes', async () => {
  const { send } = await openNotes({ writtenBytes: 2_000 });
  const { a, b, c } = (await send('mutation { a: _begin b: _begin c: _begin }')).data;
  const write = async (id: string) =>
    refusal(await send(`mutation @transaction(id: "${id}") { ${create(20, 1_100)} }`));
  expect(await write(a)).toBeUndefined();
  expect(await write(b)).toEqual({ code: 'LIMIT_EXCEEDED', limit: 'writtenBytes' });
  await send(`mutation { _commit(id: "${a}") }`);
  expect(await write(c)).toBeUndefined();
});

test('a trace tells the cost, and stops a scan when it is abandoned', async () => {
  const { as } = await openNotes({}, 5_000);
  const scan = 'query Scan { notes(where: { text: { eq: "z" } }) { totalCount } }';
  const [whole, left, write] = [new Trace(), new Trace(), new Trace()];
  await as({ trace: whole }, scan);
  expect(whole).toMatchObject({ kind: 'query', name: 'Scan', committed: false });
  expect(whole.costliest()?.examined).toBeGreaterThanOrEqual(5_000);
  expect(whole.costliest()?.advice()).toContain('text');

  setImmediate(() => left.abandon());
  expect(refusal(await as({ trace: left }, scan))?.code).toBe('UNAVAILABLE');
  expect(left.examined).toBeLessThan(whole.examined);

  await as({ trace: write }, `mutation { ${create(-1)} }`);
  expect(write).toMatchObject({ kind: 'mutation', attempts: 1, committed: true });
});

test.each([
  [
    { iss: 'a', sub: '1', role: 'x' },
    { iss: 'a', sub: '1', exp: 2 },
    { iss: 'b', sub: '1' },
  ],
  [{ team: 1, jti: 'a' }, { exp: 2, team: 1 }, { team: 2 }],
  [undefined, null, {}],
])('transactions and keys of %j belong to %j, and not to %j', async (owner, same, other) => {
  const { as } = await openNotes();
  const id = (await as({ auth: owner }, 'mutation { _begin }')).data._begin;
  for (const query of [
    `query @transaction(id: "${id}") { _snapshot }`,
    `mutation @transaction(id: "${id}") { ${create(30)} }`,
    `mutation { _commit(id: "${id}") }`,
  ]) {
    expect(refusal(await as({ auth: other }, query))?.code).toBe('TRANSACTION_CLOSED');
  }
  expect((await as({ auth: other }, `mutation { _abort(id: "${id}") }`)).data).toEqual({ _abort: false });
  expect((await as({ auth: same }, `mutation { _abort(id: "${id}") }`)).data).toEqual({ _abort: true });

  const once = `mutation @idempotent(key: "k") { ${create(20)} }`;
  const first = await as({ auth: owner }, once);
  expect(await as({ auth: same }, once)).toEqual(first);
  expect(refusal(await as({ auth: other }, once))?.code).toBe('UNIQUE_VIOLATION');
});

test('random bytes give only coded errors', async () => {
  const { send } = await openNotes();
  const random = seeded(8);
  const cursor = Buffer.from(
    (await send('{ notes { pageInfo { endCursor } } }')).data.notes.pageInfo.endCursor,
    'base64url',
  );
  const bytes = () => Buffer.from(Array.from({ length: random.int(0, 24) }, () => random.int(0, 255)));
  const text = () =>
    Buffer.concat([cursor.subarray(0, random.int(0, cursor.length)), bytes()]).toString(
      random.pick(['base64url', 'latin1', 'utf16le'] as const),
    );
  const value = (): unknown =>
    random.pick<() => unknown>([
      text,
      text,
      text,
      () => null,
      () => random.int(-2, 2) * 2 ** random.int(-1, 60),
      () => [value()],
      () => ({ [random.pick(['id', 'text', 'eq', 'in', 'not', text()])]: value() }),
    ])();
  const queries = [
    'query($v: String) { notes(after: $v) { nodes { id } } }',
    'query($v: String) { notes(before: $v, last: 2) { nodes { id } } }',
    'query($v: Int!) { note(id: $v) { id } }',
    'query($v: SnapshotId!) @asOf(snapshot: $v) { _snapshot }',
    'query($v: ID!) @transaction(id: $v) { _snapshot }',
    'query($v: NoteWhere) { notes(where: $v) { totalCount } }',
    'mutation($v: ID!) { _commit(id: $v) }',
  ];
  const codes = new Set<string>();
  for (let round = 0; round < 700; round++) {
    for (const error of (await send(random.pick(queries), { v: value() })).errors ?? [])
      codes.add(error.extensions.code);
  }
  codes.delete('SNAPSHOT_EXPIRED');
  expect([...codes].sort()).toEqual(['BAD_USER_INPUT', 'TRANSACTION_CLOSED']);
});

import { describe, expect, test } from 'vitest';
import { printSdl } from '../../src/graphql/schema.js';
import { type Collection, collection, defineSchema, f } from '../../src/index.js';
import type { MutationOptions } from '../../src/schema/types.js';
import { engines, openDatabase } from '../support/database.js';
import { serveDatabase } from '../support/graphql.js';

const users = collection('User', {
  fields: {
    name: f.string(),
    secretToken: f.string().optional().hidden(),
    secretBoss: f.int().optional().default(1).hidden(),
    secretBox: f.object({ n: f.int().hidden() }).optional(),
    card: f
      .object({ spent: f.int(), secretLimit: f.int().default(10).hidden() })
      .check((card) => card.spent <= card.secretLimit, 'over the limit')
      .optional(),
  },
  indexes: { token: { keyPath: 'secretToken', unique: true }, boss: 'secretBoss' },
  relations: { boss: { to: 'users', by: 'secretBoss', onDelete: 'restrict' } },
});
const schema = defineSchema({ collections: { users } });
const SECRETS = { secretToken: 'hush', secretBoss: 1, secretBox: { n: 3 }, card: { spent: 0, secretLimit: 50 } };

const sdlOf = (notes: Collection): string => printSdl(defineSchema({ collections: { notes } }));

test('no hidden field is in the GraphQL schema', () => {
  expect(printSdl(schema)).not.toMatch(/secret|byToken/i);
});

describe.each(engines)('%s', (engine) => {
  async function start() {
    const db = await openDatabase(engine, schema);
    const { _version } = await db.collection('users').add({ name: 'Ada', ...SECRETS });
    return { api: await serveDatabase(db), handle: db.collection('users'), _version };
  }

  test('upsert and set keep hidden values, and checks see them', async () => {
    const { api, handle } = await start();
    const upsert = (id: number, spent: number): string =>
      `mutation { upsertUser(input: { id: ${id}, name: "Eve", card: { spent: ${spent} } }) { boss { id } } }`;
    expect(await api.data(upsert(1, 40))).toEqual({ upsertUser: { boss: { id: 1 } } });
    await api.data('mutation { updateUser(id: 1, set: { card: { spent: 45 } }) { id } }');
    expect(await handle.get(1)).toMatchObject({ ...SECRETS, name: 'Eve', card: { spent: 45, secretLimit: 50 } });
    expect((await api.error('BAD_USER_INPUT', upsert(1, 51))).message).toMatch(/^input.card: .* over the limit/);
    await api.error('BAD_USER_INPUT', upsert(2, 11));
    expect(await handle.put({ id: 1, name: 'Ada' })).toMatchObject({ secretToken: null, secretBox: null });
  });

  test('a conflict shows them to the library alone', async () => {
    const { api, handle, _version } = await start();
    const { _snapshot } = await api.data('{ _snapshot }');
    await handle.update(1, { name: 'Eve', secretToken: 'new', secretBox: { n: 4 }, card: { secretLimit: 60 } });
    for (const mutation of [
      `mutation { deleteUser(id: 1, ifVersion: ${_version}) { id } }`,
      `mutation @asOf(snapshot: ${_snapshot}) { updateUser(id: 1, set: { name: "Z" }) { id } }`,
    ]) {
      const error = await api.error('CONFLICT', mutation);
      expect(JSON.stringify(error)).not.toMatch(/secret/);
      expect(error.extensions.conflicts).toMatchObject([{ changedFields: ['name'], current: { card: { spent: 0 } } }]);
    }
    await expect(handle.delete(1, { ifVersion: _version })).rejects.toMatchObject({
      conflicts: [{ current: { secretToken: 'new' } }],
    });
  });

  test('constraints do not quote them', async () => {
    const { handle } = await start();
    await expect(handle.add({ name: 'Eve', secretToken: 'hush' })).rejects.toThrow('has the same secretToken, which');
    await expect(handle.add({ name: 'Eve', secretBoss: 77 })).rejects.toThrow(': that User does not exist');
  });
});

test('a hidden field that GraphQL could not do without is refused, with the way out', () => {
  const text = f.string();
  expect(() => sdlOf(collection('Note', { key: 'text', fields: { text: text.hidden() } }))).toThrow('Remove hidden()');

  const required = { text, secret: text.hidden() };
  expect(() => sdlOf(collection('Note', { fields: required }))).toThrow(/"secret".*default\(\).*create: false/);
  expect(sdlOf(collection('Note', { fields: required, mutations: { create: false } }))).not.toContain('secret');

  const listed = { lines: f.list(f.object({ text, secret: text.optional().hidden() })) };
  expect(() => sdlOf(collection('Note', { fields: listed }))).toThrow(/"lines\[\].secret".*Hide all of "lines"/);
  expect(sdlOf(collection('Note', { fields: listed, mutations: { update: false } }))).not.toContain('secret');
});

test.each<[boolean | MutationOptions, string]>([
  [false, ''],
  [{ create: false }, 'NoteIncrement NotePatch deleteNote deleteNotes updateNote updateNotes'],
  [{ update: false, deleteMany: false }, 'NoteInput createNote createNotes deleteNote'],
  [{ create: false, update: false, delete: false, upsert: true }, 'NoteInput upsertNote'],
])('mutations: %j leaves only "%s"', (mutations, left) => {
  const sdl = sdlOf(collection('Note', { fields: { n: f.int() }, mutations }));
  const names = sdl.match(/\b(?:(?:create|upsert|update|delete)Notes?|Note(?:Input|Patch|Increment))\b/g);
  expect([...new Set(names)].sort().join(' ')).toBe(left);
});

test('a wrong choice of mutations is refused', () => {
  // @ts-expect-error There is no such mutation.
  const notes = collection('Note', { fields: { n: f.int() }, mutations: { delet: false } });
  expect(() => sdlOf(notes)).toThrow('Note mutations: "delet" is not an option. Did you mean "delete"?');
});

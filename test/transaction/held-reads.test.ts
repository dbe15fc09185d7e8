import { expect, test } from 'vitest';
import { runOperation } from '../../src/graphql/run.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { openDatabase } from '../support/database.js';

const schema = defineSchema({
  collections: { notes: collection('Note', { fields: { size: f.int() }, indexes: { size: 'size' } }) },
});

test.each([
  ['documents', (n) => `query @transaction(id: $id) { note(id: ${n}) { id } }`],
  ['ranges', (n) => `query @transaction(id: $id) { notes(where: { size: { eq: ${2 * n} } }) { totalCount } }`],
  ['failed writes', (n) => `mutation @transaction(id: $id) { deleteNote(id: ${n}) { id } }`],
])('open transactions share a limit on the keys that they have read: %s', async (_kind, read) => {
  const db = await openDatabase('memory', schema, { limits: { readBytes: 1_000 } });
  const { a, b, c } = (await runOperation(db, { query: 'mutation { a: _begin b: _begin c: _begin }' })).data;
  const send = (id, query) => runOperation(db, { query: query.replace('$id', `"${id}"`) });
  async function limitMet(id) {
    for (let n = 1; n <= 10; n++) {
      const limit = (await send(id, read(n))).errors?.[0].extensions.limit;
      if (limit) return limit;
    }
  }
  expect(await limitMet(a)).toBeUndefined();
  expect(await limitMet(b)).toBe('readBytes');
  expect((await send(b, read(1))).errors[0].extensions.code).toBe('TRANSACTION_CLOSED');
  await send(a, 'mutation { _commit(id: $id) }');
  expect(await limitMet(c)).toBeUndefined();
});

import { parse } from 'graphql';
import { hostOf } from '../../src/database/database.js';
import type { Limits } from '../../src/errors/limits.js';
import { executeOperation } from '../../src/graphql/execute.js';
import { runOperation } from '../../src/graphql/run.js';
import { buildGraphQLSchema } from '../../src/graphql/schema.js';
import { subscribeOperation } from '../../src/graphql/subscribe.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { openDatabase } from '../support/database.js';
import type { Answer } from '../support/graphql.js';

const notes = collection('Note', { key: 'id', fields: { id: f.int(), text: f.string() } });

export const repeat = (count: number, text: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => text(i)).join(' ');

/** Notes 0 to `count` - 1, with a hundred bytes of text each. */
export async function openNotes(limits: Partial<Limits> = {}, count = 10) {
  const db = await openDatabase('lmdb', defineSchema({ collections: { notes } }), { limits });
  const host = hostOf(db);
  const schema = buildGraphQLSchema(host.store.schema);
  const request = (query: string, contextValue?: object) => ({ schema, document: parse(query), contextValue });
  const plain = (result: object): Answer => JSON.parse(JSON.stringify(result));
  const send = async (query: string, variables?: Record<string, unknown>) =>
    plain(await runOperation(db, { query, variables }));
  const as = async (context: object, query: string) =>
    plain(await executeOperation(host, request(query, context), console));
  const input = repeat(count, (id) => `{ id: ${id}, text: "${'x'.repeat(100)}" }`);
  await as({}, `mutation { createNotes(input: [${input}]) { id } }`);
  return {
    store: host.store,
    send,
    as,
    subscribe: (query: string) => subscribeOperation(host, request(query), console),
  };
}

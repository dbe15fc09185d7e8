import { expect, test } from 'vitest';
import { folderWith, MAIN, NOTES_SCHEMA, start } from '../support/cli.js';
import { clientOf } from '../support/graphql.js';
import { repeat } from './notes.js';

const MIB = 2 ** 20;
const EXTRA = 'mutation($v: JSON) { createNote(input: { id: -1, text: "", extra: $v }) { id } }';

test('under a 512 MB heap, input past each limit is refused and the next request works', async () => {
  const args = ['--max-old-space-size=512', MAIN, 'serve', '--schema', 'schema.ts', '--data', 'data', '--port', '0'];
  const server = start(process.execPath, args, { cwd: folderWith({ 'schema.ts': NOTES_SCHEMA }) });
  void server.ended.then(({ stderr }: { stderr: string }) => stderr.includes('FATAL') && console.log(stderr));
  // Making the larger inputs can outlast an idle connection.
  const { send, data } = clientOf(await server.url(), { connection: 'close' });
  const create = 'mutation($id: Int!, $text: String!) { createNote(input: { id: $id, text: $text }) { id } }';
  await data(`mutation { createNotes(input: [${repeat(1_000, (i) => `{ id: ${i + 100}, text: "" }`)}]) { id } }`);
  for (let id = 0; id < 20; id++) await data(create, { id, text: 'x'.repeat(7 * MIB) });

  const doubling = repeat(60, (i) => `fragment F${i} on Query { ...F${i + 1} ...F${i + 1} }`);
  const cases: [string, string, Record<string, unknown>?][] = [
    ['tokens', `{ ${'a '.repeat(7 * MIB)} }`],
    ['tokens', `${'#\n'.repeat(5 * MIB)}{ _snapshot }`],
    ['fields', `{ ...F0 } ${doubling} fragment F60 on Query { _snapshot }`],
    ['aliases', `{ ${repeat(5_000, (i) => `a${i}: _snapshot`)} }`],
    ['aliases', `{ ${repeat(500, (i) => `a${i}: __schema { types { name } }`)} }`],
    ['depth', `${'{ a '.repeat(20_000)}${'}'.repeat(20_000)}`],
    ['variableValues', EXTRA, { v: new Array(7 * MIB).fill(0) }],
    ['pageSize', '{ notes(first: 1000000) { nodes { id } } }'],
    ['documentBytes', create, { id: -1, text: 'x'.repeat(9 * MIB) }],
    ['bodyBytes', create, { id: -1, text: 'x'.repeat(17 * MIB) }],
    ['responseBytes', `{ note(id: 1) { ${repeat(1_000, (i) => `a${i}: text`)} } }`],
    ['responseBytes', '{ notes(first: 12) { nodes { text } } }'],
    [
      'responseBytes',
      `{ notes(offset: 20, first: 1000) { nodes { ${repeat(1_500, (i) => `${'a'.repeat(40)}${i}: __typename`)} } } }`,
    ],
    ['readBytes', `{ ${repeat(100, (i) => `a${i}: note(id: ${i}) { id }`)} }`],
  ];
  for (const [limit, query, variables] of cases) {
    const started = performance.now();
    // A connection that is to close does so before the client has sent the rest of a body that is too large.
    const { errors } = await (limit === 'bodyBytes' ? clientOf(await server.url()).send : send)(query, variables);
    console.log(`${limit}: ${Math.round(performance.now() - started)} ms`);
    expect.soft(errors?.[0].extensions).toMatchObject({ code: 'LIMIT_EXCEEDED', limit });
    expect(await data('{ note(id: 100) { id } }')).toEqual({ note: { id: 100 } });
  }
}, 120_000);

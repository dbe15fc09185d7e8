import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { canopyql, folderWith, post, startCanopyql } from '../support/cli.js';
import { clientOf, transports } from '../support/graphql.js';

const schemaWith = ({ top = '', fields = 'text: f.string()', rest = '', more = '' } = {}) => `${top}
import { collection, defineSchema, f } from 'canopyql';
const notes = collection('Note', { key: 'id', fields: { id: f.int(), ${fields} }, ${rest} });
export default defineSchema({ collections: { notes, ${more} } });`;
const create = (id) => `mutation { createNote(input: { id: ${id}, text: "kept" }) { id } }`;

async function watching(files, data = ':memory:') {
  const folder = folderWith(files);
  const server = startCanopyql(folder, ['serve', '--watch', '--port', '0', '--data', data]);
  const url = await server.url();
  let [outcomes, heard] = [0, 0];
  /** Resolves to what the server says about the next reload. */
  async function outcome() {
    const ends = '[^]*?(?:Reloaded|Still serving).*\\n';
    const said = (await server.printed('stderr', new RegExp(`^(?:${ends}){${++outcomes}}`))).slice(heard);
    heard += said.length;
    return said;
  }
  /** Saves by rename, as many editors do. */
  function save(name, text) {
    writeFileSync(join(folder, '.saving'), text);
    renameSync(join(folder, '.saving'), join(folder, name));
    return outcome();
  }
  return { folder, server, url, save, outcome };
}

test.each([':memory:', 'data'])('reloads keep the data, and drop no request (%s)', async (data) => {
  const { server, url, save } = await watching({ 'schema.ts': schemaWith() }, data);
  let [sent, busy] = [0, true];
  const errors = [];
  const clients = [1, 2, 3].map(async () => {
    while (busy) errors.push(...((await post(url, create(++sent))).errors ?? []));
  });
  const fields = 'text: f.string(), stars: f.int().default(3)';
  expect(await save('schema.ts', schemaWith({ fields }))).toContain('Reloaded schema.ts.');
  expect(await save('schema.ts', schemaWith({ fields, rest: "indexes: { stars: 'stars' }" }))).toContain('Reloaded');
  busy = false;
  await Promise.all(clients);
  expect(errors).toEqual([]);
  expect((await post(url, '{ notes(where: { stars: { eq: 3 } }) { totalCount } }')).data.notes.totalCount).toBe(sent);
  expect(await server.stop()).toMatchObject({ status: 0, stdout: `${url}\n` });
});

test('a wrong edit leaves the last good schema and the data as they were', async () => {
  const { folder, server, url, save, outcome } = await watching({ 'schema.ts': schemaWith() });
  await post(url, create(1));
  const clash = "edges: collection('NoteEdge', { fields: { n: f.int() } })";
  for (const [text, message] of [
    ['export default {{', /BAD_USER_INPUT: schema.ts.*failed to load/],
    [schemaWith({ fields: 'text: f.string(), late: f.int().default(1)', more: clash }), /BAD_USER_INPUT.*NoteEdge/],
    [schemaWith({ fields: 'text: f.int()' }), /SCHEMA_MISMATCH[\s\S]*text/],
    [undefined, /no such schema file/],
    [schemaWith({ top: "import './later.js';" }), /later\.js/],
  ]) {
    if (text === undefined) rmSync(join(folder, 'schema.ts'));
    const said = await (text === undefined ? outcome() : save('schema.ts', text));
    expect(said).toMatch(message);
    expect(said).toContain('Still serving the last good schema.');
    expect((await post(url, '{ note(id: 1) { text } }')).data).toEqual({ note: { text: 'kept' } });
  }
  expect(await save('later.ts', 'export {};')).toContain('Reloaded');
  expect((await server.stop()).status).toBe(0);
});

test('subscribers reconnect after a reload, and after one that the data refuses', async () => {
  const { server, url, save } = await watching({ 'schema.ts': schemaWith() });
  const live = transports.map((transport) =>
    clientOf(url).subscribe(transport, 'subscription { notes { totalCount } }'),
  );
  async function expectCount(totalCount) {
    for (const subscription of live) expect(await subscription.data()).toEqual({ notes: { totalCount } });
  }
  await expectCount(0);
  for (const [count, [fields, said]] of [
    ['text: f.string(), stars: f.int().default(3)', 'Reloaded'],
    ['text: f.int()', 'Still serving'],
  ].entries()) {
    expect(await save('schema.ts', schemaWith({ fields }))).toContain(said);
    await expectCount(count);
    await post(url, create(count));
    await expectCount(count + 1);
  }
  expect((await server.stop()).status).toBe(0);
});

test('local modules of every kind are watched and read again', async () => {
  const modules = {
    'parts/a.ts': (word) => `export default '${word}' as string;`,
    'parts/b.js': (word) => `import c from './c.mjs'; export default '${word} ' + c;`,
    'parts/c.mjs': (word) => `export default await '${word}';`,
    'parts/d.cjs': (word) => `exports.d = '${word}';`,
    'parts/e.json': (word) => JSON.stringify({ word }),
  };
  const top = `import a from './parts/a.js'; import b from './parts/b.js';
    import { d } from './parts/d.cjs'; import e from './parts/e.json';`;
  const { folder, url, outcome } = await watching({
    'package.json': '{ "type": "module" }',
    'schema.ts': schemaWith({ top, fields: "text: f.string().describe([a, b, d, e.word].join(' '))" }),
    ...Object.fromEntries(Object.entries(modules).map(([name, text]) => [name, text('old')])),
  });
  const words = Object.keys(modules).map(() => 'old');
  for (const [index, [name, text]] of Object.entries(modules).entries()) {
    words[index] = 'new';
    writeFileSync(join(folder, name), text('new'));
    expect(await outcome()).toContain('Reloaded');
    const { data } = await post(url, '{ type: __type(name: "Note") { fields { description } } }');
    expect(data.type.fields).toContainEqual({ description: words.join(' ') });
  }
});

test.each([['serve'], ['query', '{ __typename }']])(
  '%s opens no data for a schema that GraphQL cannot carry',
  async (...args) => {
    const folder = folderWith({
      'schema.ts': schemaWith({ more: "e: collection('NoteEdge', { fields: { n: f.int() } })" }),
    });
    expect(await canopyql(folder, args, { CANOPYQL_PORT: '0' })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('NoteEdge'),
    });
    expect(existsSync(join(folder, '.canopyql'))).toBe(false);
  },
);

test('a command shows the progress of a change of schema on standard error', async () => {
  const notes = Array.from({ length: 3_000 }, (_, id) => ({ id, text: `note ${id}` }));
  const folder = folderWith({ 'schema.ts': schemaWith(), 'notes.json': JSON.stringify(notes) });
  await canopyql(folder, ['import', 'notes', 'notes.json']);
  // Only work that lasts a second is shown.
  const pause = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100)';
  const slowly = `{ transform: { notes: (old) => { if (old.id === 0) ${pause}; return old; } } }`;
  const migrating = `defineSchema({ version: 2, migrations: { 2: ${slowly} },`;
  writeFileSync(join(folder, 'schema.ts'), schemaWith().replace('defineSchema({', migrating));
  const { stdout, stderr } = await canopyql(folder, ['export', 'notes', '--format', 'json']);
  expect(stderr).toMatch(/^schema change: /);
  expect(JSON.parse(stdout)).toEqual(notes);
});

import { expect, test } from 'vitest';
import { canopyql, folderWith, NOTES_SCHEMA } from '../support/cli.js';

test.each([
  [['sevre'], {}, /unknown command 'sevre'.*serve/],
  [['serve', '--port', '70000'], {}, /--port.*70000.*from 0 to 65535/],
  [['serve', '--host', ''], {}, /--host.*must not be empty/],
  [['sdl', '--max-depth', '0'], {}, /--max-depth.*at least 1/],
  [['sdl', '--schema', 'gone.ts'], {}, /gone\.ts: there is no such schema file/],
  [['sdl'], { 'schema.ts': '\nconst = 1;' }, /schema\.ts, line 2: the schema failed to load/],
  [['sdl'], { 'schema.ts': '\n\nthrow new Error("no luck");' }, /schema\.ts, line 3: .*no luck/],
  [['sdl'], { 'schema.ts': Buffer.from('\n// Café au lait', 'latin1') }, /schema\.ts, line 2: .*not valid UTF-8/],
  [['sdl'], { 'schema.ts': 'import "./gone.js";' }, /schema\.ts.*gone\.js/],
  [['sdl'], { 'schema.ts': 'export const a = 1;' }, /schema\.ts: its default export is not a schema/],
  [['sdl'], { 'schema.ts': NOTES_SCHEMA.replace("key: 'id'", "key: 'idd'") }, /schema\.ts: .*"idd"/],
  [['query', '{ notes { totalCount } }', '--variables', '[]'], {}, /--variables.*JSON object/],
  [['query', '{ notes { totalCount } }', '--data', 'schema.ts'], {}, /schema\.ts/],
  [['query', 'notes.graphql'], {}, /notes\.graphql.*text of an operation.*cat FILE/],
  [['query', '{ nots }'], {}, /"nots"/],
  [['import', 'nots', 'a.json'], { 'a.json': '[]' }, /"nots".*Did you mean "notes"/],
  [['import', 'notes', 'gone.json'], {}, /gone\.json: .*no such file.* Nothing was imported\./],
  [['import', 'notes', 'a.json'], { 'a.json': '\n{"id":"x","text":""}' }, /a\.json, line 2: .*id.*"x".* Nothing was/],
])('%j fails with a code and one line (%#)', async (args, files, message) => {
  const { status, stderr } = await canopyql(folderWith({ 'schema.ts': NOTES_SCHEMA, ...files }), args, {
    CANOPYQL_DATA: ':memory:',
  });
  expect(stderr).toMatch(/^[A-Z_]+: .*\n$/);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain('INTERNAL');
  expect(status).toBe(1);
});

/**
 * Runs the samples in README.md and docs/*.md. A new page needs no entry here: write its fenced blocks, then run
 *
 *     npm test -- test/docs/samples -t docs/PAGE.md
 *
 * Each page gets a folder of its own, in which `canopyql` is installed and `schema/` and `examples/` are those of the
 * checkout. Its samples run there from top to bottom:
 *
 * - `ts`: a module. All are type-checked, and each must run to its end.
 * - `graphql`: an operation on schema/flights.ts, with every airport and route and the first 5,000 flights. Type
 *   definitions are only parsed.
 * - `sh`, `bash`: the `canopyql` commands, and any `echo`, `printf` or `cat` that feeds them. A server must answer,
 *   and is then stopped. Unless the page has a schema.ts, the default schema and data are the flights.
 *
 * Words after the language, which readers do not see, change that:
 *
 * - `file=NAME` saves the block, in any language, for later ones. So does a first line such as `// schema.ts`.
 * - `schema=FILE` runs an operation on that schema, with the data that the page's commands have stored.
 * - `variables`, on the block after an operation, gives its variables.
 * - `error=CODE` says that the sample fails with that code. So does a response with errors in the block after it.
 * - `no-run` only compiles or validates the sample.
 */
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { open } from 'canopyql';
import { buildSchema, parse, validate } from 'graphql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import flightsSchema from '../../schema/flights.js';
import { flightData } from '../../scripts/flight-data.js';
import { importDocuments } from '../../src/database/import.js';
import { runOperation } from '../../src/graphql/run.js';
import { printSdl } from '../../src/graphql/schema.js';
import { canopyql, MAIN, post, ROOT, start } from '../support/cli.js';
import { blocksOf, commandsOf, PAGES } from './markdown.js';

const COMMAND = /(?<=^|\|\s|^(?:\w+=\S+\s+)+)(?:npx\s+)?canopyql(?=\s)/;

const scratch = mkdtempSync(join(tmpdir(), 'canopyql-docs-'));
const flightsData = join(scratch, 'flights');
const pages = PAGES.map((name) => ({
  name,
  folder: join(scratch, 'pages', name),
  blocks: blocksOf(join(ROOT, name)),
}));

const fileOf = (block) => block.file ?? (block.language === 'ts' ? `line-${block.line}.ts` : undefined);
const isCommands = (block) => /^(sh|bash)$/.test(block.language) && commandsOf(block).some((c) => COMMAND.test(c));
const runnerOf = (block) => (isCommands(block) ? runCommands : { ts: runModule, graphql: runGraphql }[block.language]);

function save(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

beforeAll(async () => {
  const db = await open(flightsSchema, { data: flightsData });
  for (const [name, batches] of flightData(5_000)) await importDocuments(db, name, batches);
  await db.close();

  save(join(scratch, 'package.json'), '{ "type": "module" }');
  symlinkSync(join(ROOT, 'node_modules'), join(scratch, 'node_modules'));
  mkdirSync(join(scratch, 'pages/node_modules'), { recursive: true });
  symlinkSync(ROOT, join(scratch, 'pages/node_modules/canopyql'));
  for (const { folder, blocks } of pages) {
    mkdirSync(folder, { recursive: true });
    for (const shared of ['schema', 'examples']) cpSync(join(ROOT, shared), join(folder, shared), { recursive: true });
    for (const block of blocks.filter(fileOf)) save(join(folder, fileOf(block)), block.text);
    cpSync(flightsData, join(folder, '.flights'), { recursive: true });
    if (!blocks.some(({ file }) => file === 'schema.ts')) symlinkSync('.flights', join(folder, '.canopyql'));
  }
});
afterAll(() => rmSync(scratch, { recursive: true }));

function expectOutcome({ status, stderr }, code) {
  if (code === undefined) return expect(status, stderr).toBe(0);
  expect(stderr).toContain(code);
  expect(status).not.toBe(0);
}

async function runModule(cwd, block) {
  const env = { CANOPYQL_PORT: '0', PORT: '0' };
  expectOutcome(await start(join(ROOT, 'node_modules/.bin/jiti'), [fileOf(block)], { cwd, env }).ended, block.error);
}

async function runGraphql(folder, { text, schema, variables, error, noRun }) {
  const document = parse(text);
  if (!document.definitions.some(({ kind }) => kind === 'OperationDefinition')) return;
  if (schema !== undefined) {
    const args = ['query', text, '--schema', schema, '--variables', JSON.stringify(variables)];
    return expectOutcome(await canopyql(folder, args), error);
  }
  if (noRun) return expect(validate(buildSchema(printSdl(flightsSchema)), document)).toEqual([]);
  const db = await open(flightsSchema, { data: join(folder, '.flights') });
  const { errors } = await runOperation(db, { query: text, variables }).finally(() => db.close());
  if (error === undefined) expect(errors).toBeUndefined();
  else expect(errors?.[0].extensions.code).toBe(error);
}

async function runCommands(cwd, block) {
  for (const command of commandsOf(block).filter((text) => COMMAND.test(text) || /^(echo|printf|cat)\s/.test(text))) {
    const script = command.replace(COMMAND, '"$NODE" "$MAIN"');
    const serves = /"\$MAIN" serve\b(?!.*--help)/.test(script);
    const local = serves ? script.replace(/--(port|host)[ =]\S+|CANOPYQL_(PORT|HOST)=\S+/g, '') : script;
    const env = { NODE: process.execPath, MAIN, CANOPYQL_PORT: '0' };
    const shell = start('bash', ['-o', 'pipefail', '-c', local], { cwd, env });
    if (serves) {
      expect((await post(await shell.url(), '{ __typename }')).data).toEqual({ __typename: 'Query' });
      await shell.stop();
    } else {
      expectOutcome(await shell.ended, COMMAND.test(command) ? block.error : undefined);
    }
  }
}

test('every TypeScript sample compiles', async () => {
  const compilerOptions = { target: 'ES2023', module: 'NodeNext', types: ['node'], strict: true, skipLibCheck: true };
  save(join(scratch, 'tsconfig.json'), JSON.stringify({ compilerOptions, include: ['pages'] }));
  const tsc = start(join(ROOT, 'node_modules/.bin/tsc'), ['--noEmit'], { cwd: scratch });
  expect(await tsc.ended).toMatchObject({ stdout: '', status: 0 });
});

for (const { name, folder, blocks } of pages) {
  const samples = blocks.filter((block) => runnerOf(block) && (!block.noRun || block.language === 'graphql'));
  if (samples.length === 0) continue;
  describe(name, () => {
    for (const block of samples) test(`${block.language} at line ${block.line}`, () => runnerOf(block)(folder, block));
  });
}

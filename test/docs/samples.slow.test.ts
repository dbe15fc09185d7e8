/**
 * Runs the samples in README.md and docs/*.md. A new page needs no entry here: write its fenced blocks, then run
 *
 *     npm run test:slow -- test/docs/samples -t docs/PAGE.md
 *
 * Each page gets a folder of its own, in which `canopyql` is installed and `schema/` and `examples/` are those of the
 * checkout. Its samples run there from top to bottom:
 *
 * - `ts`: a module. All are type-checked, and each must run to its end. In one that names
 *   `127.0.0.1:4000/graphql`, that address becomes one of a server of the flights.
 * - `graphql`: an operation on schema/flights.ts, with every airport and route and the first 5,000 flights. Type
 *   definitions are only parsed. A subscription must send its first event; for a change feed, every flight is written.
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
import { type SpawnSyncReturns, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { open } from 'canopyql';
import { serve } from 'canopyql/server';
import { buildSchema, getOperationAST, parse, validate } from 'graphql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import flightsSchema from '../../schema/flights.js';
import { flightData } from '../../scripts/flight-data.js';
import { importDocuments } from '../../src/database/import.js';
import { runOperation } from '../../src/graphql/run.js';
import { printSdl } from '../../src/graphql/schema.js';
import { canopyql, MAIN, post, ROOT, start, startCanopyql } from '../support/cli.js';
import { blocksOf, commandsOf, PAGES } from './markdown.js';
import { runInHost, stopHost } from './modules.js';

const COMMAND = /(?<=^|\|\s|^(?:\w+=\S+\s+)+)(?:npx\s+)?canopyql(?=\s)/;
const ADDRESS = '127.0.0.1:4000/graphql';
const COMPILER = { target: 'ES2023', module: 'NodeNext', types: ['node'], strict: true, skipLibCheck: true };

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

/** A folder with a package.json is a project of its own, with its own checks. */
function copyShared(name, folder) {
  const filter = (path) => !existsSync(join(path, 'package.json'));
  cpSync(join(ROOT, name), join(folder, name), { recursive: true, filter });
}

/** A page's own copy of the flights, made when a sample first needs it. */
function flightsOf(folder) {
  const data = join(folder, '.flights');
  if (!existsSync(data)) cpSync(flightsData, data, { recursive: true });
  return data;
}

async function serveFlights(folder) {
  const db = await open(flightsSchema, { data: flightsOf(folder) });
  const server = await serve(db, { port: 0 });
  return { url: server.url, close: () => server.close({ graceMs: 0 }).then(() => db.close()) };
}

const servers = [];
let compiled: SpawnSyncReturns<string>;

async function preparePage({ folder, blocks }) {
  const mentions = (words) => blocks.some(({ text, schema = '' }) => `${text} ${schema}`.includes(words));
  const usesFlights = blocks.some(isCommands) && !blocks.some(({ file }) => file === 'schema.ts');
  mkdirSync(folder, { recursive: true });
  if (usesFlights || mentions('schema/') || mentions('examples/')) {
    for (const name of ['schema', 'examples']) copyShared(name, folder);
  }
  if (usesFlights) symlinkSync(flightsOf(folder), join(folder, '.canopyql'));

  let address = ADDRESS;
  if (blocks.some(({ language, text }) => language === 'ts' && text.includes(ADDRESS))) {
    servers.push(await serveFlights(folder));
    address = servers.at(-1).url.replace('http://', '');
  }
  for (const block of blocks.filter(fileOf)) save(join(folder, fileOf(block)), block.text.replaceAll(ADDRESS, address));
}

beforeAll(async () => {
  const db = await open(flightsSchema, { data: flightsData });
  for (const [name, batches] of flightData(5_000)) await importDocuments(db, name, batches);
  await db.close();

  save(join(scratch, 'package.json'), '{ "type": "module" }');
  symlinkSync(join(ROOT, 'node_modules'), join(scratch, 'node_modules'));
  mkdirSync(join(scratch, 'pages/node_modules'), { recursive: true });
  symlinkSync(ROOT, join(scratch, 'pages/node_modules/canopyql'));
  for (const name of ['schema', 'examples']) copyShared(name, join(scratch, 'pages'));
  for (const page of pages) await preparePage(page);

  // One run of the compiler checks every sample, and writes the JavaScript that is run.
  save(join(scratch, 'tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER, include: ['pages'] }));
  compiled = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), { cwd: scratch, encoding: 'utf8' });
}, 180_000);

afterAll(async () => {
  stopHost();
  for (const server of servers) await server.close();
  rmSync(scratch, { recursive: true });
});

function expectOutcome({ status, stderr }, code) {
  if (code === undefined) return expect(status, stderr).toBe(0);
  expect(stderr).toContain(code);
  expect(status).not.toBe(0);
}

async function runModule(cwd, block) {
  expectOutcome(await runInHost(cwd, fileOf(block).replace(/ts$/, 'js')), block.error);
}

function expectResponse({ data, errors }, code) {
  if (code === undefined) expect({ data, errors }).toEqual({ data: expect.any(Object) });
  else expect(errors?.[0].extensions.code).toBe(code);
}

async function runGraphql(folder, block) {
  const { text, schema, variables, error, noRun } = block;
  const document = parse(text);
  if (!document.definitions.some(({ kind }) => kind === 'OperationDefinition')) return;
  if (noRun && schema === undefined)
    return expect(validate(buildSchema(printSdl(flightsSchema)), document)).toEqual([]);
  if (getOperationAST(document)?.operation === 'subscription') return runSubscription(folder, block);
  if (schema !== undefined) {
    const args = ['query', text, '--schema', schema, '--variables', JSON.stringify(variables)];
    return expectOutcome(await canopyql(folder, args), error);
  }
  const db = await open(flightsSchema, { data: flightsOf(folder) });
  expectResponse(await runOperation(db, { query: text, variables }).finally(() => db.close()), error);
}

async function runSubscription(folder, block) {
  if (block.schema !== undefined) {
    const server = startCanopyql(folder, ['serve', '--schema', block.schema, '--port', '0']);
    expectResponse(await firstEvent(await server.url(), block), block.error);
    return server.stop();
  }
  const { url, close } = await serveFlights(folder);
  expectResponse(await firstEvent(url, block).finally(close), block.error);
}

async function firstEvent(url, { text, variables }) {
  const headers = { 'content-type': 'application/json', accept: 'text/event-stream' };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query: text, variables }) });
  if (!response.headers.get('content-type').includes(headers.accept)) return response.json();
  if (text.includes('flightChanges')) await post(url, 'mutation { updateFlights(all: true, inc: { delay: 1 }) }');
  let received = '';
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    received += chunk;
    const [, event] = /^data: (.+)\n/m.exec(received) ?? [];
    if (event) return JSON.parse(event);
  }
  throw new Error('The subscription ended with no event.');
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

test('every TypeScript sample compiles', () => {
  expect(compiled).toMatchObject({ stdout: '', status: 0 });
});

for (const { name, folder, blocks } of pages) {
  const samples = blocks.filter((block) => runnerOf(block) && (!block.noRun || block.language === 'graphql'));
  if (samples.length === 0) continue;
  describe(name, () => {
    for (const block of samples) test(`${block.language} at line ${block.line}`, () => runnerOf(block)(folder, block));
  });
}

import { execFileSync } from 'node:child_process';
import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { build } from 'vite';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { temporaryFolder } from '../support/engines.js';

const application = (entry: string) => `
  import { collection, defineSchema, f, open } from ${JSON.stringify(entry)};

  const notes = collection('Note', { fields: { text: f.string(), image: f.bytes() }, indexes: { text: 'text' } });
  const schema = defineSchema({ collections: { notes } });

  export async function run() {
    const db = await open(schema, { data: ':memory:' });
    const { id } = await db.transaction((tx) => tx.collection('notes').add({ text: 'é😀', image: Uint8Array.of(1, 255) }));
    const { text, image } = await db.collection('notes').get(id);
    await db.close();
    return JSON.stringify([text, [...image], await open(schema).catch((error) => error.code)]);
  }`;

/** What a page has beyond the language itself. There is no Buffer, process or setImmediate. */
const WEB = { TextEncoder, TextDecoder, atob, btoa, crypto, console, performance, setTimeout, clearTimeout };

function install(folder: string): string {
  const installed = join(folder, 'node_modules/canopyql');
  cpSync(join(ROOT, 'package.json'), join(installed, 'package.json'));
  symlinkSync(join(ROOT, 'node_modules'), join(installed, 'node_modules'));
  execFileSync(join(ROOT, 'node_modules/.bin/tsc'), ['--noCheck', '--outDir', join(installed, 'dist')], { cwd: ROOT });
  return 'canopyql';
}

test.each([
  ['the sources', () => join(ROOT, 'src/index.ts')],
  ['the installed package', install],
])('a browser bundle of %s needs nothing of Node, and runs in memory', async (_, entryIn) => {
  const root = await temporaryFolder();
  const entry = join(root, 'main.js');
  writeFileSync(entry, application(entryIn(root)));
  const lib = { entry, name: 'application', formats: ['iife' as const] };
  const [{ output }] = await build({ root, configFile: false, logLevel: 'error', build: { lib, write: false } });
  const [{ code, moduleIds }] = output;
  expect(moduleIds.filter((id) => /node:|browser-external|lmdb/.test(id))).toEqual([]);
  expect(code).not.toMatch(/["'`]node:/);
  const result = await runInNewContext(`${code}; application.run()`, { ...WEB });
  expect(JSON.parse(result)).toEqual(['é😀', [1, 255], 'BAD_USER_INPUT']);
});

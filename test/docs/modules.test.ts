import { afterAll, expect, test } from 'vitest';
import { folderWith } from '../support/cli.js';
import { runInHost, stopHost } from './modules.js';

afterAll(stopHost);

test.each([
  ['ends', 'await 1;', 0],
  ['throws', 'throw new Error();', 1],
  ['throws from a timer', 'setTimeout(() => { throw new Error(); }, 10);', 1],
  ['waits for nothing', 'await new Promise(() => {});', 1],
  ['sets an exit code', 'process.exitCode = 3;', 3],
])('a sample that %s gets its status', async (_name, text, status) => {
  const folder = folderWith({ 'first.mjs': '', 'sample.mjs': text });
  await runInHost(folder, 'first.mjs');
  expect(await runInHost(folder, 'sample.mjs')).toMatchObject({ status });
});

import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { progressLine } from '../../src/cli/progress.js';
import { folderWith, ROOT, start } from '../support/cli.js';

const HALF = { stage: 'reading', done: 6e6, total: 12e6, unit: 'bytes' } as const;
const hasScript = spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout?.includes('util-linux');

/** Work that reports once, `elapsed` milliseconds in by a clock of its own. */
const work = (elapsed: number): string => `
import { withProgress } from '${pathToFileURL(join(ROOT, 'dist/cli/progress.js'))}';
let now = 0;
performance.now = () => now;
await withProgress('sales', async (onProgress) => {
  now = ${elapsed};
  onProgress(${JSON.stringify(HALF)});
});`;

async function onTerminal(elapsed: number): Promise<string> {
  const options = { cwd: folderWith({ 'work.mjs': work(elapsed) }), env: { TERM: 'xterm', NODE: process.execPath } };
  return (await start('script', ['-qec', 'stty cols 60; "$NODE" work.mjs', '/dev/null'], options).ended).stdout;
}

test('a line fits any width, and keeps its bar while there is room', () => {
  for (let width = 1; width < 130; width++) {
    for (const total of [undefined, 0, 1e6, 12e6]) {
      const line = progressLine('sales: reading', { ...HALF, total }, width);
      expect(line.length).toBeLessThanOrEqual(width);
      expect(/\[[#-]{10,40}\]/.test(line)).toBe(total !== undefined && width >= 18);
    }
  }
});

test.runIf(hasScript)(
  'a terminal gets a bar of its width, which is then erased, and nothing for short work',
  async () => {
    expect(await onTerminal(1500)).toBe('\r\x1b[Ksales: reading [##########-----------]  50%  6.0 of 12.0 MB\r\x1b[K');
    expect(await onTerminal(500)).toBe('');
  },
);

test.each([
  [1500, 'sales: reading, 6.0 of 12.0 MB\n'],
  [500, ''],
])('after %i ms a pipe gets %j', async (elapsed, stderr) => {
  const cwd = folderWith({ 'work.mjs': work(elapsed) });
  expect(await start(process.execPath, ['work.mjs'], { cwd }).ended).toEqual({ status: 0, stdout: '', stderr });
});

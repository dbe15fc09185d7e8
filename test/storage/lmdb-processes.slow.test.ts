import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { fromUint32 } from '../../src/keys/bytes.js';
import { END, EVERYTHING } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { batches } from '../../src/storage/scan.js';
import { openOnDisk, temporaryFolder } from '../support/engines.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const CHILD = [process.execPath, path('../../node_modules/jiti/lib/jiti-cli.mjs'), path('lmdb-child.ts')];

function start(role, folder, fileBlocks = 'unlimited') {
  const child = spawn('sh', ['-c', `ulimit -f ${fileBlocks} && exec "$@"`, 'sh', ...CHILD, role, folder], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const lines = [];
  const closed = once(child, 'close');
  const printed = once(
    createInterface(child.stdout).on('line', (line) => lines.push(line)),
    'line',
  );
  const kill = () => child.kill('SIGKILL') && closed;
  onTestFinished(kill);
  return { lines, closed, printed, kill };
}

test('processes that race and are then killed lose no acknowledged write, and leave none half done', async () => {
  const folder = await temporaryFolder();
  const engine = await openOnDisk(folder);
  const early = await engine.read();
  const children = [start('count', folder), start('count', folder)];
  while (children.some(({ lines }) => lines.length < 40)) await sleep(10);
  await Promise.all(children.map(({ kill }) => kill()));

  const acknowledged = children.flatMap(({ lines }) => lines.map(Number));
  expect(new Set(acknowledged).size).toBe(acknowledged.length);
  const reader = await engine.read();
  expect(reader.revision).toBeGreaterThanOrEqual(Math.max(...acknowledged));
  for (const tree of [1, 2]) {
    let size = 0;
    for await (const batch of batches(reader, tree, EVERYTHING)) size += batch.length;
    expect([size, ...(await reader.rank(tree, [END]))]).toEqual([reader.revision, reader.revision]);
  }
  expect(await early.rank(1, [END])).toEqual([0]);
  // A commit that was synced as its process died shows only once the next writer has taken the lock.
  const writeAt = (revision) => engine.write(revision, new Diff());
  expect((await writeAt(reader.revision)) || (await writeAt(reader.revision + 1))).toBe(true);
});

test('a slow writer gets its turn beside a busy process', async () => {
  const folder = await temporaryFolder();
  const engine = await openOnDisk(folder);
  await start('count', folder).printed;
  let written = false;
  for (let attempt = 0; attempt < 10 && !written; attempt++) {
    const reader = await engine.read();
    reader.release();
    await sleep(120);
    written = await engine.write(reader.revision, new Diff());
  }
  expect(written).toBe(true);
});

test("a large write gets its turn beside another process's small ones", async () => {
  const folder = await temporaryFolder();
  const engine = await openOnDisk(folder);
  await start('count', folder).printed;
  const diff = new Diff();
  for (let i = 0; i < 20_000; i++) diff.record(3, fromUint32(i), undefined, 'v');
  let written = false;
  for (let attempt = 0; attempt < 20 && !written; attempt++) {
    const reader = await engine.read();
    reader.release();
    written = await engine.write(reader.revision, diff);
  }
  expect(await (await engine.read()).rank(3, [END])).toEqual([20_000]);
});

test('a commit that the disk refuses keeps nothing, and the next one works', async () => {
  const folder = await temporaryFolder();
  const { lines, closed } = start('overfill', folder, '4096');
  expect(await closed).toEqual([0, null]);
  expect(lines).toEqual(['1', expect.stringContaining(`UNAVAILABLE Data folder "${folder}": a write failed`), '2']);
});

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Diff } from '../../src/storage/diff.js';
import { ID_LIMIT } from '../../src/storage/lmdb/records.js';
import { inspect } from '../storage/lmdb-inspect.js';
import { openOnDisk, temporaryFolder } from '../support/engines.js';

const SCRIPT = fileURLToPath(new URL('folding.js', import.meta.url));

function valuesAt(revision: number): number[] {
  const values = Array.from({ length: 4_000 }, () => 1);
  for (let i = 20; i < revision * 20; i++) values[(i * 37) % 4_000] = Math.floor(i / 20) + 1;
  return values;
}

test.each([
  ['kill while the thread plans', null],
  ['kill between the steps of a draft', null],
  ['kill inside the swap', null],
  ['kill while garbage is swept', null],
  ['exit while the thread plans', 0],
  ['lose the thread', 0],
  ['never close', 0],
  ['close', 0],
])('%s: the process ends, every acknowledged write is kept, and the next fold leaks no page', async (ending, code) => {
  const folder = await temporaryFolder();
  const child = spawn(process.execPath, [SCRIPT, folder, ending]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const [printed, errors, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  expect({ status, errors }).toEqual({ status: code, errors: '' });

  const engine = await openOnDisk(folder, { pageBytes: 256 });
  const { revision } = engine.journal.newest();
  expect(revision).toBeGreaterThanOrEqual(Number(printed.trim().split('\n').at(-1)));
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
  onTestFinished(() => clock.mockRestore());
  await engine.write(revision, new Diff());
  await engine.folds.run();
  expect(inspect(engine.store, 1, 256).entries.map(({ value }) => Number(value))).toEqual(valuesAt(revision));
  expect(engine.store.pageIds(0, 1, ID_LIMIT)).toEqual([]);
});

import { expect, onTestFinished, test, vi } from 'vitest';
import { storeOf } from '../../src/database/database.js';
import { END } from '../../src/keys/range.js';
import { treesOf } from '../../src/transaction/catalogue.js';
import { ADD_NOTE, audit, type Bank, countNotes, KILLED, newBank, openBank, startInterrupted } from './bank.js';

function shiftClock(milliseconds: number): void {
  const { now } = Date;
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + milliseconds);
  onTestFinished(() => clock.mockRestore());
}

/** Entries in trees that the catalogue does not name. */
function strayEntries({ db }: Bank): Promise<number> {
  return storeOf(db).withNewest(async ({ reader, head, layout }) => {
    const named = layout.catalogue.collections.flatMap(treesOf);
    let entries = 0;
    for (let tree = Math.min(...named); tree < head.nextTree; tree++) {
      if (!named.includes(tree)) entries += (await reader.rank(tree, [END]))[0];
    }
    return entries;
  });
}

test.each([
  ['after the claim is synced', 1],
  ['inside the LMDB transaction of staging', 1],
  ['between staged trees', 1],
  ['before the commit is written', 1],
  ['inside the LMDB transaction of the commit', 1],
  ['after the commit is synced', 1_001],
  ['inside the LMDB transaction of freeing', 1_001],
  ['between freed trees', 1_001],
])('a bulk import killed %s is whole or absent, and its leftovers are freed', async (step, notes) => {
  const folder = await newBank();
  expect(await startInterrupted(folder, 'import', 'kill', step).ended).toMatchObject(KILLED);

  shiftClock(6_000);
  const bank = await openBank(folder, { waitSeconds: 1 });
  await audit(bank);
  expect([await countNotes(bank), await strayEntries(bank)]).toEqual([notes, 0]);
  await bank.data(ADD_NOTE, { text: 'afterwards' });
  expect(await countNotes(bank)).toBe(notes + 1);
});

test.each([
  ['time passes', 6_000],
  ['the clock is set back', -3_600_000],
])('a running server takes over from a dead import when %s', async (_, shift) => {
  const folder = await newBank();
  const bank = await openBank(folder, { waitSeconds: 1 });
  expect(await startInterrupted(folder, 'import', 'kill', 'between staged trees').ended).toMatchObject(KILLED);
  shiftClock(shift);
  await bank.data(ADD_NOTE, { text: 'afterwards' });
  expect(await countNotes(bank)).toBe(2);
});

test('an import that stalls until it loses its claim publishes nothing over the writer that took over', async () => {
  const folder = await newBank();
  const bank = await openBank(folder);
  const stalled = startInterrupted(folder, 'import', 'pause', 'between staged trees');
  await stalled.printed('stdout', /paused/);
  shiftClock(6_000);
  await bank.data(ADD_NOTE, { text: 'meanwhile' });
  expect(await stalled.stop('SIGUSR2')).toMatchObject({ status: 1, stderr: expect.stringContaining('took over') });
  await audit(bank);
  expect([await countNotes(bank), await strayEntries(bank)]).toEqual([2, 0]);
});

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start } from '../support/cli.js';
import { ADD_NOTE, audit, countNotes, newBank, openBank } from './bank.js';

test.each(['exit', 'throw'])('a process that ends in mid-commit by %s is gone, and holds up no other', async (how) => {
  const folder = await newBank();
  const bank = await openBank(folder);
  const { ended } = start(process.execPath, [join(ROOT, 'test/durability/exiting.js'), folder, how], { cwd: folder });
  const { stdout, stderr } = await ended;
  expect(stdout).toBe('its own listener ran\n');
  expect(stderr).toContain('Await db.close()');
  expect(stderr.includes('a bug in the program')).toBe(how === 'throw');
  await bank.data(ADD_NOTE, { text: 'afterwards' });
  await audit(bank);
  expect(await countNotes(bank)).toBe(2);
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start } from '../support/cli.js';

const read = (file: string): string => readFileSync(join(ROOT, file), 'utf8');

test('the urql example pages, edits, conflicts and follows, with no warning', async () => {
  const { status, stdout, stderr } = await start(process.execPath, ['examples/urql/main.js'], { cwd: ROOT }).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatch(/first page \(3 of \d+\)\n.*\nThe second page joins it \(6 of/);
  expect(stdout).toMatch(/Alice edits.*\n {2}\w+ 300,.*\n.*hers is 300\n.*follows.*\n {2}\w+ 400,/);
});

test('docs/clients.md maps every scalar for Code Generator', () => {
  const mapped = read('docs/clients.md').match(/(?<=^ {4})\w+(?=: '(string|number|unknown)',$)/gm);
  const declared = read('schema/flights.graphql').match(/(?<=^scalar )\w+/gm);
  expect(mapped?.sort()).toEqual(declared?.sort());
});

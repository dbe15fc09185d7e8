import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LIMIT_NAMES, LIMITS, limitFlag } from '../../src/errors/limits.js';
import { grouped } from '../../src/errors/phrases.js';
import { ROOT } from '../support/cli.js';

const MIB = 2 ** 20;
const amount = (value) => (value > 0 && value % MIB === 0 ? `${value / MIB} MiB` : grouped(value));

test('docs/limits.md lists every limit as src/errors/limits.ts states it', () => {
  const rows = LIMIT_NAMES.map(
    (name) => `| \`${name}\` | \`${limitFlag(name)}\` | ${amount(LIMITS[name].default)} | ${LIMITS[name].counts} |`,
  );
  const page = readFileSync(join(ROOT, 'docs/limits.md'), 'utf8').replace(/ +/g, ' ');
  expect(page.match(/^\| `\w+` \| `--max-.*/gm)).toEqual(rows);
});

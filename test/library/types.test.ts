import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const at = (path: string) => fileURLToPath(new URL(path, import.meta.url));

test('the types of reads are inferred, no mistake compiles, and the examples do', () => {
  const args = ['--project', at('types'), '--pretty', 'false'];
  expect(spawnSync(at('../../node_modules/.bin/tsc'), args, { encoding: 'utf8' })).toMatchObject({
    stdout: '',
    status: 0,
  });
});

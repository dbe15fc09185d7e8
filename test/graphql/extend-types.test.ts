import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start } from '../support/cli.js';

test('custom resolvers, the bank example and the mounts compile, and no mistake does', async () => {
  const tsc = start(join(ROOT, 'node_modules/.bin/tsc'), ['--project', 'test/graphql/extend-types'], { cwd: ROOT });
  expect(await tsc.ended).toMatchObject({ stdout: '', status: 0 });
});

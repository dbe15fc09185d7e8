import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start } from '../support/cli.js';

test('the declarations of canopyql/server compile without skipLibCheck', async () => {
  const flags = ['--ignoreConfig', '--noEmit', '--strict', '--module', 'nodenext', '--types', 'node'];
  const tsc = start(join(ROOT, 'node_modules/.bin/tsc'), [...flags, 'dist/server/index.d.ts'], { cwd: ROOT });
  expect(await tsc.ended).toMatchObject({ stdout: '', status: 0 });
});

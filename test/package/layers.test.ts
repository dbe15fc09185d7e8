import { expect, test } from 'vitest';
import { folderWith, ROOT, start } from '../support/cli.js';

const check = (folder) => start(process.execPath, ['scripts/check-layers.js', folder], { cwd: ROOT }).ended;

test('src keeps to its layers', async () => {
  expect(await check('src')).toMatchObject({ status: 0, stderr: '' });
});

test('the check finds each kind of fault, and passes what is allowed', async () => {
  const { status, stderr } = await check(
    folderWith({
      'keys/up.ts': "import type {\n  A,\n} from '../query/a.js';",
      'query/node.ts': "import { join } from 'path';\nconst a = Buffer.from('');",
      'database/eager.ts': "export { a } from '../storage/lmdb/a.js';",
      'database/lazy.ts': "// A Buffer, as in import('node:fs').\nawait import('../storage/lmdb/a.js');",
      'storage/lmdb/a.ts': "import 'node:fs';\nimport './b.js';",
      'misc/a.ts': '',
      'client/a.ts': "import type { A } from '../errors/a.js';\nimport 'graphql';",
    }),
  );
  expect(status).toBe(1);
  expect(stderr.trim().split('\n').sort()).toEqual([
    'client/a.ts imports graphql, but may import only types.',
    'database/eager.ts imports storage/lmdb/a.ts, which must be loaded on demand.',
    'keys/up.ts imports query/a.ts, which is not in a layer before it.',
    'misc/a.ts is in no layer.',
    'query/node.ts imports path, which needs Node.',
    'query/node.ts uses Buffer or process.',
  ]);
});

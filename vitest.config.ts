import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (file: string) => fileURLToPath(new URL(`src/${file}`, import.meta.url));
/** These run on PostgreSQL as well as in memory and on LMDB. With ON_POSTGRES=1, every suite does. */
const SHARED = [
  'test/storage/engine.test.ts',
  'test/query/{model,aggregates}.test.ts',
  'test/transaction/*.test.ts',
  'test/graphql/edge-cases.test.ts',
  'test/graphql/transactions/*.test.ts',
  'test/database/{import,copy}.test.ts',
];
/** Soaks, failovers, browsers, large files, and suites that start one process after another. */
const SLOW = 'test/**/*.slow.test.ts';

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      // Without this alias, vitest loads graphql twice, and the two copies reject each other's types and errors.
      { find: /^graphql$/, replacement: 'graphql/index.js' },
      { find: /^canopyql$/, replacement: source('index.ts') },
      { find: /^canopyql\/client$/, replacement: source('client/index.ts') },
      { find: /^canopyql\/server$/, replacement: source('server/index.ts') },
    ],
  },
  test: {
    globalSetup: 'test/support/postgres-server.ts',
    expect: { poll: { timeout: 20_000 } },
    ...(mode === 'slow'
      ? { include: [SLOW], maxWorkers: '100%', testTimeout: 600_000, hookTimeout: 600_000 }
      : {
          maxWorkers: '100%',
          // Loading the source anew for each file would take a sixth of the run. So a test restores what it changes.
          isolate: false,
          testTimeout: 120_000,
          hookTimeout: 120_000,
          projects: [
            { extends: true, test: { name: 'shared', include: SHARED, exclude: [SLOW], env: { ON_POSTGRES: '1' } } },
            { extends: true, test: { name: 'rest', include: ['test/**/*.test.ts'], exclude: [SLOW, ...SHARED] } },
          ],
        }),
  },
}));

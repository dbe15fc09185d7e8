import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (file: string) => fileURLToPath(new URL(`src/${file}`, import.meta.url));
const POSTGRES = 'test/support/postgres-server.ts';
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
  test:
    mode === 'slow'
      ? { include: [SLOW], globalSetup: POSTGRES, testTimeout: 600_000, hookTimeout: 600_000 }
      : {
          include: ['test/**/*.test.ts'],
          exclude: [SLOW],
          globalSetup: POSTGRES,
          maxWorkers: '100%',
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
}));

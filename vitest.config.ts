import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Without the alias, vitest loads graphql twice, and the two copies reject each other's types and errors.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: { include: ['test/**/*.test.ts'], testTimeout: 60_000, hookTimeout: 60_000 },
});

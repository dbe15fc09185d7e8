import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

export default defineConfig({
  // An application that has installed canopyql needs no alias.
  resolve: { alias: { 'canopyql/client': fileURLToPath(new URL('../../dist/client/index.js', import.meta.url)) } },
  base: './',
  logLevel: 'error',
});

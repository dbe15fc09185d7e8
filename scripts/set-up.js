// Installs and builds the checkout, each only if needed. It runs before anything is installed, so it uses no package.
import { chmodSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installIfNeeded, manifestOf, runStep } from './packages.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const inRoot = (...steps) => join(root, ...steps);
const filesIn = (folder) => readdirSync(inRoot(folder), { recursive: true });
const stamp = inRoot('dist', '.built');

installIfNeeded(root, 'Installing dependencies');
if (!isBuilt()) build();

function isBuilt() {
  if (!existsSync(stamp)) return false;
  const builtAt = statSync(stamp).mtimeMs;
  const inputs = ['tsconfig.json', 'src', ...filesIn('src').map((file) => join('src', file))];
  return inputs.every((file) => statSync(inRoot(file)).mtimeMs <= builtAt);
}

function build() {
  runStep(root, 'Building', 'node node_modules/typescript/bin/tsc');
  for (const file of filesIn('dist')) {
    const source = inRoot('src', file.replace(/\.(js|d\.ts)$/, '.ts'));
    if (!existsSync(source)) rmSync(inRoot('dist', file), { recursive: true, force: true });
  }
  chmodSync(inRoot(manifestOf(root).bin.canopyql), 0o755);
  writeFileSync(stamp, '');
}

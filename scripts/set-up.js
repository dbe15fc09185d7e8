// Installs and builds the checkout, each only if needed. It runs before anything is installed, so it imports only Node.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const inRoot = (...steps) => join(root, ...steps);
const filesIn = (folder) => readdirSync(inRoot(folder), { recursive: true });
const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
const stamp = inRoot('dist', '.built');

if (!isInstalled()) install();
if (!isBuilt()) build();

function isInstalled() {
  const { dependencies, devDependencies } = manifestOf(root);
  return Object.entries({ ...dependencies, ...devDependencies }).every(([name, version]) => {
    const folder = inRoot('node_modules', name);
    return existsSync(join(folder, 'package.json')) && manifestOf(folder).version === version;
  });
}

function install() {
  const command = existsSync(inRoot('node_modules')) ? 'install --no-save' : 'ci';
  // These override NODE_ENV and whatever an outer npm passes down. With scripts on, `prepare` would come back here.
  const flags = '--include=dev --ignore-scripts --no-global --no-dry-run --no-audit --no-fund';
  run('Installing dependencies', `npm ${command} ${flags}`);
}

function isBuilt() {
  if (!existsSync(stamp)) return false;
  const builtAt = statSync(stamp).mtimeMs;
  const inputs = ['tsconfig.json', 'src', ...filesIn('src').map((file) => join('src', file))];
  return inputs.every((file) => statSync(inRoot(file)).mtimeMs <= builtAt);
}

function build() {
  run('Building', 'node node_modules/typescript/bin/tsc');
  for (const file of filesIn('dist')) {
    const source = inRoot('src', file.replace(/\.(js|d\.ts)$/, '.ts'));
    if (!existsSync(source)) rmSync(inRoot('dist', file), { recursive: true, force: true });
  }
  chmodSync(inRoot(manifestOf(root).bin.canopyql), 0o755);
  writeFileSync(stamp, '');
}

/** All output goes to standard error, since `npm start` and `npm pack` print their results on standard output. */
function run(step, command) {
  console.error(`${step}…`);
  const { status } = spawnSync(command, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(`${step} failed: ${command}`);
  process.exit(status ?? 1);
}

// Installs a folder's packages if they are missing. It runs before anything is installed, so it imports only Node.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

export function installIfNeeded(folder, step) {
  if (isInstalled(folder)) return;
  const command = existsSync(join(folder, 'node_modules')) ? 'install --no-save' : 'ci';
  // These override NODE_ENV and whatever an outer npm passes down. With scripts on, `prepare` would come back here.
  const flags = '--include=dev --ignore-scripts --no-global --no-dry-run --no-audit --no-fund --loglevel=error';
  runStep(folder, step, `npm ${command} ${flags}`);
}

function isInstalled(folder) {
  const { dependencies, devDependencies } = manifestOf(folder);
  return Object.entries({ ...dependencies, ...devDependencies }).every(([name, version]) => {
    const installed = join(folder, 'node_modules', name);
    return existsSync(join(installed, 'package.json')) && manifestOf(installed).version === version;
  });
}

/** All output goes to standard error, since `npm start` and `npm pack` print their results on standard output. */
export function runStep(folder, step, command) {
  console.error(`${step}…`);
  const { status } = spawnSync(command, { cwd: folder, shell: true, stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(`${step} failed: ${command}`);
  process.exit(status ?? 1);
}

// The peers are installed on first use, in this folder alone.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { binary } from './postgres.js';

const FOLDER = fileURLToPath(new URL('..', import.meta.url));
const installed = (path) => existsSync(join(FOLDER, 'node_modules', path));
const npm = (...args) => execFileSync('npm', [...args, '--prefix', FOLDER], { stdio: ['ignore', 2, 2] });

export function refuse(message) {
  console.error(message);
  process.exit(2);
}

export function installPackages() {
  if (!installed('.package-lock.json')) npm('ci', '--ignore-scripts', '--no-audit', '--no-fund');
}

function hasPostgres() {
  try {
    return existsSync(binary('initdb'));
  } catch {
    return false;
  }
}

export function prepareFor(names) {
  if (process.platform !== 'linux') refuse('This benchmark runs only on Linux.');
  if (spawnSync('wrk', ['--version']).error) refuse('wrk is not on the PATH. Install it: apt-get install wrk');
  if (names.includes('postgraphile') && !hasPostgres()) {
    refuse(
      'PostgreSQL was not found. Install it (apt-get install postgresql), or set PG_BIN to the folder that holds initdb.',
    );
  }
  installPackages();
  const usesSqlite = names.includes('drizzle') || names.includes('handwritten');
  if (usesSqlite && !installed('better-sqlite3/build/Release/better_sqlite3.node')) {
    console.error('Building better-sqlite3, which can take four minutes.');
    npm('rebuild', 'better-sqlite3');
  }
}

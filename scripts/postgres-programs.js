// Finds PostgreSQL's programs for the tests. A machine with none gets a private copy of conda-forge's
// build, or else of Debian's, which needs no root and installs no service.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fetchFromCondaForge } from './conda.js';

// PostgreSQL refuses to run as root, and the user it runs as instead may not be able to enter the checkout.
const COPY =
  process.getuid?.() === 0
    ? '/var/cache/canopyql-postgres'
    : fileURLToPath(new URL('../node_modules/.cache/postgres', import.meta.url));
const COMPLETE = join(COPY, '.complete');
const ADVICE = 'Install PostgreSQL, or set PG_BIN to the folder that holds its initdb.';

const hasServer = (folder) => ['initdb', 'postgres'].every((program) => existsSync(join(folder, program)));
const entriesOf = (folder) => (existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []);
const run = (program, args) => execFileSync(program, args, { stdio: ['ignore', 2, 2] });

/** The folder of `initdb`, `pg_ctl` and `postgres`, and the environment to run them in. */
export function postgresPrograms() {
  const { env } = process;
  if (env.PG_BIN && !hasServer(env.PG_BIN)) throw new Error(`PG_BIN: "${env.PG_BIN}" holds no server. ${ADVICE}`);
  const installed = env.PG_BIN || [...(env.PATH ?? '').split(delimiter), ...debianFolders('/')].find(hasServer);
  if (installed) return { folder: installed, env };

  if (!existsSync(COMPLETE)) fetchCopy();
  const libraries = entriesOf(join(COPY, 'usr/lib')).filter((folder) => folder.includes('-linux-'));
  return {
    folder: [join(COPY, 'bin'), ...debianFolders(COPY)].find(hasServer),
    env: libraries.length > 0 ? { ...env, LD_LIBRARY_PATH: libraries.join(delimiter) } : env,
  };
}

/** Debian keeps the server off the PATH, in a folder for each version. The newest comes first. */
function debianFolders(root) {
  return entriesOf(join(root, 'usr/lib/postgresql'))
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
    .map((version) => join(version, 'bin'));
}

function fetchCopy() {
  console.error(`Fetching PostgreSQL into ${COPY}…`);
  rmSync(COPY, { recursive: true, force: true });
  try {
    if (!fetchFromCondaForge('postgresql', COPY)) unpackDebian();
  } catch (cause) {
    throw new Error(`PostgreSQL could not be fetched. ${ADVICE}`, { cause });
  }
  writeFileSync(COMPLETE, '');
}

/** Unpacks the packages that an installation would add, by package lists of its own. */
function unpackDebian() {
  const [lists, archives] = [join(COPY, 'lists'), join(COPY, 'archives')];
  for (const folder of [lists, archives]) mkdirSync(join(folder, 'partial'), { recursive: true });
  const settings = [`Dir::State::lists=${lists}`, `Dir::Cache::archives=${archives}`, 'Debug::NoLocking=1'];
  const apt = (...args) => run('apt-get', ['-qq', ...settings.flatMap((each) => ['-o', each]), ...args]);
  apt('update');
  apt('install', '--download-only', '--no-install-recommends', 'postgresql');
  for (const file of entriesOf(archives)) if (file.endsWith('.deb')) run('dpkg', ['--extract', file, COPY]);
  for (const folder of [lists, archives]) rmSync(folder, { recursive: true });
}

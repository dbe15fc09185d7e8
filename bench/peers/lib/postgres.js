// A private PostgreSQL cluster in `dir`, run as a child process on a loopback port.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { HOST } from '../config.js';

const output = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' }).trim();
export const binary = (name) => join(process.env.PG_BIN ?? output('pg_config', '--bindir'), name);
// PostgreSQL refuses to run as root.
const owner = () =>
  process.getuid() === 0
    ? { uid: Number(output('id', '-u', 'postgres')), gid: Number(output('id', '-g', 'postgres')) }
    : {};

export const urlOf = (port) => `postgres://postgres@${HOST}:${port}/postgres`;

export function initdb(dir) {
  const data = join(dir, 'pg');
  const user = owner();
  mkdirSync(data, { mode: 0o700 });
  if (user.uid) chownSync(data, user.uid, user.gid);
  execFileSync(binary('initdb'), ['-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C'], {
    ...user,
    cwd: data,
  });
}

export async function start(dir, port) {
  const data = join(dir, 'pg');
  const settings = {
    // fsync, synchronous_commit and full_page_writes keep their default, on
    listen_addresses: HOST,
    port,
    unix_socket_directories: '',
    timezone: 'UTC',
    shared_buffers: '1GB',
    effective_cache_size: '8GB',
    work_mem: '32MB',
    maintenance_work_mem: '512MB',
    max_wal_size: '4GB',
    random_page_cost: 1.1,
    jit: 'off',
    max_parallel_workers_per_gather: 0,
  };
  const args = ['-D', data, ...Object.entries(settings).flatMap(([key, value]) => ['-c', `${key}=${value}`])];
  const child = spawn(binary('postgres'), args, { ...owner(), cwd: data, stdio: ['ignore', 'ignore', 'pipe'] });
  process.on('exit', () => child.kill('SIGINT'));
  await new Promise((resolve, reject) => {
    let log = '';
    child.on('error', reject).on('exit', () => reject(new Error(`postgres exited: ${log}`)));
    child.stderr.on('data', (chunk) => {
      log = (log + chunk).slice(-4000);
      if (log.includes('ready to accept connections')) resolve();
    });
  });
  return {
    url: urlOf(port),
    stop: () => {
      child.kill('SIGINT');
      return once(child, 'exit');
    },
  };
}

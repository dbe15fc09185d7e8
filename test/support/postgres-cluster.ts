/** A real PostgreSQL, on loopback and in a temporary folder. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, chmodSync, chownSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { postgresPrograms } from '../../scripts/postgres-programs.js';

/** PostgreSQL refuses to run as root, so under root it runs as nobody. */
export const AS_SERVER = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined;

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as { port: number };
  await once(server.close(), 'close');
  return port;
}

export class Cluster {
  readonly folder = mkdtempSync(join(tmpdir(), 'canopyql-postgres-'));
  readonly data = join(this.folder, 'data');
  readonly #programs = postgresPrograms();

  /** Running, with a role `app` that is no superuser and owns the database `app`. */
  static async create(): Promise<Cluster> {
    const cluster = new Cluster(await freePort());
    cluster.run('initdb', '--username=postgres', '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync');
    cluster.configure("listen_addresses = '127.0.0.1'", "unix_socket_directories = ''", 'max_connections = 200');
    cluster.start();
    await cluster.administer('create role app login');
    await cluster.administer('create database app owner app');
    return cluster;
  }

  constructor(readonly port: number) {
    chmodSync(this.folder, 0o755);
    mkdirSync(this.data, { mode: 0o700 });
    if (AS_SERVER) chownSync(this.data, AS_SERVER.uid, AS_SERVER.gid);
  }

  /** A running synchronous standby, made from a cold copy. */
  async addStandby(): Promise<Cluster> {
    const standby = new Cluster(await freePort());
    this.stop();
    execFileSync('cp', ['-a', `${this.data}/.`, standby.data]);
    appendFileSync(join(standby.data, 'standby.signal'), '');
    standby.configure(`primary_conninfo = 'host=127.0.0.1 port=${this.port} user=postgres'`);
    standby.configure("wal_retrieve_retry_interval = '100ms'");
    this.configure("synchronous_standby_names = '*'", "wal_keep_size = '256MB'");
    this.start();
    standby.start();
    return standby;
  }

  get url(): string {
    return `postgres://app@127.0.0.1:${this.port}/app`;
  }

  configure(...settings: string[]): void {
    appendFileSync(join(this.data, 'postgresql.conf'), `${settings.join('\n')}\n`);
  }

  start(): void {
    this.run('pg_ctl', 'start', '--wait', `--log=${join(this.data, 'server.log')}`, `--options=-p ${this.port}`);
  }

  /** `immediate` is a crash. */
  stop(mode: 'fast' | 'immediate' = 'fast'): void {
    this.run('pg_ctl', 'stop', '--wait', `--mode=${mode}`);
  }

  remove(): void {
    try {
      this.stop('immediate');
    } catch {
      // It was stopped already.
    }
    rmSync(this.folder, { recursive: true, force: true });
  }

  async administer(sql: string): Promise<pg.QueryResultRow[]> {
    const client = new pg.Client({ host: '127.0.0.1', port: this.port, user: 'postgres' });
    await client.connect();
    try {
      return (await client.query(sql)).rows;
    } finally {
      await client.end();
    }
  }

  run(program: string, ...args: string[]): void {
    const { folder, env } = this.#programs;
    const options = { ...AS_SERVER, env, cwd: this.folder, stdio: 'pipe' } as const;
    execFileSync(join(folder, program), [`--pgdata=${this.data}`, ...args], options);
  }
}

/**
 * A pool of connections. No statement relies on the one before, so PgBouncer fits.
 *
 * Invariant: a statement is reported as undone only if it was never sent, or the server rolled it back and said so.
 */
import type pg from 'pg';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { databaseClosed } from '../closed.js';
import { codeOf, type Fate, QueryFailure, reasonOf } from './failure.js';
import { readUrl } from './url.js';
import { TYPES } from './wire.js';

const DEFAULT_SCHEMA = 'canopyql';
const LOST_RACE = ['40001', '40P01'];

export class Connection {
  /** How many statements it has sent. */
  roundTrips = 0;
  /** Quoted, to stand in SQL. */
  readonly schema: string;
  private readonly running = new Set<Promise<unknown>>();
  private closing: Promise<void> | undefined;

  private constructor(
    private readonly pool: pg.Pool,
    schema: string,
    /** For messages. It holds no password. */
    readonly place: string,
  ) {
    this.schema = `"${schema}"`;
  }

  /** Connects to nothing yet. A replica takes the schema of its `primary`, which is a URL too. */
  static async open(url: string, primary?: string): Promise<Connection> {
    const option = primary === undefined ? 'data' : 'replicas';
    const { schema: own, config } = readUrl(url, option);
    const schema = (primary === undefined ? own : readUrl(primary, 'data').schema) ?? DEFAULT_SCHEMA;
    if ((own ?? schema) !== schema) {
      throw badInput('replicas: a URL names another schema than data does. Leave its schema out.');
    }
    const driver = await loadDriver();
    const place = placeOf(driver, config, option);
    const settings = { Client: guarded(driver.Client), types: TYPES, keepAlive: true, allowExitOnIdle: true };
    // An idle connection that drops would otherwise end the process.
    const pool = new driver.Pool({ ...config, ...settings }).on('error', () => {});
    return new Connection(pool, schema, place);
  }

  /** `$schema` in the text stands for the schema's name. Everything else that varies is a parameter. */
  query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    if (this.closing) return Promise.reject(databaseClosed());
    const rows = this.send<Row>(text.replaceAll('$schema', this.schema), values).finally(() =>
      this.running.delete(rows),
    );
    this.running.add(rows);
    return rows;
  }

  /** Statements finish first, since a pool that has ended never answers those that wait for a connection. */
  close(): Promise<void> {
    this.closing ??= Promise.allSettled(this.running).then(() => this.pool.end());
    return this.closing;
  }

  private async send<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    const client = await this.connect();
    try {
      this.roundTrips++;
      const { rows } = await client.query<Row>(text, values);
      client.release();
      return rows;
    } catch (cause) {
      const fate = await fateOf(cause, client);
      // Where the default isolation is above read committed, a statement that meets another is undone, not made to wait.
      if (fate === 'undone' && LOST_RACE.includes(codeOf(cause))) {
        client.release();
        return this.send(text, values);
      }
      // After a failover the connection may be sound, and lead to a server that is no longer the primary.
      client.release(true);
      throw new QueryFailure(this.place, cause, fate);
    }
  }

  /** The pool throws, where it would otherwise reject, if a certificate's file cannot be read. */
  private async connect(): Promise<pg.PoolClient> {
    try {
      return await this.pool.connect();
    } catch (cause) {
      throw new QueryFailure(this.place, cause, 'undone');
    }
  }
}

async function loadDriver(): Promise<typeof pg> {
  try {
    return (await import('pg')).default;
  } catch (cause) {
    const message = 'PostgreSQL needs the package "pg", which is not installed. Run: npm install pg';
    throw new CanopyError('UNAVAILABLE', message, {}, { cause });
  }
}

/** As the driver sees it, which also heeds the URL's `host` parameter and variables such as PGHOST. */
function placeOf(driver: typeof pg, config: pg.ClientConfig, option: string): string {
  try {
    const { host, port, database } = new driver.Client(config);
    return `PostgreSQL at ${host}:${port}/${database}`;
  } catch (cause) {
    throw badInput(`${option}: the driver refuses the URL (${reasonOf(cause)}). Correct its parameters.`);
  }
}

function guarded(Client: typeof pg.Client): typeof pg.Client {
  return class extends Client {
    /** Whatever `pg.defaults` says. The driver reads even binary results as UTF-8, which spoils a page. */
    readonly binary = false;

    constructor(config?: string | pg.ClientConfig) {
      super(config);
      // A connection that drops while in use would otherwise end the process. Its statement reports it.
      this.on('error', () => {});
      // The pool forgets a login that fails on this side, and its socket would keep the process alive.
      this.connection.on('error', () => this.connection.stream.destroy());
    }
  };
}

/**
 * An error that ends the session may follow the commit. Its severity would say so, but comes translated, so the test
 * is whether the session still answers. A cancellation (57) may come late too, and a pooler's error (08) at any time.
 */
async function fateOf(cause: unknown, client: pg.PoolClient): Promise<Fate> {
  const code = codeOf(cause);
  if (!(cause instanceof Error && 'severity' in cause) || code.startsWith('08')) return 'lost';
  return client.query('').then(
    () => (code.startsWith('57') ? 'ended' : 'undone'),
    () => 'lost',
  );
}

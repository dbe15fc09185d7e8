/** A pool of connections, and its failures as coded errors. No statement relies on the one before, so PgBouncer fits. */
import type { Pool, QueryResultRow } from 'pg';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';

const DEFAULT_SCHEMA = 'canopyql';
const SCHEMA_NAME = /^[a-z_][a-z0-9_]{0,62}$/;
const LOST_RACE: readonly unknown[] = ['40001', '40P01'];
const DEFAULTS = { pool_size: 10, connect_timeout: 5, query_timeout: 30 };

/** A statement's failure. Unless it is `definite`, the statement may have taken effect, or may yet. */
export class QueryFailure extends CanopyError {
  constructor(
    place: string,
    cause: unknown,
    readonly definite: boolean,
  ) {
    super('UNAVAILABLE', `${place}: ${reasonOf(cause)}.`, {}, { cause });
  }
}

export class Connection {
  /** How many statements it has sent. */
  roundTrips = 0;

  private constructor(
    private readonly pool: Pool,
    /** Quoted, to stand in SQL. */
    readonly schema: string,
    /** For messages. It holds no password. */
    readonly place: string,
  ) {}

  static async open(given: string): Promise<Connection> {
    const url = parseUrl(given);
    const take = (name: string): string | null => {
      const value = url.searchParams.get(name);
      url.searchParams.delete(name);
      return value;
    };
    const setting = (name: keyof typeof DEFAULTS): number => {
      const value = take(name) ?? String(DEFAULTS[name]);
      if (/^[1-9]\d{0,5}$/.test(value)) return Number(value);
      throw badInput(`data: ${name} in the URL is ${show(value)}. Give a positive whole number.`);
    };
    const schema = take('schema') ?? DEFAULT_SCHEMA;
    if (!SCHEMA_NAME.test(schema)) {
      throw badInput(`data: schema in the URL is ${show(schema)}. Use lower-case letters, digits and underscores.`);
    }
    const options = {
      max: setting('pool_size'),
      connectionTimeoutMillis: setting('connect_timeout') * 1000,
      query_timeout: setting('query_timeout') * 1000,
    };
    const { Pool } = await loadDriver();
    const pool = new Pool({ ...options, connectionString: url.href, keepAlive: true, allowExitOnIdle: true });
    // A connection that drops, idle or not, would otherwise end the process. The next statement reports it.
    pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
    return new Connection(pool, `"${schema}"`, `PostgreSQL at ${url.host}${url.pathname}`);
  }

  /** `$schema` in the text stands for the schema's name. Everything else that varies is a parameter. */
  async query<Row extends QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]> {
    const client = await this.pool.connect().catch((cause: unknown) => {
      throw new QueryFailure(this.place, cause, true);
    });
    try {
      this.roundTrips++;
      const { rows } = await client.query<Row>(text.replaceAll('$schema', this.schema), values);
      client.release();
      return rows;
    } catch (cause) {
      // Where the default isolation is above read committed, a statement that meets another is undone, not made to wait.
      if (isRollback(cause) && LOST_RACE.includes(cause.code)) {
        client.release();
        return this.query(text, values);
      }
      // After a failover the connection may be sound, and lead to a server that is no longer the primary.
      client.release(true);
      throw new QueryFailure(this.place, cause, isRollback(cause));
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}

/** A `/`, `?` or `#` in a password would put parts of it where the host and the database are, which messages show. */
function parseUrl(given: string): URL {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (url && ![url.pathname, url.hash, ...url.searchParams.keys()].some((part) => part.includes('@'))) return url;
  throw badInput(
    'data: this is not a URL like postgres://user:password@host:5432/database. Percent-encode any / ? # or @ in a name or password.',
  );
}

async function loadDriver(): Promise<{ Pool: typeof Pool }> {
  try {
    return (await import('pg')).default;
  } catch (cause) {
    const message = 'PostgreSQL needs the package "pg", which is not installed. Run: npm install pg';
    throw new CanopyError('UNAVAILABLE', message, {}, { cause });
  }
}

/** An error that the server raised within the statement. A fatal one, or one of class 08 or 57, may follow its commit. */
function isRollback(cause: unknown): cause is Error & { code: unknown } {
  if (!(cause instanceof Error && 'severity' in cause && 'code' in cause)) return false;
  return cause.severity === 'ERROR' && !/^(08|57)/.test(String(cause.code));
}

function reasonOf(cause: unknown): string {
  if (cause instanceof AggregateError) return reasonOf(cause.errors[0]);
  return cause instanceof Error ? cause.message : String(cause);
}

/** The URL of a PostgreSQL server: the parameters that are ours, and the rest for the driver. */
import type { PoolConfig } from 'pg';
import { badInput } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';

const SCHEMA_NAME = /^[a-z_][a-z0-9_]{0,62}$/;
const DEFAULTS = { pool_size: 10, connect_timeout: 5, query_timeout: 30 };

export interface Address {
  /** Undefined if the URL names none. */
  readonly schema: string | undefined;
  readonly config: PoolConfig;
}

/** `option` is the one that gave the URL, for messages. */
export function readUrl(given: string, option: string): Address {
  const url = parseUrl(given, option);
  const take = (name: string): string | undefined => {
    const value = url.searchParams.get(name);
    url.searchParams.delete(name);
    return value ?? undefined;
  };
  const setting = (name: keyof typeof DEFAULTS): number => {
    const value = take(name) ?? String(DEFAULTS[name]);
    if (/^[1-9]\d{0,5}$/.test(value)) return Number(value);
    throw badInput(`${option}: ${name} in the URL is ${show(value)}. Give a positive whole number.`);
  };
  const schema = take('schema');
  if (schema !== undefined && !SCHEMA_NAME.test(schema)) {
    throw badInput(`${option}: schema in the URL is ${show(schema)}. Use lower-case letters, digits and underscores.`);
  }
  const limits = {
    max: setting('pool_size'),
    connectionTimeoutMillis: setting('connect_timeout') * 1000,
    query_timeout: setting('query_timeout') * 1000,
  };
  // At one % that starts no escape, the driver would encode the whole URL again, and spoil the escapes in it.
  return { schema, config: { ...limits, connectionString: url.href.replace(/%(?![\da-f]{2})/gi, '%25') } };
}

/** A `/`, `?` or `#` in a password would put parts of it where the host and the database are, which messages show. */
function parseUrl(given: string, option: string): URL {
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (url && ![url.pathname, url.hash, ...url.searchParams.keys()].some((part) => part.includes('@'))) return url;
  throw badInput(
    `${option}: this is not a URL like postgres://user:password@host:5432/database. Percent-encode any / ? # or @ in a name or password.`,
  );
}

import { badInput, hasCode } from '../errors/canopy-error.js';
import { type Limits, resolveLimits } from '../errors/limits.js';
import type { Logger } from '../errors/logger.js';
import { show } from '../errors/phrases.js';
import { modelOf, type Schema } from '../schema/define.js';
import { readOptions } from '../schema/options.js';
import { shapeOf } from '../schema/shape.js';
import type { Collections } from '../schema/types.js';
import type { Engine } from '../storage/engine.js';
import { memoryEngine } from '../storage/memory-engine.js';
import type { Group } from '../transaction/commit-queue.js';
import { dropGarbage, takeTree } from '../transaction/staging.js';
import { Store } from '../transaction/store.js';
import type { Progress } from './build.js';
import { refuseUnfinishedCopy } from './copy.js';
import { Database } from './database.js';
import { migrate } from './migration/migrate.js';

/** The second argument of `open`. */
export interface OpenOptions {
  /** A folder, which is created if need be, a `postgres://` URL, or `:memory:`. The default is `./.canopyql`. */
  readonly data?: string;
  /** URLs of standbys of the PostgreSQL in `data`, for GraphQL queries to read from. They may lag behind it. */
  readonly replicas?: readonly string[];
  /** The limits that should differ from their defaults. */
  readonly limits?: Partial<Limits>;
  /** Told of transactions that are left open, and of hooks that fail. The default is `console`. */
  readonly logger?: Logger;
  /** Told how far `open` has come in building an index or running a migration. */
  readonly onProgress?: (progress: Progress) => void;
}

export const DEFAULT_DATA = './.canopyql';

/**
 * Opens a database, or creates it, and brings its data up to date with the schema. A change that could lose or misread
 * data, and that no migration covers, is refused with `SCHEMA_MISMATCH`.
 */
export async function open<C extends Collections>(schema: Schema<C>, options: OpenOptions = {}): Promise<Database<C>> {
  readOptions(options, ['data', 'replicas', 'limits', 'logger', 'onProgress'], 'open');
  return openWith(() => openReplicated(options.data ?? DEFAULT_DATA, options.replicas ?? []), schema, options);
}

/** Checks the arguments before it asks for the engine, so that a mistake in them creates nothing. */
export async function openWith<C extends Collections>(
  engine: () => Promise<Engine>,
  schema: Schema<C>,
  options: Omit<OpenOptions, 'data' | 'replicas'> = {},
): Promise<Database<C>> {
  const [model, limits] = [modelOf(schema), resolveLimits(options.limits)];
  const { onProgress = () => {} } = options;
  if (typeof onProgress !== 'function') throw badInput(`open: onProgress is ${show(onProgress)}. Give a function.`);
  const store = new Store(await engine(), model, limits);
  try {
    await store.queue.submit(async (group) => {
      if (group.head.generation > 0) return;
      await store.states.with(({ reader }) => refuseUnfinishedCopy(reader));
      await createCatalogue(store, group);
    });
    await migrate(store, onProgress);
    // Tidying can wait for a later opening. A full disk must not keep the data from being read.
    await dropGarbage(store).catch((error: unknown) => {
      if (!hasCode(error, 'UNAVAILABLE')) throw error;
    });
    return new Database({ store, logger: options.logger ?? console });
  } catch (error) {
    await store.close();
    throw error;
  }
}

/** Throws for one that is malformed, without showing it: any part of it may then be a password. */
export function isPostgresUrl(place: unknown): boolean {
  if (typeof place !== 'string' || !/^\s*postgres(ql)?:/i.test(place)) return false;
  if (/^postgres(ql)?:\/\/[^/?#]*(\/[^@?#]*)?(\?\w+=[^#]*)?$/.test(place) && URL.canParse(place)) return true;
  throw badInput(
    'This is not a URL like postgres://user:password@host:5432/database. Percent-encode any / ? # or @ in a password.',
  );
}

async function openReplicated(data: string, replicas: unknown): Promise<Engine> {
  if (!Array.isArray(replicas) || !replicas.every(isPostgresUrl)) {
    throw badInput('open: replicas must be a list of postgres:// URLs.');
  }
  if (replicas.length === 0) return openEngine(data);
  if (!isPostgresUrl(data)) throw badInput('open: only PostgreSQL has replicas. Give a postgres:// URL as data.');
  const { Replicas } = await import('../storage/postgres/postgres-engine.js');
  return Replicas.open(data, replicas, () => openEngine(data));
}

export async function openEngine(data: unknown): Promise<Engine> {
  if (data === ':memory:') return memoryEngine();
  if (typeof data !== 'string' || data.trim() === '') {
    throw badInput(`open: data is ${show(data)}. Give a folder, or ":memory:".`);
  }
  if (isPostgresUrl(data)) return (await import('../storage/postgres/postgres-engine.js')).openPostgresEngine(data);
  // The rest of a URL may hold a password.
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(data)?.[1];
  if (scheme) throw badInput(`open: data is a ${scheme}:// URL. Give a folder, a postgres:// URL or ":memory:".`);
  const { openLmdbEngine } = await import('../storage/lmdb/lmdb-engine.js');
  return openLmdbEngine(data);
}

function createCatalogue({ schema }: Store, group: Group): Promise<void> {
  const collections = [...schema.collections.values()].map((collection) => ({
    name: collection.name,
    shape: shapeOf(collection),
    documents: takeTree(group, collection.primary),
    indexes: Array.from(collection.indexes, ([name, index]) => ({ name, tree: takeTree(group, index) })),
    barrier: 0,
  }));
  return group.setCatalogue({ version: schema.versions.current, collections });
}

import { onTestFinished } from 'vitest';
import type { Database } from '../../src/database/database.js';
import { type OpenOptions, openWith } from '../../src/database/open.js';
import type { Schema } from '../../src/schema/define.js';
import type { Collections } from '../../src/schema/types.js';
import { type EngineName, openEngine } from './engines.js';

export { type EngineName, engines } from './engines.js';

/** An empty database on tiny nodes, which lasts as long as the test. */
export async function openDatabase<C extends Collections>(
  engine: EngineName,
  schema: Schema<C>,
  options: Omit<OpenOptions, 'data'> = {},
): Promise<Database<C>> {
  const db = await openWith(() => openEngine(engine), schema, options);
  onTestFinished(() => db.close());
  return db;
}

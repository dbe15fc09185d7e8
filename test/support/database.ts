import { expect, onTestFinished } from 'vitest';
import { checkDatabase } from '../../src/database/check.js';
import { type Database, storeOf } from '../../src/database/database.js';
import { type OpenOptions, openWith } from '../../src/database/open.js';
import { hasCode } from '../../src/errors/canopy-error.js';
import type { Schema } from '../../src/schema/define.js';
import type { Collections } from '../../src/schema/types.js';
import { type EngineName, openEngine } from './engines.js';

export { type EngineName, engines } from './engines.js';

/**
 * An empty database on tiny nodes, which lasts as long as the test. If it is still open then, it must pass the
 * integrity check, unless `check` is false.
 */
export async function openDatabase<C extends Collections>(
  engine: EngineName,
  schema: Schema<C>,
  { check = true, ...options }: Omit<OpenOptions, 'data'> & { readonly check?: boolean } = {},
): Promise<Database<C>> {
  const db = await openWith(() => openEngine(engine), schema, options);
  onTestFinished(async () => {
    try {
      if (check && (await isOpen(db))) expect((await checkDatabase(db)).problems).toEqual([]);
    } finally {
      await db.close();
    }
  });
  return db;
}

async function isOpen(db: Database): Promise<boolean> {
  try {
    return await storeOf(db).withNewest(async () => true);
  } catch (error) {
    if (hasCode(error, 'UNAVAILABLE')) return false;
    throw error;
  }
}

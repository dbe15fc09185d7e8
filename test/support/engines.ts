import { randomBytes } from 'node:crypto';
import { inject, onTestFinished } from 'vitest';
import type { Engine } from '../../src/storage/engine.js';
import { openLmdbEngine } from '../../src/storage/lmdb/lmdb-engine.js';
import { memoryEngine } from '../../src/storage/memory-engine.js';
import { openPostgresEngine } from '../../src/storage/postgres/postgres-engine.js';

import { temporaryFolder } from './folder.js';

export { temporaryFolder };

export type EngineName = 'memory' | 'lmdb' | 'postgres';

/** vitest.config.ts says which suites run on PostgreSQL too. */
export const engines: readonly EngineName[] = [
  'memory',
  'lmdb',
  ...(process.env.ON_POSTGRES ? (['postgres'] as const) : []),
];

/** An empty engine that lasts as long as the test. With `tiny` nodes, a few dozen entries make a deep tree. */
export async function openEngine(name: EngineName, { tiny = true } = {}): Promise<Engine> {
  if (name === 'lmdb') return openOnDisk(await temporaryFolder(), tiny ? { pageBytes: 128 } : {});
  if (name === 'postgres')
    return closedAfterTest(await openPostgresEngine(postgresUrl(), tiny ? { pageBytes: 128 } : {}));
  return closedAfterTest(memoryEngine(tiny ? { nodeSize: 4 } : {}));
}

/** An empty store in the tests' own PostgreSQL. */
export function postgresUrl(): string {
  return `${inject('postgresUrl')}?schema=test_${randomBytes(8).toString('hex')}`;
}

export async function openOnDisk(folder: string, options: { pageBytes?: number } = {}): Promise<Engine> {
  return closedAfterTest(await openLmdbEngine(folder, options));
}

/** These hooks run last first, so an engine closes before its folder goes. */
function closedAfterTest(engine: Engine): Engine {
  onTestFinished(() => engine.close());
  return engine;
}

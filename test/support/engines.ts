import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { Engine } from '../../src/storage/engine.js';
import { openLmdbEngine } from '../../src/storage/lmdb/lmdb-engine.js';
import { memoryEngine } from '../../src/storage/memory-engine.js';

export const engines = ['memory', 'lmdb'] as const;

export type EngineName = (typeof engines)[number];

/** An empty engine that lasts as long as the test. With `tiny` nodes, a few dozen entries make a deep tree. */
export async function openEngine(name: EngineName, { tiny = true } = {}): Promise<Engine> {
  const engine = name === 'memory' ? memoryEngine(tiny ? { nodeSize: 4 } : {}) : await openOnDisk(tiny);
  // These hooks run last first, so the engine closes before its folder goes.
  onTestFinished(() => engine.close());
  return engine;
}

async function openOnDisk(tiny: boolean): Promise<Engine> {
  const folder = await mkdtemp(join(tmpdir(), 'canopyql-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return openLmdbEngine(folder, tiny ? { pageBytes: 128 } : {});
}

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
  if (name === 'lmdb') return openOnDisk(await temporaryFolder(), tiny ? { pageBytes: 128 } : {});
  return closedAfterTest(memoryEngine(tiny ? { nodeSize: 4 } : {}));
}

export async function openOnDisk(folder: string, options: { pageBytes?: number } = {}): Promise<Engine> {
  return closedAfterTest(await openLmdbEngine(folder, options));
}

export async function temporaryFolder(): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'canopyql-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/** These hooks run last first, so an engine closes before its folder goes. */
function closedAfterTest(engine: Engine): Engine {
  onTestFinished(() => engine.close());
  return engine;
}

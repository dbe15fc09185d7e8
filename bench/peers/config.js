// Settings shared by the runner and the servers. All come from the environment.
import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const HOST = '127.0.0.1';
export const ROWS = Number(process.env.ROWS ?? 1_000_000);
export const SCRATCH = process.env.SCRATCH ?? join(tmpdir(), 'canopyql-peers');
export const BASE_PORT = Number(process.env.BASE_PORT ?? 24100);
export const ROUNDS = Number(process.env.ROUNDS ?? 5);
export const DURATION = Number(process.env.DURATION ?? 2);
export const PRIME = Number(process.env.PRIME ?? 8);
export const CONNECTIONS = 16;
export const WRITES_A_SECOND = 200;

export function scratchDir(...parts) {
  const dir = join(SCRATCH, `rows-${ROWS}`, ...parts);
  mkdirSync(dir, { recursive: true });
  return dir;
}

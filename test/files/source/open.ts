import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { DEFAULT_LIMITS } from '../../../src/errors/limits.js';
import { openDataFile } from '../../../src/files/source/data-file.js';

export function scratchPath(name: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'canopyql-source-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, name);
}

export async function collect(table) {
  const rows = [];
  for await (const batch of table.rows()) rows.push(...batch);
  return rows;
}

/** Saves `content` and reads all of it. `grid` is the first table: its header, then its rows. */
export async function read(content: string | Buffer, { name = 'data.csv', ...options } = {}) {
  const path = scratchPath(name);
  writeFileSync(path, content);
  const warnings: string[] = [];
  const file = await openDataFile(path, { limits: DEFAULT_LIMITS, warn: (text) => warnings.push(text), ...options });
  try {
    const all = await Promise.all(file.tables.map(collect));
    const values = Object.fromEntries(file.tables.map(({ name }, at) => [name, all[at].map((row) => row.value)]));
    const grid = [file.tables[0].columns, ...all[0].map((row) => row.cells)];
    return { grid, rows: all[0], all, values, warnings: warnings.join('\n') };
  } finally {
    await file.close();
  }
}

import { onTestFinished } from 'vitest';
import { DEFAULT_LIMITS } from '../../../src/errors/limits.js';
import { type FileOptions, importTable } from '../../../src/files/import.js';
import { inferSchema } from '../../../src/files/infer/infer.js';
import { tablesOf } from '../../../src/files/infer/tables.js';
import { openDataFile } from '../../../src/files/source/data-file.js';
import { runOperation } from '../../../src/graphql/run.js';
import { open } from '../../../src/index.js';

/** Infers a schema for the files, and loads them into memory. */
export async function served(paths: string[], flags: FileOptions = {}) {
  const notes: string[] = [];
  const options = { ...flags, limits: DEFAULT_LIMITS, warn: (note: string) => notes.push(note) };
  const files = await Promise.all(paths.map((path) => openDataFile(path, options)));
  for (const file of files) onTestFinished(() => file.close());
  const { schema, collections } = await inferSchema(files, options);
  const db = await open(schema, { data: ':memory:' });
  onTestFinished(() => db.close());
  for (const [position, { file, table }] of tablesOf(files).entries()) {
    await importTable(db, collections[position].name, file, table, options);
  }
  return { schema, collections, notes, query: (query: string) => runOperation(db, { query }) };
}

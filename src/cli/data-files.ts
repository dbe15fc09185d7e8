/** Data files in place of a schema: what `serve`, `query`, `sdl` and `infer` do with their FILE arguments. */
import type { Command } from 'commander';
import { storeOf } from '../database/database.js';
import { badInput, present } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { matchColumns } from '../files/cells/names.js';
import { importTable } from '../files/import.js';
import type { Inference } from '../files/infer/infer.js';
import { tablesOf } from '../files/infer/tables.js';
import { type DataFile, openDataFile } from '../files/source/data-file.js';
import type { Database } from '../index.js';
import { fileOptionsOf, withFileFlags } from './file-flags.js';
import { type DatabaseFlags, limitsOf, withDatabase, withServableDatabase } from './flags.js';
import { placeName } from './places.js';
import { withProgress } from './progress.js';

export function withFileArguments(command: Command): Command {
  return withFileFlags(command)
    .argument('[files...]', 'CSV, TSV, JSON or NDJSON files, from which the schema is inferred')
    .hook('preAction', () => {
      const hasFiles = command.processedArgs.at(-1).length > 0;
      if (hasFiles && command.getOptionValueSource('data') === 'default') command.setOptionValue('data', ':memory:');
    });
}

export async function withDataFiles<T>(
  command: Command,
  paths: readonly string[],
  work: (files: readonly DataFile[]) => Promise<T>,
): Promise<T> {
  const options = { ...fileOptionsOf(command), limits: limitsOf(command) };
  const files: DataFile[] = [];
  try {
    for (const path of paths) files.push(await openDataFile(path, options));
    return await work(files);
  } finally {
    await Promise.all(files.map((file) => file.close()));
  }
}

export async function inferFrom(command: Command, files: readonly DataFile[]): Promise<Inference> {
  // It brings in GraphQL, which `import` and `export` would otherwise wait for.
  const { inferSchema } = await import('../files/infer/infer.js');
  const options = { ...fileOptionsOf(command), limits: limitsOf(command) };
  return withProgress('inferring types', (onProgress) => inferSchema(files, { ...options, onProgress }));
}

/** The database of `serve` or `query`, with any files loaded, for as long as `work` takes. */
export function withServedData(
  command: Command,
  paths: readonly string[],
  work: (db: Database) => Promise<void>,
): Promise<void> {
  return withDataFiles(command, paths, async (files) => {
    const infers = files.length > 0 && command.opts<DatabaseFlags>().schema === undefined;
    const inference = infers ? await inferFrom(command, files) : undefined;
    const names = inference?.collections.map(({ name }) => name);
    const loadThenWork = (db: Database): Promise<void> => loadFiles(command, db, files, names).then(() => work(db));
    if (inference) await withDatabase(command, loadThenWork, async () => inference.schema);
    else await withServableDatabase(command, loadThenWork);
  });
}

/** Fills only empty collections, so a restart on a data folder neither doubles the rows nor undoes a mutation. */
export async function loadFiles(
  command: Command,
  db: Database,
  files: readonly DataFile[],
  names: readonly string[] = collectionsFor(db, files),
): Promise<void> {
  const { data } = command.opts<DatabaseFlags>();
  const options = fileOptionsOf(command);
  for (const [position, { file, table }] of tablesOf(files).entries()) {
    const name = present(names[position]);
    if ((await db.collection(name).count()) > 0) {
      console.error(`${file.name} was not loaded into ${name}, which already has documents in ${placeName(data)}.`);
    } else {
      await withProgress(name, (onProgress) => importTable(db, name, file, table, { ...options, onProgress }));
    }
  }
}

/** Says where mutations go. */
export function warnNotWrittenBack(command: Command): void {
  const { data } = command.opts<DatabaseFlags>();
  const fate = data === ':memory:' ? 'lost at exit. To keep them, give --data FOLDER' : `kept in ${placeName(data)}`;
  console.error(`Changes are not written back to the files, and are ${fate}.`);
}

function collectionsFor(db: Database, files: readonly DataFile[]): string[] {
  const tables = tablesOf(files);
  const names = [...storeOf(db).schema.collections.keys()];
  const matches = matchColumns(
    tables.map(({ table }) => table.name),
    names.map((name) => ({ name, description: undefined })),
  );
  return tables.map(({ file, table }, position) => {
    const match = matches[position];
    if (match !== undefined) return match.name;
    const problem = `the schema has no collection for ${show(table.name)}, only ${names.join(', ')}.`;
    throw badInput(`${file.name}: ${problem} Leave out --schema to infer one, or use canopyql import.`);
  });
}

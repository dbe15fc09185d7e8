/** A schema for data files, from the whole of each. Memory grows with the number of fields, and not of rows. */
import type { Progress } from '../../database/build.js';
import { CanopyError, present } from '../../errors/canopy-error.js';
import type { Limits } from '../../errors/limits.js';
import { show } from '../../errors/phrases.js';
import type { Schema } from '../../schema/define.js';
import { fieldNamesOf } from '../cells/names.js';
import type { SpellingOptions, Warn } from '../cells/scalars.js';
import type { DataFile } from '../source/data-file.js';
import { settleNames } from './clashes.js';
import type { InferredCollection } from './description.js';
import { chooseKey } from './key.js';
import { survey } from './survey.js';
import { type FileTable, tablesOf } from './tables.js';

export interface InferOptions extends SpellingOptions {
  readonly limits: Limits;
  warn(message: string): void;
  onProgress?(progress: Progress): void;
}

export interface Inference {
  readonly schema: Schema;
  /** One for each table, in the order of `tablesOf`. */
  readonly collections: readonly InferredCollection[];
}

export async function inferSchema(files: readonly DataFile[], options: InferOptions): Promise<Inference> {
  const tables = tablesOf(files);
  const names = fieldNamesOf(tables.map(({ table }) => table.name));
  const collections: InferredCollection[] = [];
  for (const each of tables) collections.push(await inferCollection(present(names[collections.length]), each, options));
  return { schema: settleNames(collections), collections };
}

async function inferCollection(
  name: string,
  { file, table }: FileTable,
  options: InferOptions,
): Promise<InferredCollection> {
  const placeOf = (line: unknown, column: unknown): string => `${file.name}, line ${line}, column ${show(column)}`;
  const warn: Warn = (message, line, column) => options.warn(`${placeOf(line, column)}: ${message}`);
  const onBatch = (): void => options.onProgress?.({ stage: 'reading', unit: 'bytes', ...table.progress() });
  try {
    const found = await survey(table, options, warn, onBatch);
    const key = await chooseKey(table.name, found, options.limits.keyBytes);
    return { name, key, fields: found.fields.includes(key) ? found.fields : [key, ...found.fields] };
  } catch (error) {
    if (!(error instanceof CanopyError) || 'file' in error.details || !('column' in error.details)) throw error;
    const { line, column } = error.details;
    const message = `${placeOf(line, column)}: ${error.message}`;
    throw new CanopyError(error.code, message, { ...error.details, file: file.name });
  }
}

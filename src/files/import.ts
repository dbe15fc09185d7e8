import { type Database, storeOf } from '../database/database.js';
import { type ImportOptions, type ImportProgress, importDocuments } from '../database/import.js';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { collectionNamed } from '../schema/define.js';
import type { ColumnOptions } from './cells/columns.js';
import { matchColumns } from './cells/names.js';
import type { SpellingOptions } from './cells/scalars.js';
import { documentsOf, type TableDocuments } from './cells/table-rows.js';
import { inFile } from './read.js';
import { type DataFile, type DataFileOptions, openDataFile, type Table } from './source/data-file.js';

/** How a file was saved, where its content does not tell. */
export type FileOptions = Pick<DataFileOptions, 'format' | 'encoding' | 'delimiter' | 'headerLine'> & SpellingOptions;

export interface ImportFileOptions extends FileOptions, ColumnOptions, ImportOptions {
  /** Which array of a JSON object to read. By default, the only one, or the one named as the collection. */
  readonly table?: string;
  readonly warn?: (message: string) => void;
}

const OUTCOME = 'Nothing was imported.';

/** Adds the documents of a file to a collection, all or nothing, and resolves to their number. `-` is standard input. */
export async function importFile(
  db: Database,
  collectionName: string,
  path: string,
  options: ImportFileOptions = {},
): Promise<number> {
  const { schema, limits } = storeOf(db);
  const { warn = () => {}, ignoreColumns = [], rename = new Map<string, string>() } = options;
  const expected = [...collectionNamed(schema, collectionName).paths.keys(), ...ignoreColumns, ...rename.keys()];
  const file = await openDataFile(path, { ...options, limits, warn, expected }).catch((error: unknown) => {
    throw error instanceof CanopyError ? inFile(error, path, OUTCOME) : error;
  });
  try {
    return await importTable(db, collectionName, file, chooseTable(file, collectionName, options.table), options);
  } finally {
    await file.close();
  }
}

/** `importFile`, for one table of a file that is already open, and stays so. */
export async function importTable(
  db: Database,
  collectionName: string,
  file: DataFile,
  table: Table,
  options: ImportFileOptions = {},
): Promise<number> {
  const collection = collectionNamed(storeOf(db).schema, collectionName);
  const warn = (message: string, line: number, column: string): void =>
    options.warn?.(`${placeOf(file, line, column)}: ${message}`);
  const onProgress = (progress: ImportProgress): void =>
    options.onProgress?.(progress.stage === 'reading' ? { ...progress, ...table.progress(), unit: 'bytes' } : progress);
  let documents: TableDocuments | undefined;
  try {
    documents = documentsOf(table, collection, options, warn);
    return await importDocuments(db, collectionName, documents.batches, { upsert: options.upsert, onProgress });
  } catch (error) {
    if (!(error instanceof CanopyError)) throw error;
    const { line, field } = error.details;
    const column = error.details.column ?? documents?.columnOf(String(field).replace(/\[.*/, ''));
    if (typeof column !== 'string' || 'file' in error.details) throw inFile(error, file.name, OUTCOME);
    const problem = error.message.replace(`${collection.typeName}.${field}: `, '');
    const details = { ...error.details, file: file.name, column };
    throw new CanopyError(error.code, `${placeOf(file, line, column)}: ${problem} ${OUTCOME}`, details);
  }
}

function chooseTable({ name, tables }: DataFile, collectionName: string, wanted: string | undefined): Table {
  const targets = tables.map((table) => ({ name: table.name, description: undefined, table }));
  const [match] = matchColumns([wanted ?? collectionName], targets);
  const table = match?.table ?? (wanted === undefined && tables.length === 1 ? tables[0] : undefined);
  if (table !== undefined) return table;
  const names = tables.map((each) => show(each.name)).join(', ');
  const problem = `It has no table ${show(wanted ?? collectionName)}. Choose one of ${names} with --table.`;
  throw inFile(badInput(problem), name, OUTCOME);
}

function placeOf({ name }: DataFile, line: unknown, column: string): string {
  return `${name}${typeof line === 'number' ? `, line ${line}` : ''}, column ${show(column)}`;
}

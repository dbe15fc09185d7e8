import { type Database, storeOf } from '../database/database.js';
import { type ImportProgress, importDocuments, type SourceRow } from '../database/import.js';
import { CanopyError, present } from '../errors/canopy-error.js';
import { inFile, readRows } from './read.js';
import { fitRow } from './row.js';

/** Adds the documents of a file to a collection, all or nothing, and resolves to their number. */
export async function importFile(
  db: Database,
  collectionName: string,
  file: string,
  options: { readonly onProgress?: (progress: ImportProgress) => void } = {},
): Promise<number> {
  const { schema, limits } = storeOf(db);

  // This starts only once the import has accepted the collection's name.
  async function* batches(): AsyncGenerator<SourceRow[]> {
    const collection = present(schema.collections.get(collectionName));
    for await (const rows of readRows(file, limits)) yield rows.map((row) => fitRow(row, collection));
  }

  try {
    return await importDocuments(db, collectionName, batches(), options);
  } catch (error) {
    throw error instanceof CanopyError ? inFile(error, file, 'Nothing was imported.') : error;
  }
}

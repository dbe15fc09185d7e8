import type { Writable } from 'node:stream';
import { type Database, storeOf } from '../database/database.js';
import { type ExportOptions, exportDocuments, type WireBatches } from '../database/export.js';
import { collectionNamed } from '../schema/define.js';
import type { CollectionModel } from '../schema/model.js';
import { writeCells } from './cells/write.js';

type Format = (documents: WireBatches, collection: CollectionModel) => AsyncIterable<string>;

export const EXPORT_FORMATS = ['ndjson', 'json', 'csv', 'tsv'] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];

const FORMATS: Readonly<Record<ExportFormat, Format>> = {
  async *ndjson(documents) {
    for await (const batch of documents) yield batch.map((document) => `${JSON.stringify(document)}\n`).join('');
  },

  async *json(documents) {
    let empty = true;
    for await (const batch of documents) {
      yield (empty ? '[\n' : ',\n') + batch.map((document) => JSON.stringify(document)).join(',\n');
      empty = false;
    }
    yield empty ? '[]\n' : '\n]\n';
  },

  csv: (documents, collection) => writeCells(documents, collection, ','),

  tsv: (documents, collection) => writeCells(documents, collection, '\t'),
};

/**
 * Writes a collection as `importFile` reads it. Each batch waits for the one before, so a slow reader costs no memory.
 * It stops at the first write that fails, and leaves that failure to the stream's `error` listener.
 */
export async function exportTo(
  output: Writable,
  db: Database,
  collectionName: string,
  { format, where }: ExportOptions & { readonly format: ExportFormat },
): Promise<void> {
  const collection = collectionNamed(storeOf(db).schema, collectionName);
  const write = async (documents: WireBatches): Promise<void> => {
    for await (const text of FORMATS[format](documents, collection)) {
      const failure = await new Promise((written) => output.write(text, written));
      if (failure) return;
    }
  };
  await exportDocuments(db, collection, write, { where });
}

import type { CollectionModel } from '../schema/model.js';
import { dataToWire } from '../schema/present.js';
import { batches } from '../storage/scan.js';
import { decodeRow } from '../transaction/row.js';
import type { State } from '../transaction/state.js';
import { type Database, storeOf } from './database.js';

/** Documents in wire form, without `_version`. No batch is empty. */
export type WireBatches = AsyncIterable<readonly Record<string, unknown>[]>;

/** Gives `consume` the documents of one state in key order. They are read as it asks, however long it takes. */
export function exportDocuments<T>(
  db: Database,
  collection: CollectionModel,
  consume: (documents: WireBatches) => Promise<T>,
): Promise<T> {
  return storeOf(db).withNewest((state) => consume(wireBatches(state, collection)));
}

async function* wireBatches({ reader, layout }: State, collection: CollectionModel): WireBatches {
  const fields = layout.fields(collection);
  for await (const entries of batches(reader, layout.tree(collection.primary))) {
    yield entries.map(({ value }) => dataToWire(collection, decodeRow(fields, value).data));
  }
}

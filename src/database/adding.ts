import { present } from '../errors/canopy-error.js';
import type { CollectionModel, Data } from '../schema/model.js';
import { uniqueViolation } from '../transaction/constraints.js';
import { keyValues, primaryKey } from '../transaction/entries.js';
import type { Row } from '../transaction/row.js';
import type { Writer } from '../transaction/writer.js';

/** Adds documents that have their keys. */
export async function addRows(writer: Writer, collection: CollectionModel, documents: readonly Data[]): Promise<Row[]> {
  const keys = documents.map((data) => primaryKey(collection, data));
  const stored = await writer.view().get(collection, keys);
  const taken = new Set(keys.filter((_, i) => stored[i]));
  const added: Row[] = [];
  await writer.each(documents, (data, position) => {
    const key = present(keys[position]);
    if (taken.has(key)) throw uniqueViolation(collection.primary, keyValues(collection, data));
    taken.add(key);
    added.push(writer.put(collection, key, undefined, data));
  });
  return added;
}

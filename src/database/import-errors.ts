/** The two ways in which an imported document's key can be taken. Only the first has a remedy in a flag. */
import { CanopyError } from '../errors/canopy-error.js';
import type { CollectionModel, Data } from '../schema/model.js';
import { nameOf } from '../schema/present.js';
import { uniqueViolation } from '../transaction/constraints.js';
import { keyValues } from '../transaction/entries.js';

export function keyIsStored(collection: CollectionModel, data: Data, line: number): CanopyError {
  const { code, message, details } = uniqueViolation(collection.primary, keyValues(collection, data));
  return new CanopyError(code, `${message} To replace stored documents, use --upsert.`, { ...details, line });
}

export function keyIsRepeated(collection: CollectionModel, data: Data, line: number, firstLine: number): CanopyError {
  const values = keyValues(collection, data);
  const { code, details } = uniqueViolation(collection.primary, values);
  const message = `${nameOf(collection, values)} is also on line ${firstLine}. A key may come only once in an import.`;
  return new CanopyError(code, message, { ...details, line, firstLine });
}

/** From a document to the keys of its index entries, and from such a key back to what it tells of the document. */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { decodePart, encodePart, NULL_PART, partEnd, type Scalar } from '../keys/parts.js';
import {
  type CollectionModel,
  type Data,
  type IndexModel,
  isList,
  type KeyPart,
  type Path,
  scalarAt,
  type Value,
  valueAt,
} from '../schema/model.js';

/** The key, or the start of the keys, whose first parts have these values. */
export function encodeKey(index: IndexModel, values: readonly (Scalar | null)[]): Bytes {
  let key = '';
  for (let i = 0; i < values.length; i++) {
    key += encodePart(present(index.entryParts[i]).field.partType, values[i] ?? null);
  }
  return key;
}

export function primaryKey(collection: CollectionModel, data: Data): Bytes {
  return joinParts(collection.primary.parts, data, null);
}

/** The values of a document's primary key. */
export function keyValues(collection: CollectionModel, data: Data): Scalar[] {
  return collection.primary.parts.map(({ path }) => present(scalarAt(data, path.steps) ?? undefined));
}

/** The distinct keys under which an index holds a document: one, unless the index is multi-entry. */
export function entryKeys(index: IndexModel, data: Data): Bytes[] {
  if (!index.multiEntry) return [joinParts(index.entryParts, data, null)];
  const list = valueAt(data, present(index.parts.find(isElement)).path.steps);
  return isList(list) ? [...new Set(list.map((element) => joinParts(index.entryParts, data, element)))] : [];
}

/** As many whole parts as `key` starts with. */
export function splitKey(index: IndexModel, key: Bytes): Bytes[] {
  const parts: Bytes[] = [];
  let start = 0;
  for (const { field } of index.entryParts) {
    const end = partEnd(field.partType, key, start);
    if (end < 0) break;
    parts.push(key.slice(start, end));
    start = end;
  }
  return parts;
}

/** The primary key of the document that an entry points to. */
export function primaryKeyOf(index: IndexModel, entry: Bytes): Bytes {
  if (index.name === null) return entry;
  let key = '';
  for (const { path } of index.collection.primary.parts) key += partOf(index, entry, path);
  return key;
}

/** The part of an entry's key that holds a field, which must be one of the index's `entryParts`. */
function partOf({ entryParts }: IndexModel, entry: Bytes, wanted: Path): Bytes {
  for (let i = 0, start = 0; ; i++) {
    const { path, field } = present(entryParts[i]);
    const end = partEnd(field.partType, entry, start);
    if (path === wanted) return entry.slice(start, end);
    start = end;
  }
}

/** The part of an entry's key that a unique index keeps distinct, or undefined if any of it is null. */
export function uniquePrefix(index: IndexModel, entry: Bytes): Bytes | undefined {
  const parts = splitKey(index, entry).slice(0, index.parts.length);
  return parts.includes(NULL_PART) ? undefined : parts.join('');
}

/** The values in an entry's key, one for each of `entryParts`. Case-insensitive text comes back folded. */
export function entryValues(index: IndexModel, entry: Bytes): (Scalar | null)[] {
  return splitKey(index, entry).map((part, i) => decodePart(present(index.entryParts[i]).field.partType, part));
}

/** A document that has only the scalar fields in the entry's key. It filters and sorts on them as the whole one does. */
export function entryData(index: IndexModel, entry: Bytes): Data {
  const data: Draft = {};
  for (const [i, value] of entryValues(index, entry).entries()) {
    const part = present(index.entryParts[i]);
    if (!isElement(part)) setAt(data, part.path.steps, value);
  }
  return data;
}

/** Whether the part holds one element of a list, and not a whole field. */
export function isElement(part: KeyPart): boolean {
  return part.path.field !== part.field;
}

function joinParts(parts: readonly KeyPart[], data: Data, element: Value): Bytes {
  let key = '';
  for (const part of parts) {
    key += encodePart(part.field.partType, isElement(part) ? scalarAt(element, []) : scalarAt(data, part.path.steps));
  }
  return key;
}

interface Draft {
  [field: string]: Draft | Scalar | null;
}

function setAt(data: Draft, steps: readonly string[], value: Scalar | null): void {
  let holder = data;
  for (const [i, step] of steps.entries()) {
    const inner = holder[step];
    const next = i === steps.length - 1 ? value : typeof inner === 'object' && inner !== null ? inner : {};
    holder[step] = next;
    if (typeof next === 'object' && next !== null) holder = next;
  }
}

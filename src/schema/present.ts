/** Stored values as callers see them. No result shares anything mutable with the stored value. */
import { present } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { fromArray, toArray } from '../keys/bytes.js';
import type { Scalar } from '../keys/parts.js';
import { convertStored, withoutCodec } from './codecs.js';
import {
  type CollectionModel,
  type Data,
  type FieldModel,
  isData,
  isList,
  type Path,
  type Value,
  valueAt,
} from './model.js';
import { isRecord } from './records.js';
import { formatDateTime } from './time.js';

/** A document in native form. */
export type Document = Record<string, unknown> & { _version: number };

type Convert<From> = (field: FieldModel, value: From | null) => unknown;

export function toDocument(collection: CollectionModel, data: Data, version: number): Document {
  const document = convertFields<Value>(collection.fields, data, toNative);
  document._version = version;
  return document as Document;
}

export function dataToWire(collection: CollectionModel, data: Data): Record<string, unknown> {
  return convertFields<Value>(collection.fields, data, toWire);
}

export function toNative(field: FieldModel, value: Value): unknown {
  if (value === null) return null;
  if (field.codec) return convertStored(field.codec, 'decode', toNative(field.codec.base, value));
  switch (field.kind) {
    case 'bigInt':
      return BigInt(String(value));
    case 'dateTime':
      return new Date(Number(value));
    case 'bytes':
      return toArray(atob(String(value)));
    case 'json':
      return JSON.parse(String(value));
    case 'object':
      return isData(value) ? convertFields<Value>(field.fields, value, toNative) : null;
    case 'list':
      return isList(value) ? value.map((element) => toNative(field.element, element)) : null;
    default:
      return value;
  }
}

export function toWire(field: FieldModel, value: Value): unknown {
  if (value === null) return null;
  switch (field.kind) {
    case 'dateTime':
      return formatDateTime(Number(value));
    case 'json':
      return JSON.parse(String(value));
    case 'object':
      return isData(value) ? convertFields<Value>(field.fields, value, toWire) : null;
    case 'list':
      return isList(value) ? value.map((element) => toWire(field.element, element)) : null;
    default:
      return value;
  }
}

/** For values that `toNative` gave: it validates nothing. */
export function nativeToWire(field: FieldModel, value: unknown): unknown {
  const native = withoutCodec(field, value);
  if (native === null || native === undefined) return null;
  switch (field.kind) {
    case 'bigInt':
      return String(native);
    case 'dateTime':
      return native instanceof Date ? formatDateTime(native.getTime()) : native;
    case 'bytes':
      return native instanceof Uint8Array ? btoa(fromArray(native)) : native;
    case 'object':
      return isRecord(native) ? convertFields(field.fields, native, nativeToWire) : null;
    case 'list':
      return Array.isArray(native) ? native.map((element) => nativeToWire(field.element, element)) : null;
    default:
      return native;
  }
}

/** One field of a native document in wire form. Null if it, or an object on the way to it, is. */
export function wireAt({ fields }: CollectionModel, document: Document, { steps, field }: Path): unknown {
  let [members, value]: [typeof fields, unknown] = [fields, document];
  for (const step of steps) {
    value = isRecord(value) && Object.hasOwn(value, step) ? value[step] : null;
    const member = present(members.get(step));
    if (member !== field && member.kind === 'object') [members, value] = [member.fields, withoutCodec(member, value)];
  }
  return nativeToWire(field, value);
}

/** A scalar, or a list for a compound key. */
export function keyToWire(collection: CollectionModel, data: Data): unknown {
  return convertKey(collection, data, toWire);
}

/** A scalar, or a list for a compound key. */
export function keyToNative(collection: CollectionModel, data: Data): unknown {
  return convertKey(collection, data, toNative);
}

/** A document's `_id`: its key in wire form, as a string. A compound key is a JSON array. */
export function idOf(collection: CollectionModel, document: Document): string {
  const key = collection.primary.parts.map(({ path }) => wireAt(collection, document, path));
  return key.length === 1 ? String(key[0]) : JSON.stringify(key);
}

/** A document as messages name it: `Flight 7`, `Airport "SFO"`, `Route ["SFO","JFK"]`. */
export function nameOf(collection: CollectionModel, key: readonly Scalar[]): string {
  const parts = collection.primary.parts.map(({ field }, i) => show(toWire(field, present(key[i]))));
  return `${collection.typeName} ${parts.length === 1 ? parts[0] : `[${parts.join(',')}]`}`;
}

function convertKey(collection: CollectionModel, data: Data, convert: Convert<Value>): unknown {
  const key = collection.primary.parts.map(({ field, path }) => convert(field, valueAt(data, path.steps)));
  return key.length === 1 ? key[0] : key;
}

function convertFields<From>(
  fields: ReadonlyMap<string, FieldModel>,
  source: Readonly<Record<string, From>>,
  convert: Convert<From>,
): Record<string, unknown> {
  const converted: Record<string, unknown> = {};
  for (const [name, field] of fields) converted[name] = convert(field, source[name] ?? null);
  return converted;
}

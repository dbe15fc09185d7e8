/**
 * A document as the store keeps it: its fields by position, after a stamp that says when they changed.
 *
 *     [7, 1, "SFO", [37.6, -122.4]]                        created at version 7, and not changed since
 *     [[19, 7, {"delay": 19}], 1, "SFO", [37.6, -122.4]]   created at 7; `delay` changed at 19
 *
 * The stamp answers "what changed after version 12?" for any version, however old, with no history. Positions follow
 * the shape in the catalogue, not the schema's source, so reordering a declaration changes nothing.
 */
import { type Bytes, fromUtf8, toUtf8 } from '../keys/bytes.js';
import { changedPaths } from '../schema/changes.js';
import { type CollectionModel, type Data, isData, isList, type Value } from '../schema/model.js';
import type { FieldShape } from '../schema/shape.js';

export interface Stamp {
  readonly version: number;
  readonly created: number;
  /** For each path that changed after `created`, the version at which it last did. */
  readonly changed: Readonly<Record<string, number>>;
}

export interface Row extends Stamp {
  readonly data: Data;
  /** The encoded row. */
  readonly bytes: Bytes;
}

type Encoded = [stamp: number | [number, number, Stamp['changed']], ...fields: Value[]];

const UNCHANGED = {};

export function encodeRow(fields: readonly FieldShape[], data: Data, stamp: Stamp): Row {
  const { version, created, changed } = stamp;
  const encoded: Encoded = [version === created ? version : [version, created, changed]];
  for (const field of fields) encoded.push(byPosition(field, data[field.name] ?? null));
  return { data, version, created, changed, bytes: toUtf8(JSON.stringify(encoded)) };
}

export function decodeRow(fields: readonly FieldShape[], bytes: Bytes): Row {
  const encoded: Encoded = JSON.parse(fromUtf8(bytes));
  const data = named(fields, encoded, 1);
  const stamp = encoded[0];
  return typeof stamp === 'number'
    ? { data, version: stamp, created: stamp, changed: UNCHANGED, bytes }
    : { data, version: stamp[0], created: stamp[1], changed: stamp[2], bytes };
}

/** A row that has not changed since it was created, as if created at `version`. It costs no encoding. */
export function createdAt(row: Row, version: number): Row {
  const bytes = `[${version}${row.bytes.slice(row.bytes.indexOf(','))}`;
  return { data: row.data, version, created: version, changed: UNCHANGED, bytes };
}

/** The stamp of a document that becomes `data` at `version`. */
export function nextStamp(collection: CollectionModel, before: Row | undefined, data: Data, version: number): Stamp {
  if (before === undefined || before.created === version) return { version, created: version, changed: UNCHANGED };
  const changed = { ...before.changed };
  for (const path of changedPaths(collection, before.data, data)) changed[path] = version;
  return { version, created: before.created, changed };
}

/** The paths that changed after `version`, in declared order. If the document is younger, that is all its fields. */
export function changedAfter(collection: CollectionModel, row: Row, version: number): string[] {
  if (row.created > version) return [...collection.fields.keys()];
  const changed = new Map(Object.entries(row.changed));
  return [...collection.paths.keys()].filter((path) => (changed.get(path) ?? 0) > version);
}

/** Whether this is the document that had `version`, with nothing at, above or below any of `paths` changed since. */
export function isUnchanged(row: Row, version: number, paths: readonly string[]): boolean {
  if (version < row.created || version > row.version) return false;
  const touches = (a: string, b: string): boolean => `${a}.`.startsWith(`${b}.`) || b.startsWith(`${a}.`);
  return Object.entries(row.changed).every(
    ([changed, at]) => at <= version || !paths.some((path) => touches(path, changed)),
  );
}

function byPosition({ fields, element }: FieldShape, value: Value): Value {
  if (fields && isData(value)) return fields.map((field) => byPosition(field, value[field.name] ?? null));
  if (element && isList(value)) return value.map((item) => byPosition(element, item));
  return value;
}

function byName({ fields, element }: FieldShape, value: Value): Value {
  if (!isList(value)) return value;
  if (fields) return named(fields, value, 0);
  return element ? value.map((item) => byName(element, item)) : value;
}

/** A position past the end of `values` belongs to a field that was added later, and is null. */
function named(fields: readonly FieldShape[], values: readonly Value[], start: number): Data {
  const data: Record<string, Value> = {};
  let position = start;
  for (const field of fields) data[field.name] = byName(field, values[position++] ?? null);
  return data;
}

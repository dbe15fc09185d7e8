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
const COMMA = 0x2c;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const OPEN = 0x7b;
const CLOSE = 0x7d;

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

/** A row as it was read. It is decoded only if more than the text of its fields is asked for. */
export class StoredRow implements Row {
  readonly bytes: Bytes;
  readonly #fields: readonly FieldShape[];
  #decoded: Row | undefined;
  #commas: number[] | undefined;

  constructor(fields: readonly FieldShape[], bytes: Bytes) {
    this.bytes = bytes;
    this.#fields = fields;
  }

  get data(): Data {
    return this.#row.data;
  }

  get version(): number {
    return this.#row.version;
  }

  get created(): number {
    return this.#row.created;
  }

  get changed(): Stamp['changed'] {
    return this.#row.changed;
  }

  positionOf(name: string): number {
    return this.#fields.findIndex((field) => field.name === name);
  }

  /** The JSON of the field at `position`, in UTF-8. */
  textAt(position: number): Bytes {
    this.#commas ??= outerCommas(this.bytes);
    const comma = this.#commas[position];
    return comma === undefined ? 'null' : this.bytes.slice(comma + 1, this.#commas[position + 1] ?? -1);
  }

  /** For a field that is no object and no list. */
  scalarAt(position: number): Value {
    const text = fromUtf8(this.textAt(position));
    return text.charCodeAt(0) === QUOTE && !text.includes('\\') ? text.slice(1, -1) : JSON.parse(text);
  }

  get #row(): Row {
    this.#decoded ??= decodeRow(this.#fields, this.bytes);
    return this.#decoded;
  }
}

/** Where the members of a JSON array divide. No byte of a character beyond ASCII can be taken for a mark. */
function outerCommas(json: Bytes): number[] {
  const commas: number[] = [];
  for (let at = 1, depth = 0; at < json.length; at++) {
    const byte = json.charCodeAt(at);
    if (byte === COMMA) {
      if (depth === 0) commas.push(at);
    } else if (byte === QUOTE) at = closingQuote(json, at);
    // Setting this bit turns a bracket into a brace.
    else if ((byte | 0x20) === OPEN) depth++;
    else if ((byte | 0x20) === CLOSE) depth--;
  }
  return commas;
}

function closingQuote(json: Bytes, opening: number): number {
  let at = opening + 1;
  for (let byte = json.charCodeAt(at); byte !== QUOTE && at < json.length; byte = json.charCodeAt(at)) {
    at += byte === BACKSLASH ? 2 : 1;
  }
  return at;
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

/**
 * Values from outside to stored form. Every imported row passes through here, so a field's kind, default and checks
 * are looked at once, to build a closure, and not for each value. Readers throw `Rejection`s.
 */
import { show } from '../errors/phrases.js';
import { convertGiven } from './codecs.js';
import { jsonText } from './json.js';
import type { CodecModel, Data, FieldModel, Reading, Value } from './model.js';
import { toNative, toWire } from './present.js';
import { isRecord } from './records.js';
import { isNot, notAField, nullNotAllowed, Rejection, tooDeep, within } from './rejection.js';
import { SCALAR_READERS } from './scalars.js';

/** `depth` is how many objects and lists lie between the document and the value. */
export type Reader<Result extends Value = Value> = (input: unknown, reading: Reading, depth: number) => Result;

/** What a read adds to a document. Writes ignore them, so that a document can be put back as it came. */
export const ADDED_FIELDS: ReadonlySet<string> = new Set(['_version', '_id']);

const readers = new WeakMap<FieldModel, Reader>();

/** The reader takes undefined for a missing value, applies the default and runs the checks. */
export function readerOf(field: FieldModel): Reader {
  let reader = readers.get(field);
  if (reader === undefined) {
    reader = withAbsence(field, withChecks(field, field.codec ? customReader(field.codec) : kindReader(field)));
    readers.set(field, reader);
  }
  return reader;
}

/** Reads the fields of a document or an object. Its `depth` is theirs, so it is 0 for a document. */
export function fieldsReader(fields: ReadonlyMap<string, FieldModel>): Reader<Data> {
  const members = Array.from(fields, ([name, field]) => ({ name, read: readerOf(field) }));
  const names = [...fields.keys()];

  /** One for each field. The rows of a file mostly have just these, in order, and then no name is looked up. */
  function valuesOf(input: Record<string, unknown>, depth: number): unknown[] {
    const keys = Object.keys(input);
    if (keys.length === names.length && keys.every((key, i) => key === names[i])) return Object.values(input);
    refuseUnknownFields(fields, input, depth);
    return names.map((name) => (Object.hasOwn(input, name) ? input[name] : undefined));
  }

  return (input, reading, depth) => {
    if (!isRecord(input)) throw isNot(input, 'an object');
    const given = valuesOf(input, depth);
    const data: Record<string, Value> = {};
    let position = 0;
    for (const { name, read } of members) {
      try {
        data[name] = read(given[position++], reading, depth);
      } catch (error) {
        throw within(name, error);
      }
    }
    return data;
  };
}

export function refuseUnknownFields(
  fields: ReadonlyMap<string, FieldModel>,
  input: Record<string, unknown>,
  depth: number,
): void {
  for (const name of Object.keys(input)) {
    if (fields.has(name) || input[name] === undefined || (depth === 0 && ADDED_FIELDS.has(name))) continue;
    throw notAField(name, fields.keys());
  }
}

/** `value` is in stored form, and not null. */
export function runChecks(field: FieldModel, value: Value): void {
  for (const { predicate, message } of field.checks) {
    const native = toNative(field, value);
    if (predicate(native)) continue;
    throw new Rejection(`${show(native)} fails its check: ${message}${/[.!?]$/.test(message) ? '' : '.'}`);
  }
}

/** For a value that was computed in stored form, and so has not met its field's codec and checks. It is not null. */
export function settle(field: FieldModel, value: Value, maxDepth: number, depth: number): Value {
  if (field.codec) return readerOf(field)(toWire(field, value), { form: 'wire', maxDepth }, depth);
  runChecks(field, value);
  return value;
}

/**
 * Whatever is stored came out of `encode` and passes `decode`. So it can be read back, and a value from the wire has
 * the same spelling as an equal one from the library.
 */
function customReader(codec: CodecModel): Reader {
  const readBase = readerOf(codec.base);
  const decode = (value: Value): unknown => convertGiven(codec, 'decode', toNative(codec.base, value));
  return (input, reading, depth) => {
    const native = reading.form === 'wire' ? decode(readBase(input, reading, depth)) : input;
    const value = readBase(convertGiven(codec, 'encode', native), { ...reading, form: 'native' }, depth);
    decode(value);
    return value;
  };
}

function kindReader(field: FieldModel): Reader {
  switch (field.kind) {
    case 'json':
      return (input, reading, depth) => jsonText(input, depth, reading.maxDepth);
    case 'object':
      return nested(fieldsReader(field.fields));
    case 'list':
      return nested(elementsReader(readerOf(field.element)));
    default: {
      const read = SCALAR_READERS[field.kind];
      return (input) => read(input, field);
    }
  }
}

function nested(read: Reader): Reader {
  return (input, reading, depth) => {
    if (depth >= reading.maxDepth) throw tooDeep(reading.maxDepth);
    return read(input, reading, depth + 1);
  };
}

function elementsReader(read: Reader): Reader {
  return (input, reading, depth) => {
    if (!Array.isArray(input)) throw isNot(input, 'a list');
    const values: Value[] = [];
    try {
      for (const element of input) values.push(read(element, reading, depth));
    } catch (error) {
      throw within(values.length, error);
    }
    return values;
  };
}

function withChecks(field: FieldModel, read: Reader): Reader {
  if (field.checks.length === 0) return read;
  const canWait = field.kind === 'object' && field.holdsHidden;
  return (input, reading, depth) => {
    const value = read(input, reading, depth);
    if (!(canWait && reading.checksLater)) runChecks(field, value);
    return value;
  };
}

function withAbsence({ optional, makeDefault }: FieldModel, read: Reader): Reader {
  const readOrNull: Reader = (input, reading, depth) => {
    if (input !== undefined && input !== null) return read(input, reading, depth);
    if (optional) return null;
    throw input === null ? nullNotAllowed() : new Rejection('a value is required.');
  };
  if (makeDefault === undefined) return readOrNull;
  return (input, reading, depth) => {
    if (input !== undefined && (input !== null || optional)) return readOrNull(input, reading, depth);
    try {
      return readOrNull(makeDefault(), { form: 'native', maxDepth: reading.maxDepth }, depth);
    } catch (error) {
      if (!(error instanceof Rejection) || error.tooDeep) throw error;
      const inner = error.path === '' ? '' : ` at ${error.path.replace(/^\./, '')}`;
      throw new Rejection(`the field's default does not fit it${inner}: ${error.problem}`);
    }
  };
}

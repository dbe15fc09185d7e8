/** Documents, keys and operands from outside to stored form. Failures are errors that start with `place`. */
import type { Scalar } from '../keys/parts.js';
import { convertGiven, withoutCodec } from './codecs.js';
import type { CollectionModel, Data, Form, IndexModel, Reading, ScalarField } from './model.js';
import { fieldsReader, type Reader } from './readers.js';
import { isNot, placed, Rejection } from './rejection.js';
import { SCALAR_READERS } from './scalars.js';

export type { Reading } from './model.js';

const documentReaders = new WeakMap<CollectionModel, Reader<Data>>();

/** Applies defaults and runs checks. An auto-increment key that the input leaves out is null in the result. */
export function parseDocument(collection: CollectionModel, input: unknown, reading: Reading, place: string): Data {
  try {
    return documentReader(collection)(input, reading, 0);
  } catch (error) {
    throw placed(error, place);
  }
}

/** A value to compare a field with. It need not pass the field's checks, and cannot be null. */
export function parseOperand(field: ScalarField, input: unknown, form: Form, place: string): Scalar {
  try {
    return readScalar(field, input, form);
  } catch (error) {
    throw placed(error, place, place);
  }
}

/** Takes a scalar, or a list for a compound key. Gives one value for each of `index.parts`. */
export function parseKey(index: IndexModel, input: unknown, form: Form, place: string): Scalar[] {
  const { parts } = index;
  const inputs = parts.length === 1 ? [input] : input;
  if (!Array.isArray(inputs) || inputs.length !== parts.length) throw placed(notACompoundKey(index, input), place);
  return parts.map(({ field, path }, i) => {
    try {
      return readScalar(field, inputs[i], form);
    } catch (error) {
      throw placed(error, parts.length === 1 ? place : `${place}[${i}]`, path.name);
    }
  });
}

function readScalar(field: ScalarField, input: unknown, form: Form): Scalar {
  return SCALAR_READERS[field.kind](form === 'native' ? withoutCodec(field, input, convertGiven) : input, field);
}

function notACompoundKey({ parts }: IndexModel, input: unknown): Rejection {
  const form = `[${parts.map((part) => part.path.name).join(', ')}]`;
  if (!Array.isArray(input)) return isNot(input, 'a compound key', ` Give the list ${form}.`);
  return new Rejection(`the key has ${parts.length} parts, not ${input.length}. Give the list ${form}.`);
}

function documentReader(collection: CollectionModel): Reader<Data> {
  let reader = documentReaders.get(collection);
  if (reader === undefined) {
    const fields = new Map(collection.fields);
    if (collection.autoIncrement) {
      for (const { path, field } of collection.primary.parts) fields.set(path.name, { ...field, optional: true });
    }
    reader = fieldsReader(fields);
    documentReaders.set(collection, reader);
  }
  return reader;
}

import { CanopyError, present } from '../../src/errors/canopy-error.js';
import { collection, defineSchema, modelOf } from '../../src/schema/define.js';
import type { CollectionModel, Data, Reading } from '../../src/schema/model.js';
import { parseDocument } from '../../src/schema/parse.js';
import type { Fields } from '../../src/schema/types.js';

export const NATIVE: Reading = { form: 'native', maxDepth: 32 };
export const WIRE: Reading = { form: 'wire', maxDepth: 32 };

/** The builders as JavaScript sees them, since many tests declare what TypeScript would refuse. */
export const untypedCollection = collection as (typeName: unknown, options: unknown) => unknown;
export const untypedSchema = defineSchema as (options: unknown) => unknown;

/** The model of a collection `things` of type `Thing`. */
export function things(fields: Fields | Record<string, unknown>, options: object = {}): CollectionModel {
  const schema = untypedSchema({ collections: { things: untypedCollection('Thing', { fields, ...options }) } });
  return present(modelOf(schema).collections.get('things'));
}

export function parse(model: CollectionModel, input: unknown, reading = NATIVE): Data {
  return parseDocument(model, input, reading, 'input');
}

export function errorOf(work: () => unknown): CanopyError {
  try {
    work();
  } catch (error) {
    if (error instanceof CanopyError) return error;
    throw error;
  }
  throw new Error('Expected a CanopyError, and nothing was thrown.');
}

/** The message of the `BAD_USER_INPUT` error that `work` must throw. */
export function refusal(work: () => unknown): string {
  const error = errorOf(work);
  if (error.code !== 'BAD_USER_INPUT') throw error;
  return error.message;
}

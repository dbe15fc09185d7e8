import { type Data, type FieldModel, isData, isList, type Reading, type Value } from '../../schema/model.js';
import { readerOf } from '../../schema/readers.js';
import { within } from '../../schema/rejection.js';

/**
 * A document decoded by its old shape, with a value for each field that it lacks, at any depth. The values that it has
 * stay in stored form, so no check runs on them again. Throws a `Rejection` for a default that does not fit.
 */
export function withDefaults(fields: ReadonlyMap<string, FieldModel>, old: Data, reading: Reading, depth = 0): Data {
  const data: Record<string, Value> = {};
  for (const [name, field] of fields) {
    try {
      data[name] = Object.hasOwn(old, name)
        ? filled(field, old[name] ?? null, reading, depth)
        : readerOf(field)(undefined, reading, depth);
    } catch (error) {
      throw within(name, error);
    }
  }
  return data;
}

function filled(field: FieldModel, value: Value, reading: Reading, depth: number): Value {
  if (field.kind === 'object' && isData(value)) return withDefaults(field.fields, value, reading, depth + 1);
  if (field.kind === 'list' && isList(value))
    return value.map((item) => filled(field.element, item, reading, depth + 1));
  return value;
}

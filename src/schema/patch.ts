/**
 * The `set` and `inc` of an update. They are read once into a tree of edits, which a bulk update then applies to many
 * documents. Whatever can be refused without seeing a document is refused while reading.
 */
import { show } from '../errors/phrases.js';
import {
  type CollectionModel,
  type Data,
  type FieldModel,
  isData,
  type ObjectField,
  type Reading,
  type ScalarField,
  type Value,
  valueAt,
} from './model.js';
import { toWire } from './present.js';
import { readerOf, refuseUnknownFields, settle } from './readers.js';
import { isRecord } from './records.js';
import { isNot, nullNotAllowed, placed, Rejection, tooDeep, within } from './rejection.js';
import { SCALAR_READERS } from './scalars.js';

export interface Patch {
  /** The dotted paths that `set` gives a value. A list, a `json` value or a cleared object is one path. */
  readonly setPaths: readonly string[];
  /** The patched document, which shares its unchanged parts with `data`. Never changes `data`. */
  apply(data: Data): Data;
}

type Fields = ReadonlyMap<string, FieldModel>;

/** A field, and the argument that named it. */
interface Place {
  readonly argument: 'set' | 'inc';
  readonly steps: readonly string[];
}

type Edit = Place &
  ({ readonly compute: (stored: Value) => Value } | { readonly field: ObjectField; readonly edits: Edits });
type Edits = Map<string, Edit>;

/** Either of `set` and `inc` may be null or undefined. */
export function parsePatch(collection: CollectionModel, set: unknown, inc: unknown, reading: Reading): Patch {
  const edits: Edits = new Map();
  const setPaths: string[] = [];

  function readObject(fields: Fields, input: unknown, into: Edits, place: Place): void {
    const given = at(place, () => givenFields(fields, input, place.steps.length, reading));
    for (const [name, field] of fields) {
      const value = Object.hasOwn(given, name) ? given[name] : undefined;
      if (value === undefined) continue;
      const inner = { argument: place.argument, steps: [...place.steps, name] };
      const earlier = into.get(name);
      if (earlier !== undefined && 'compute' in earlier) {
        throw failure(inner, new Rejection('the field is in both set and inc. Keep one of them.'));
      }
      // An instance of the user's class is one value, and has no fields to merge.
      const isWhole = value === null || (field.codec !== undefined && reading.form === 'native');
      if (field.kind === 'object' && (!isWhole || place.argument === 'inc')) {
        const edit = earlier ?? { ...inner, field, edits: new Map() };
        readObject(field.fields, value, edit.edits, inner);
        if (place.argument === 'set' || edit.edits.size > 0) into.set(name, edit);
      } else {
        into.set(name, { ...inner, compute: at(inner, () => readLeaf(field, value, inner)) });
      }
    }
  }

  function readLeaf(field: FieldModel, input: unknown, { argument, steps }: Place): (stored: Value) => Value {
    const path = steps.join('.');
    if (argument === 'set') {
      setPaths.push(path);
      return replacement(field, input, reading, steps.length - 1);
    }
    if (collection.primary.parts.some((part) => part.path.name === path)) throw keyIsFixed();
    return increment(field, input, reading, steps.length - 1);
  }

  readObject(collection.fields, set ?? {}, edits, { argument: 'set', steps: [] });
  readObject(collection.fields, inc ?? {}, edits, { argument: 'inc', steps: [] });

  return {
    setPaths,
    apply(data) {
      const patched = applyEdits(collection.fields, edits, data, { argument: 'set', steps: [] }, reading);
      for (const { steps } of collection.primary.parts.map((part) => part.path)) {
        if (valueAt(patched, steps) !== valueAt(data, steps)) throw failure({ argument: 'set', steps }, keyIsFixed());
      }
      return patched;
    },
  };
}

function givenFields(fields: Fields, input: unknown, depth: number, reading: Reading): Record<string, unknown> {
  if (depth > reading.maxDepth) throw tooDeep(reading.maxDepth);
  if (!isRecord(input)) throw isNot(input, 'an object');
  refuseUnknownFields(fields, input, depth);
  return input;
}

function replacement(field: FieldModel, input: unknown, reading: Reading, depth: number): () => Value {
  // The reader would fall back on the default, and so wipe a stored value that the caller gave no replacement for.
  if (input === null && !field.optional) throw nullNotAllowed();
  const read = () => readerOf(field)(input, reading, depth);
  const value = read();
  if (!holdsDefault(field)) return () => value;
  // A default may be a function, of which each document is owed its own result.
  const unused = [value];
  return () => unused.pop() ?? read();
}

function holdsDefault(field: FieldModel): boolean {
  const inner = field.kind === 'list' ? [field.element] : field.kind === 'object' ? [...field.fields.values()] : [];
  return inner.some((part) => part.makeDefault !== undefined || holdsDefault(part));
}

function increment(field: FieldModel, input: unknown, reading: Reading, depth: number): (stored: Value) => Value {
  if (field.kind !== 'int' && field.kind !== 'bigInt' && field.kind !== 'float') {
    throw new Rejection(`inc adds to numbers, and this field is of type ${field.kind}. Use set.`);
  }
  const amount = SCALAR_READERS[field.kind](input, field);
  return (stored) => {
    const sum = add(field, stored ?? 0, amount);
    if (sum === undefined) {
      const [added, had] = [amount, stored].map((value) => show(toWire(field, value)));
      throw new Rejection(`adding ${added} to ${had} overflows the field's type, ${field.kind}.`);
    }
    return settle(field, sum, reading.maxDepth, depth);
  };
}

/** Undefined if the sum does not fit the field. */
function add({ kind }: ScalarField, a: Value, b: Value): Value | undefined {
  if (kind === 'bigInt') {
    const sum = BigInt(String(a)) + BigInt(String(b));
    return BigInt.asIntN(64, sum) === sum ? String(sum) : undefined;
  }
  const sum = Number(a) + Number(b);
  return (kind === 'int' ? (sum | 0) === sum : Number.isFinite(sum)) ? sum : undefined;
}

/** With no `stored` object, the fields that have no edit are missing, as they would be from a new document. */
function applyEdits(fields: Fields, edits: Edits, stored: Data | null, place: Place, reading: Reading): Data {
  const patched: Record<string, Value> = {};
  for (const [name, field] of fields) {
    const edit = edits.get(name);
    const value = stored?.[name] ?? null;
    if (edit !== undefined) patched[name] = at(edit, () => applyEdit(edit, value, reading));
    else if (stored !== null) patched[name] = value;
    else patched[name] = at({ ...place, steps: [...place.steps, name] }, () => missingValue(field, place, reading));
  }
  return patched;
}

function applyEdit(edit: Edit, stored: Value, reading: Reading): Value {
  if ('compute' in edit) return edit.compute(stored);
  const patched = applyEdits(edit.field.fields, edit.edits, isData(stored) ? stored : null, edit, reading);
  return settle(edit.field, patched, reading.maxDepth, edit.steps.length - 1);
}

function missingValue(field: FieldModel, { steps }: Place, reading: Reading): Value {
  if (field.optional || field.makeDefault !== undefined) return readerOf(field)(undefined, reading, steps.length);
  throw new Rejection(`a value is required, because ${steps.join('.')} is null so far. Set the whole object.`);
}

function keyIsFixed(): Rejection {
  return new Rejection('a key cannot change. Delete the document and create another.');
}

function at<Result>(place: Place, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw failure(place, error);
  }
}

function failure({ argument, steps }: Place, error: unknown): unknown {
  for (const step of steps.toReversed()) within(step, error);
  return placed(error, argument);
}

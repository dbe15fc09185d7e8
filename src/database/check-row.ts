/** Whether stored bytes are a document: the check trusts nothing that `decodeRow` takes for granted. */
import { show } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import { type FieldModel, type IndexModel, isData, isList, type Value } from '../schema/model.js';
import { keyToWire } from '../schema/present.js';
import { SCALAR_READERS } from '../schema/scalars.js';
import { isWritableTime } from '../schema/time.js';
import type { Entry } from '../storage/engine.js';
import { entryData, primaryKey, primaryKeyOf } from '../transaction/entries.js';
import { decodeRow, type Row } from '../transaction/row.js';
import type { State } from '../transaction/state.js';

/** The row in an entry of `primary`, or what is wrong with it, as the rest of a sentence about the document. */
export function soundRow({ layout, head }: State, { collection }: IndexModel, { key, value }: Entry): Row | string {
  let row: Row;
  try {
    row = decodeRow(layout.fields(collection), value);
  } catch {
    return 'cannot be decoded.';
  }
  const misfit = misfitIn(collection.fields, row.data);
  if (misfit !== undefined) return `does not fit its fields: ${misfit}.`;
  if (!hasSoundStamp(row, head.snapshot)) return 'has a version that no commit gave it.';
  if (primaryKey(collection, row.data) === key) return row;
  return `holds the document whose key is ${JSON.stringify(keyToWire(collection, row.data))}.`;
}

/** The document that an entry's key stands for, as a message names it and in wire form. The key may be any bytes. */
export function documentAt(index: IndexModel, entry: Bytes): { name: string; key?: unknown } {
  const { collection } = index;
  try {
    const stored = primaryKeyOf(index, entry);
    const data = entryData(collection.primary, stored);
    if (primaryKey(collection, data) === stored) {
      const key = keyToWire(collection, data);
      return { name: `${collection.typeName} ${JSON.stringify(key)}`, key };
    }
  } catch {
    // Named by its bytes, below.
  }
  const hex = Array.from(entry.slice(0, 24), (byte) => byte.charCodeAt(0).toString(16).padStart(2, '0'));
  return { name: `the unreadable key 0x${hex.join('')}` };
}

function hasSoundStamp({ version, created, changed }: Row, newest: number): boolean {
  const within = (at: number, least: number, most: number): boolean =>
    Number.isInteger(at) && least <= at && at <= most;
  if (!within(version, 1, newest) || !within(created, 1, version) || !isData(changed)) return false;
  return Object.values(changed).every((at) => within(at, created, version));
}

function misfitIn(fields: ReadonlyMap<string, FieldModel>, data: Readonly<Record<string, Value>>): string | undefined {
  for (const [name, field] of fields) {
    const misfit = misfitOf(field, data[name] ?? null);
    if (misfit !== undefined) return name + misfit;
  }
  return undefined;
}

/** The path from the field to a value that does not fit, and what that value is. A field's own `check`s do not run. */
function misfitOf(field: FieldModel, value: Value): string | undefined {
  if (value === null) return field.optional ? undefined : ' is null';
  if (field.kind === 'object' && isData(value)) return misfitIn(field.fields, value)?.replace(/^/, '.');
  if (field.kind === 'list' && isList(value)) {
    for (const [i, element] of value.entries()) {
      const misfit = misfitOf(field.element, element);
      if (misfit !== undefined) return `[${i}]${misfit}`;
    }
    return undefined;
  }
  return isStoredForm(field, value) ? undefined : ` is ${show(value)}, which is no ${field.kind}`;
}

function isStoredForm(field: FieldModel, value: Value): boolean {
  if (field.kind === 'object' || field.kind === 'list') return false;
  if (field.kind === 'dateTime') return typeof value === 'number' && Number.isInteger(value) && isWritableTime(value);
  try {
    if (field.kind === 'json') return typeof value === 'string' && JSON.parse(value) !== undefined;
    return SCALAR_READERS[field.kind](value, field) === value;
  } catch {
    return false;
  }
}

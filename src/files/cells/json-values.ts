/** JSON as it is found in files: keys in any case, and dates and quoted numbers in any spelling. The rest is left as it is. */
import type { FieldModel } from '../../schema/model.js';
import { isRecord } from '../../schema/records.js';
import { assignColumns, type ColumnOptions } from './columns.js';
import type { ScalarReaders } from './scalars.js';

/** Never changes the value that it is given. */
export type Fit = (value: unknown, line: number) => unknown;

export interface Fitting {
  readonly scalars: ScalarReaders;
  readonly options: ColumnOptions;
}

/** Rows mostly repeat a few sets of keys, each of which is matched once. */
const MOST_KEY_SETS = 1000;

/** Undefined if no value of the field needs any change. */
export function fitOf(field: FieldModel, path: string, fitting: Fitting): Fit | undefined {
  if (field.kind === 'object') return objectFit(field.fields, `${path}.`, fitting);
  if (field.kind === 'list') {
    const fit = fitOf(field.element, path, fitting);
    return fit && ((value, line) => (Array.isArray(value) ? value.map((element) => fit(element, line)) : value));
  }
  if (field.kind !== 'date' && field.kind !== 'dateTime' && field.kind !== 'int' && field.kind !== 'float')
    return undefined;
  const read = fitting.scalars.readerOf(field.kind, path);
  return (value, line) => (typeof value === 'string' ? read(value, line) : value);
}

export function objectFit(fields: ReadonlyMap<string, FieldModel>, prefix: string, fitting: Fitting): Fit {
  const members = Array.from(fields, ([name, field]) => ({
    name,
    description: field.description,
    fit: fitOf(field, prefix + name, fitting),
  }));
  const known = new Map<string, ((typeof members)[number] | undefined)[]>();
  let last = { keys: [] as readonly string[], assigned: [] as ((typeof members)[number] | undefined)[] };

  function assign(keys: readonly string[], line: number): typeof last.assigned {
    if (keys.length === last.keys.length && keys.every((key, i) => key === last.keys[i])) return last.assigned;
    const signature = JSON.stringify(keys);
    const assigned = known.get(signature) ?? assignColumns(keys, members, fitting.options, { prefix, line });
    if (known.size >= MOST_KEY_SETS) known.clear();
    known.set(signature, assigned);
    last = { keys, assigned };
    return assigned;
  }

  return (value, line) => {
    if (!isRecord(value)) return value;
    const keys = Object.keys(value);
    const assigned = assign(keys, line);
    const values = Object.values(value);
    let changed = false;
    for (let i = 0; i < keys.length; i++) {
      const [member, given] = [assigned[i], values[i]];
      if (member?.fit) values[i] = member.fit(given, line);
      changed ||= member?.name !== keys[i] || values[i] !== given;
    }
    if (!changed) return value;
    const fitted: Record<string, unknown> = {};
    for (let i = 0; i < keys.length; i++) {
      const member = assigned[i];
      if (member !== undefined) fitted[member.name] = values[i];
    }
    return fitted;
  };
}

import { type CollectionModel, type Data, type FieldModel, isData, isList, type Value } from './model.js';

/** Dotted, in declared order. An object counts as one path only when it became null, or stopped being null. */
export function changedPaths(collection: CollectionModel, before: Data, after: Data): string[] {
  return changesIn(collection.fields, before, after, '');
}

function changesIn(fields: ReadonlyMap<string, FieldModel>, before: Data, after: Data, prefix: string): string[] {
  const changed: string[] = [];
  for (const [name, field] of fields) {
    const was = before[name];
    const now = after[name];
    if (was === now) continue;
    if (field.kind === 'object' && isData(was) && isData(now)) {
      changed.push(...changesIn(field.fields, was, now, `${prefix}${name}.`));
    } else if (!isSame(was, now)) {
      changed.push(prefix + name);
    }
  }
  return changed;
}

/** Both are values of one field, so two objects have the same properties. */
function isSame(a: Value | undefined, b: Value | undefined): boolean {
  if (a === b) return true;
  if (isList(a)) return isList(b) && a.length === b.length && a.every((element, i) => isSame(element, b[i]));
  return isData(a) && isData(b) && Object.keys(a).every((name) => isSame(a[name], b[name]));
}

/**
 * Constraints are checked once, on a transaction's final state, so two documents may swap a unique value. Each probe
 * joins the read set. Two transactions that would break a constraint only together therefore overlap, and the one that
 * runs again sees the violation.
 */
import { CanopyError, present } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import type { Scalar } from '../keys/parts.js';
import { startingWith } from '../keys/range.js';
import { isHidden } from '../schema/hidden.js';
import type { CollectionModel, IndexModel } from '../schema/model.js';
import { toWire } from '../schema/present.js';
import type { Change } from './change.js';
import { entryValues, uniquePrefix } from './entries.js';
import { checkReferences } from './references.js';
import type { View } from './view.js';

/** `changes` are all that the transaction did to `collection`, and `view` shows the result. */
export async function checkConstraints(
  view: View,
  collection: CollectionModel,
  changes: readonly Change[],
): Promise<void> {
  for (const index of collection.indexes.values()) if (index.unique) await checkUnique(view, index, changes);
  await checkReferences(view, collection, changes);
}

async function checkUnique(view: View, index: IndexModel, changes: readonly Change[]): Promise<void> {
  const added: { entry: Bytes; prefix: Bytes }[] = [];
  for (const change of changes) {
    for (const { key, before } of change.entriesIn(index)) {
      const prefix = before === undefined ? uniquePrefix(index, key) : undefined;
      if (prefix !== undefined) added.push({ entry: key, prefix });
    }
  }
  if (added.length === 0) return;
  const counts = await view.count(
    index,
    added.map(({ prefix }) => startingWith(prefix)),
  );
  const duplicate = added.findLast((_, i) => present(counts[i]) > 1);
  if (duplicate) throw uniqueViolation(index, entryValues(index, duplicate.entry));
}

/** `values` are those of the entry that cannot be added, one for each of the index's `entryParts`. */
export function uniqueViolation(index: IndexModel, values: readonly (Scalar | null)[]): CanopyError {
  const { collection, parts, entryParts, name } = index;
  const wire = entryParts.map(({ field }, i) => toWire(field, values[i] ?? null));
  const key = collection.primary.parts.map(({ path }) => wire[entryParts.findIndex((part) => part.path === path)]);
  const fields = parts.map(({ path }) => path.name);
  const held = parts
    .map(({ path }, i) => (isHidden(collection, path) ? `the same ${path.name}` : `${path.name} ${show(wire[i])}`))
    .join(' and ');
  const rule = name === null ? 'the primary key' : `the unique index "${name}"`;
  return new CanopyError(
    'UNIQUE_VIOLATION',
    `Another ${collection.typeName} already has ${held}, which ${rule} forbids.`,
    {
      collection: collection.name,
      index: name,
      field: fields[0],
      fields,
      key: key.length === 1 ? key[0] : key,
    },
  );
}

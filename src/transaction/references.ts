/** Relations that have `onDelete`: the target of each must exist when a transaction commits. */
import { CanopyError, present } from '../errors/canopy-error.js';
import { grouped } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import { startingWith } from '../keys/range.js';
import { isHidden } from '../schema/hidden.js';
import { type CollectionModel, type Data, type RelationModel, scalarAt } from '../schema/model.js';
import { keyToWire, nameOf } from '../schema/present.js';
import type { Change } from './change.js';
import { encodeKey, entryValues, keyValues } from './entries.js';
import type { View } from './view.js';

export function enforced(relations: Iterable<RelationModel>): RelationModel[] {
  return [...relations].filter(({ onDelete }) => onDelete !== undefined);
}

/** The primary key that a document refers to, or undefined if any part of it is null. */
export function targetKey({ by, target }: RelationModel, data: Data): Bytes | undefined {
  const values = by.map(({ steps }) => scalarAt(data, steps));
  return values.includes(null) ? undefined : encodeKey(target.primary, values);
}

/** `changes` are all that the transaction did to `collection`, and `view` shows the result. */
export async function checkReferences(
  view: View,
  collection: CollectionModel,
  changes: readonly Change[],
): Promise<void> {
  for (const relation of enforced(collection.relations.values())) await checkTargets(view, relation, changes);
  for (const relation of enforced(collection.incoming)) await checkReferrers(view, relation, changes);
}

async function checkTargets(view: View, relation: RelationModel, changes: readonly Change[]): Promise<void> {
  const referrers = new Map<Bytes, Data>();
  for (const { before, after } of changes) {
    const key = after && targetKey(relation, after.data);
    if (!after || key === undefined || referrers.has(key)) continue;
    if (!before || key !== targetKey(relation, before.data)) referrers.set(key, after.data);
  }
  if (referrers.size === 0) return;
  const missing = (await view.has(relation.target, [...referrers.keys()])).indexOf(false);
  if (missing < 0) return;
  const [key, data] = present([...referrers][missing]);
  throw missingTarget(relation, key, data);
}

async function checkReferrers(view: View, relation: RelationModel, changes: readonly Change[]): Promise<void> {
  const deleted = changes.filter(({ after }) => after === undefined);
  if (deleted.length === 0) return;
  const counts = await view.count(
    present(relation.index),
    deleted.map(({ key }) => startingWith(key)),
  );
  const held = counts.findIndex((count) => count > 0);
  if (held < 0) return;
  const { name, source, target } = relation;
  const { data } = present(deleted[held]?.before);
  // Under row rules the referrers may be hidden from the caller, and so may a document that a cascade reached.
  const mayBeHidden = target.access && [...target.relations.values()].some(({ onDelete }) => onDelete === 'cascade');
  const subject = mayBeHidden ? `One of ${target.name}` : nameOf(target, keyValues(target, data));
  const amount = source.access ? 'some' : grouped(present(counts[held]));
  throw new CanopyError(
    'REFERENCE_VIOLATION',
    `${subject} cannot be deleted: the relation "${name}" leads to it from ${amount} of ${source.name}. ` +
      'Delete or change those first.',
    {
      collection: target.name,
      ...(!mayBeHidden && { key: keyToWire(target, data) }),
      relation: name,
      source: source.name,
    },
  );
}

/** `referrer` is the document whose relation leads to `key`, if it is at hand. */
export function missingTarget({ name, source, target, by }: RelationModel, key: Bytes, referrer?: Data): CanopyError {
  const values = referrer ? by.map(({ steps }) => scalarAt(referrer, steps)) : entryValues(target.primary, key);
  const parts = values.filter((value) => value !== null);
  const wanted = by.some((path) => isHidden(source, path)) ? `that ${target.typeName}` : nameOf(target, parts);
  const fields = by.map((path) => path.name);
  return new CanopyError(
    'REFERENCE_VIOLATION',
    `${source.typeName}.${fields.join(', ')}: ${wanted} does not exist, which the relation "${name}" requires.`,
    {
      collection: source.name,
      ...(referrer && { key: keyToWire(source, referrer) }),
      relation: name,
      field: fields[0],
      fields,
    },
  );
}

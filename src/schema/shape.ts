/**
 * What a store records of the schema that it was written with: all that decides how documents and index entries are
 * laid out, and what every writer must uphold, as plain JSON. Shapes are part of the stored format.
 */
import { present } from '../errors/canopy-error.js';
import { type CollectionModel, type FieldModel, type IndexModel, isScalar } from './model.js';

export interface FieldShape {
  /** A list's element has the list's name. */
  readonly name: string;
  readonly kind: FieldModel['kind'];
  readonly optional: boolean;
  readonly caseInsensitive?: boolean;
  readonly members?: string[];
  readonly fields?: FieldShape[];
  readonly element?: FieldShape;
}

export interface IndexShape {
  readonly name: string;
  readonly keyPath: string[];
  readonly unique: boolean;
  readonly multiEntry: boolean;
  /** In the order of their slots in an entry's value. */
  readonly sum?: string[];
}

/** A relation that has `onDelete`. */
export interface ReferenceShape {
  readonly name: string;
  readonly to: string;
  readonly by: string[];
  readonly onDelete: string;
}

export interface CollectionShape {
  /** In the order of their positions in a row, as are nested fields. */
  readonly fields: FieldShape[];
  readonly key: string[];
  readonly indexes: IndexShape[];
  readonly autoIncrement?: true;
  readonly references?: ReferenceShape[];
}

export interface Difference {
  readonly kind:
    | 'fieldAdded'
    | 'fieldRemoved'
    | 'fieldRetyped'
    | 'fieldMadeOptional'
    | 'fieldMadeRequired'
    | 'caseChanged'
    | 'membersAdded'
    | 'membersRemoved'
    | 'keyChanged'
    | 'indexAdded'
    | 'indexRemoved'
    | 'indexChanged'
    | 'autoIncrementChanged'
    | 'referenceChanged';
  /** The name of an index or a relation, or a field's dotted path with `[]` for a list's elements. Empty for the key. */
  readonly subject: string;
  /** A whole sentence. */
  readonly description: string;
}

export function shapeOf(collection: CollectionModel): CollectionShape {
  const references = [...collection.relations.values()].flatMap(({ name, target, by, onDelete }) =>
    onDelete ? [{ name, to: target.name, by: by.map((path) => path.name), onDelete }] : [],
  );
  return {
    fields: fieldShapes(collection.fields),
    key: keyPathOf(collection.primary),
    indexes: Array.from(collection.indexes, ([name, index]) => ({
      name,
      keyPath: keyPathOf(index),
      unique: index.unique,
      multiEntry: index.multiEntry,
      ...(index.sums.length > 0 && { sum: index.sums.map((path) => path.name) }),
    })),
    ...(collection.autoIncrement && { autoIncrement: true }),
    ...(references.length > 0 && { references }),
  };
}

/** `declared`, with each stored field in its old position and new ones at the end, so that old rows still decode. */
export function inStoredOrder(stored: FieldShape[], declared: FieldShape[]): FieldShape[] {
  const arrange = (was: FieldShape | undefined, now: FieldShape): FieldShape => ({
    ...now,
    ...(was?.fields && now.fields && { fields: inStoredOrder(was.fields, now.fields) }),
    ...(now.element && { element: arrange(was?.element, now.element) }),
  });
  return pairByName(stored, declared).map(([, was, now]) => arrange(was, present(now)));
}

/** The order of fields, enum members and indexes is no difference. */
export function differences(stored: CollectionShape, declared: CollectionShape): Difference[] {
  const found = [...compareFields(stored.fields, declared.fields, '')];
  const [was, now] = [quoted(stored.key), quoted(declared.key)];
  if (was !== now)
    found.push({ kind: 'keyChanged', subject: '', description: `The key was ${was} and is now ${now}.` });
  else if (stored.autoIncrement !== declared.autoIncrement) {
    const description = `The key is ${declared.autoIncrement ? 'now' : 'no longer'} auto-increment.`;
    found.push({ kind: 'autoIncrementChanged', subject: '', description });
  }
  return [
    ...found,
    ...compareIndexes(stored.indexes, declared.indexes),
    ...compareReferences(stored.references ?? [], declared.references ?? []),
  ];
}

function keyPathOf(index: IndexModel): string[] {
  return index.parts.map((part) => part.path.name);
}

function fieldShapes(fields: ReadonlyMap<string, FieldModel>): FieldShape[] {
  return Array.from(fields, ([name, field]) => fieldShape(name, field));
}

function fieldShape(name: string, field: FieldModel): FieldShape {
  const shape = { name, kind: field.kind, optional: field.optional };
  if (field.kind === 'object') return { ...shape, fields: fieldShapes(field.fields) };
  if (field.kind === 'list') return { ...shape, element: fieldShape(name, field.element) };
  if (field.kind === 'enum') return { ...shape, members: [...field.members] };
  return isScalar(field) && field.partType === 'foldedText' ? { ...shape, caseInsensitive: true } : shape;
}

function* compareFields(stored: FieldShape[], declared: FieldShape[], prefix: string): Generator<Difference> {
  for (const [name, was, now] of pairByName(stored, declared)) {
    const path = prefix + name;
    if (was === undefined) yield ofField('fieldAdded', path, 'was added');
    else if (now === undefined) yield ofField('fieldRemoved', path, 'was removed');
    else yield* compareField(was, now, path);
  }
}

function* compareField(was: FieldShape, now: FieldShape, path: string): Generator<Difference> {
  if (was.kind !== now.kind) {
    yield ofField('fieldRetyped', path, `was of type ${was.kind} and is now of type ${now.kind}`);
    return;
  }
  if (now.optional && !was.optional) yield ofField('fieldMadeOptional', path, 'is now optional');
  if (was.optional && !now.optional) yield ofField('fieldMadeRequired', path, 'is no longer optional');
  if (Boolean(was.caseInsensitive) !== Boolean(now.caseInsensitive)) {
    yield ofField('caseChanged', path, `is ${now.caseInsensitive ? 'now' : 'no longer'} case-insensitive`);
  }
  const added = now.members?.filter((member) => !was.members?.includes(member)) ?? [];
  const removed = was.members?.filter((member) => !now.members?.includes(member)) ?? [];
  if (added.length > 0) yield ofField('membersAdded', path, `now also allows ${added.join(', ')}`);
  if (removed.length > 0) yield ofField('membersRemoved', path, `no longer allows ${removed.join(', ')}`);
  yield* compareFields(was.fields ?? [], now.fields ?? [], `${path}.`);
  if (was.element && now.element) yield* compareField(was.element, now.element, `${path}[]`);
}

function* compareIndexes(stored: IndexShape[], declared: IndexShape[]): Generator<Difference> {
  for (const [name, ...pair] of pairByName(stored, declared)) {
    const [was, now] = pair.map((index) => index && describeIndex(index));
    if (was === undefined) yield ofIndex('indexAdded', name, 'was added');
    else if (now === undefined) yield ofIndex('indexRemoved', name, 'was removed');
    else if (was !== now) yield ofIndex('indexChanged', name, `was ${was} and is now ${now}`);
  }
}

function* compareReferences(stored: ReferenceShape[], declared: ReferenceShape[]): Generator<Difference> {
  for (const [name, ...pair] of pairByName(stored, declared)) {
    const [was, now] = pair.map((it) =>
      it ? `onDelete "${it.onDelete}" to ${it.to} by ${quoted(it.by)}` : 'no onDelete',
    );
    if (was === now) continue;
    yield { kind: 'referenceChanged', subject: name, description: `Relation "${name}" had ${was} and now has ${now}.` };
  }
}

function pairByName<Shape extends { readonly name: string }>(
  stored: Shape[],
  declared: Shape[],
): [string, Shape | undefined, Shape | undefined][] {
  const byName = (shapes: Shape[]) => new Map(shapes.map((shape) => [shape.name, shape]));
  const [was, now] = [byName(stored), byName(declared)];
  return Array.from(new Set([...was.keys(), ...now.keys()]), (name) => [name, was.get(name), now.get(name)]);
}

function describeIndex({ keyPath, unique, multiEntry, sum }: IndexShape): string {
  const sums = sum ? ` with the sum of ${quoted(sum)}` : '';
  return `${unique ? 'unique ' : ''}${multiEntry ? 'multi-entry ' : ''}on ${quoted(keyPath)}${sums}`;
}

function quoted(keyPath: string[]): string {
  return JSON.stringify(keyPath.length === 1 ? keyPath[0] : keyPath);
}

function ofField(kind: Difference['kind'], subject: string, change: string): Difference {
  return { kind, subject, description: `Field "${subject}" ${change}.` };
}

function ofIndex(kind: Difference['kind'], subject: string, change: string): Difference {
  return { kind, subject, description: `Index "${subject}" ${change}.` };
}

import { present } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import { requireScalar, resolveKeyPath } from './key-paths.js';
import type { CollectionModel, IndexModel, OnDelete, ScalarField, ScalarPath } from './model.js';
import { mistake, readMemberName, readNamed, readOptions } from './options.js';
import type { CollectionDraft } from './resolve-collection.js';

const RELATION_OPTIONS = ['to', 'by', 'inverse', 'onDelete'];
const ON_DELETE: readonly OnDelete[] = ['restrict', 'cascade', 'setNull'];

type Drafts = ReadonlyMap<string, CollectionDraft>;

/** Adds each relation in `given` to `source.relations`, and to its target's `incoming`. */
export function resolveRelations(source: CollectionDraft, given: unknown, collections: Drafts): void {
  for (const [name, declared] of readNamed(given, 'relations', source.typeName)) {
    const place = `${source.typeName} relation "${name}"`;
    requireFreeName(source, readMemberName(name, place), place);
    const options = readOptions(declared, RELATION_OPTIONS, place);
    const target = resolveTarget(options.to, collections, place);
    const by = resolveKeyPath(options.by, source.paths, `${place}, by`).map((path) => requireScalar(path, place));
    requireKeyOf(target, by, place);

    const inverse = options.inverse === undefined ? undefined : readMemberName(options.inverse, `${place}, inverse`);
    const onDelete = readOnDelete(options.onDelete, by, place);
    const relation = { name, source, target, by, inverse, onDelete, index: indexStartingWith(source, by) };
    source.relations.set(name, relation);
    if (inverse !== undefined) requireFreeName(target, inverse, `${place}, inverse`);
    if ((inverse ?? onDelete) !== undefined && relation.index === undefined) {
      const user = inverse === undefined ? 'onDelete' : `the inverse "${inverse}"`;
      const advice = `Add an index on ${spell(by.map((path) => path.name))} to ${source.typeName}.`;
      throw mistake(place, `${user} needs a key or an index that starts with by. ${advice}`);
    }
    target.incoming.push(relation);
  }
}

function readOnDelete(given: unknown, by: ScalarPath[], place: string): OnDelete | undefined {
  const onDelete = ON_DELETE.find((each) => each === given);
  if (given !== undefined && onDelete === undefined) {
    throw mistake(place, `onDelete is ${show(given)}. It may be 'restrict', 'cascade' or 'setNull'.`);
  }
  if (onDelete === 'setNull' && !by.some(({ field }) => field.optional)) {
    const fields = `${by.length > 1 ? 'one of ' : ''}${spell(by.map(({ name }) => name))}`;
    throw mistake(place, `onDelete 'setNull' has nothing to clear. Make ${fields} optional.`);
  }
  return onDelete;
}

function resolveTarget(given: unknown, collections: Drafts, place: string): CollectionDraft {
  const target = typeof given === 'string' ? collections.get(given) : undefined;
  if (target !== undefined) return target;
  const names = [...collections.keys()];
  const advice = (typeof given === 'string' && didYouMean(given, names)) || ` The collections are ${names.join(', ')}.`;
  throw mistake(place, `to is ${show(given)}, which is not a collection of this schema.${advice}`);
}

function requireKeyOf({ typeName, primary: { parts } }: CollectionModel, by: ScalarPath[], place: string): void {
  if (by.length !== parts.length) {
    const key = spell(parts.map((part) => part.path.name));
    throw mistake(place, `by must name one field for each part of ${typeName}'s key, ${key}, and names ${by.length}.`);
  }
  by.forEach(({ name, field }, position) => {
    const part = present(parts[position]);
    if (fitsKey(field, part.field)) return;
    const problem = `"${name}" is ${typeOf(field)}, but ${typeName}'s key "${part.path.name}" is ${typeOf(part.field)}.`;
    throw mistake(place, `${problem} Give them the same type.`);
  });
}

/** Whether every value of `field` is one that `key` could have, so that following the relation cannot fail. */
function fitsKey(field: ScalarField, key: ScalarField): boolean {
  if (field.partType !== key.partType) return false;
  if (key.kind === 'string') return true;
  return field.kind === key.kind && field.members.every((member) => key.members.includes(member));
}

/** Fields, relations and inverses all become fields of one GraphQL type. */
function requireFreeName(
  { typeName, fields, relations, incoming }: CollectionModel,
  name: string,
  place: string,
): void {
  const clash = (owner: string) => mistake(place, `"${name}" is already ${owner}. Rename one of them.`);
  if (fields.has(name)) throw clash(`a field of ${typeName}`);
  if (relations.has(name)) throw clash(`a relation of ${typeName}`);
  const other = incoming.find((relation) => relation.inverse === name);
  if (other !== undefined) throw clash(`the inverse of ${other.source.typeName} relation "${other.name}"`);
}

/** The shortest such index, whose entries are the cheapest to scan. */
function indexStartingWith(source: CollectionModel, by: ScalarPath[]): IndexModel | undefined {
  const indexes = [...source.indexes.values()].sort((a, b) => a.parts.length - b.parts.length);
  return [source.primary, ...indexes].find(
    ({ multiEntry, parts }) => !multiEntry && by.every((path, position) => parts[position]?.path === path),
  );
}

function typeOf({ kind, partType, members }: ScalarField): string {
  if (kind === 'enum') return `f.enum([${members.map((member) => `'${member}'`).join(', ')}])`;
  return `f.${kind}()${partType === 'foldedText' ? '.caseInsensitive()' : ''}`;
}

function spell(names: string[]): string {
  const quoted = names.map((name) => `'${name}'`).join(', ');
  return names.length === 1 ? quoted : `[${quoted}]`;
}

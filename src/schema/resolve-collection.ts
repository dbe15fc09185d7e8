/** A collection's declaration to its model: fields, key and indexes. Relations wait for the other collections. */
import { show } from '../errors/phrases.js';
import { resolveAccess } from './access.js';
import { f } from './fields.js';
import { checkHiddenFields } from './hidden.js';
import { allPaths, requireScalar, resolveKeyPath } from './key-paths.js';
import {
  type CollectionModel,
  type FieldModel,
  type IndexModel,
  isScalar,
  type KeyPart,
  type MutationName,
  type Path,
  type RelationModel,
  type ScalarPath,
} from './model.js';
import { mistake, readDescription, readFlag, readName, readNamed, readOptions } from './options.js';
import { isPlainObject } from './records.js';
import { resolveField, resolveFields } from './resolve-fields.js';

const COLLECTION_OPTIONS = [
  'fields',
  'key',
  'autoIncrement',
  'indexes',
  'relations',
  'mutations',
  'access',
  'description',
];
const MUTATIONS: readonly MutationName[] = [
  'create',
  'upsert',
  'update',
  'delete',
  'createMany',
  'updateMany',
  'deleteMany',
];
const FOLLOWS: { readonly [Name in MutationName]?: readonly MutationName[] } = {
  upsert: ['create', 'update'],
  createMany: ['create'],
  updateMany: ['update'],
  deleteMany: ['delete'],
};
const INDEX_OPTIONS = ['keyPath', 'unique', 'multiEntry', 'sum'];
const SUMMABLE: readonly FieldModel['kind'][] = ['int', 'bigInt', 'float'];
const GENERATED_ID = f.int().describe('The key, generated when the document is created.');

/** A model whose relations are still to be filled in. */
export interface CollectionDraft extends CollectionModel {
  readonly relations: Map<string, RelationModel>;
  readonly incoming: RelationModel[];
}

export interface ResolvedCollection {
  readonly draft: CollectionDraft;
  /** As declared. */
  readonly relations: unknown;
}

export function resolveCollection(name: string, givenTypeName: unknown, given: unknown): ResolvedCollection {
  const typeName = readName(givenTypeName, `The type name of collection "${name}"`);
  const options = readOptions(given, COLLECTION_OPTIONS, typeName);
  const hasKey = options.key !== undefined;
  const autoIncrement = readFlag(options.autoIncrement ?? !hasKey, 'autoIncrement', typeName);
  if (!hasKey && !autoIncrement) throw mistake(typeName, 'without autoIncrement it needs a key. Name one in "key".');

  const declared = resolveFields(options.fields, typeName);
  const fields = hasKey ? declared : withId(declared, typeName);
  const paths = new Map(Array.from(allPaths(fields), (path) => [path.name, path]));
  const key = resolveKey(hasKey ? options.key : 'id', paths, `${typeName} key`);
  if (autoIncrement) requireCounter(key, `${typeName} key`);

  const indexes = new Map<string, IndexModel>();
  const draft: CollectionDraft = {
    name,
    typeName,
    description: readDescription(options.description, typeName),
    fields,
    paths,
    primary: {
      get collection() {
        return draft;
      },
      name: null,
      parts: key,
      entryParts: key,
      unique: true,
      multiEntry: false,
      sums: [],
    },
    autoIncrement,
    indexes,
    relations: new Map(),
    incoming: [],
    mutations: resolveMutations(options.mutations, `${typeName} mutations`),
    access: resolveAccess(options.access, `${typeName} access`),
  };
  checkHiddenFields(draft);
  for (const [indexName, index] of readNamed(options.indexes, 'indexes', typeName)) {
    indexes.set(indexName, resolveIndex(draft, indexName, index));
  }
  return { draft, relations: options.relations };
}

/** Turning one off also turns off the others that could do the same, unless they are asked for by name. */
function resolveMutations(given: unknown, place: string): Set<MutationName> {
  if (given === false) return new Set();
  const options = readOptions(given === undefined || given === true ? {} : given, MUTATIONS, place);
  const isOn = (name: MutationName): boolean =>
    options[name] === undefined ? (FOLLOWS[name] ?? []).every(isOn) : readFlag(options[name], name, place);
  return new Set(MUTATIONS.filter(isOn));
}

function withId(fields: Map<string, FieldModel>, typeName: string): Map<string, FieldModel> {
  const id = fields.get('id');
  if (id === undefined) return new Map([['id', resolveField(GENERATED_ID, typeName, 'id')], ...fields]);
  if (isCounter(id)) return fields;
  const problem = `with no key, "id" is an auto-increment int, but it is declared as ${id.kind}.`;
  throw mistake(typeName, `${problem} Add key: 'id' to supply ids yourself, or rename the field.`);
}

function resolveKey(given: unknown, paths: ReadonlyMap<string, Path>, place: string): KeyPart[] {
  return resolveKeyPath(given, paths, place).map((path) => {
    const { field } = requireScalar(path, place);
    if (!path.nullable) return { path, field };
    const owner = field.optional ? 'it' : 'the object that holds it';
    throw mistake(place, `key path "${path.name}" can be null, and a key cannot. Remove optional() from ${owner}.`);
  });
}

function isCounter({ kind }: FieldModel): boolean {
  return kind === 'int' || kind === 'bigInt';
}

function requireCounter([part, ...others]: KeyPart[], place: string): void {
  if (part === undefined || others.length > 0 || part.path.steps.length > 1 || !isCounter(part.field)) {
    throw mistake(
      place,
      'autoIncrement needs a key of one top-level int or bigInt field. Change the key or remove it.',
    );
  }
  if (part.field.makeDefault !== undefined) {
    throw mistake(place, `"${part.path.name}" has both a default and autoIncrement. Remove one.`);
  }
}

function resolveIndex(collection: CollectionModel, name: string, given: unknown): IndexModel {
  const place = `${collection.typeName} index "${name}"`;
  readName(name, place);
  const options = readOptions(isPlainObject(given) ? given : { keyPath: given }, INDEX_OPTIONS, place);
  const multiEntry = readFlag(options.multiEntry, 'multiEntry', place);
  const paths = resolveKeyPath(options.keyPath, collection.paths, place);
  const parts = paths.map((path) => indexPart(path, multiEntry, place));
  const lists = paths.filter((path) => path.field.kind === 'list').length;
  if (multiEntry && lists !== 1) {
    const advice = lists === 0 ? 'Remove multiEntry.' : 'Give each list an index of its own.';
    throw mistake(place, `multiEntry needs exactly one list in the key path, and there are ${lists}. ${advice}`);
  }
  const entryParts = [...parts, ...collection.primary.parts.filter((part) => !paths.includes(part.path))];
  const sums = resolveSums(options.sum, collection.paths, `${place} sum`);
  if (multiEntry && sums.length > 0) {
    throw mistake(
      place,
      'a multiEntry index cannot have a sum, as it would add a document once for each element. Move sum to another index.',
    );
  }
  return { collection, name, parts, entryParts, unique: readFlag(options.unique, 'unique', place), multiEntry, sums };
}

function resolveSums(given: unknown, paths: ReadonlyMap<string, Path>, place: string): ScalarPath[] {
  if (given === undefined) return [];
  if (!Array.isArray(given)) throw mistake(place, `${show(given)} is not a list. Give a list of fields' dotted names.`);
  return (given.length === 0 ? [] : resolveKeyPath(given, paths, place)).map((path) => {
    if (SUMMABLE.includes(path.field.kind)) return requireScalar(path, place);
    throw mistake(place, `"${path.name}" is of type ${path.field.kind}. Name an int, bigInt or float field.`);
  });
}

function indexPart(path: Path, multiEntry: boolean, place: string): KeyPart {
  if (path.field.kind !== 'list') return { path, field: requireScalar(path, place).field };
  const { element } = path.field;
  if (!isScalar(element)) {
    const problem = `key path "${path.name}" is a list of ${element.kind} values, which have no order.`;
    throw mistake(place, `${problem} Index a list of scalars.`);
  }
  if (multiEntry) return { path, field: element };
  throw mistake(place, `key path "${path.name}" is a list. Add multiEntry: true to index each of its elements.`);
}

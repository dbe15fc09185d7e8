/**
 * Fields that GraphQL must neither show nor overwrite. A client cannot send one, so a schema is refused if a generated
 * mutation would have to invent a hidden value, or could not tell which stored one to keep.
 */
import {
  type CollectionModel,
  type Data,
  type FieldModel,
  isData,
  type MutationName,
  type Path,
  type Value,
} from './model.js';
import { mistake } from './options.js';
import { runChecks } from './readers.js';
import { isRecord } from './records.js';
import { within } from './rejection.js';

type Fields = ReadonlyMap<string, FieldModel>;

const CREATING: readonly MutationName[] = ['create', 'createMany', 'upsert'];
const REPLACING: readonly MutationName[] = ['update', 'updateMany', 'upsert'];

export function visibleFields(fields: Fields): [string, FieldModel][] {
  return [...fields].filter(([, field]) => !field.hidden);
}

/** Whether the field, or an object on the way to it, is hidden. */
export function isHidden({ paths }: CollectionModel, { steps }: Path): boolean {
  return steps.some((_, last) => paths.get(steps.slice(0, last + 1).join('.'))?.field.hidden);
}

/** The visible part of a document or an object in wire form. */
export function visiblePart(fields: Fields, wire: Readonly<Record<string, unknown>>): Record<string, unknown> {
  return Object.fromEntries(visibleFields(fields).map(([name, field]) => [name, visibleValue(field, wire[name])]));
}

/**
 * `data` with the hidden values of `stored`, which it replaces. It was read with `checksLater`, so this runs the checks
 * of the objects that hold them. Throws a `Rejection`.
 */
export function keepHidden(fields: Fields, data: Data, stored: Value | undefined): Data {
  const kept: Record<string, Value> = { ...data };
  for (const [name, field] of fields) {
    const [value, old] = [data[name], isData(stored) ? stored[name] : undefined];
    if (field.hidden) {
      if (old !== undefined) kept[name] = old;
    } else if (field.kind === 'object' && field.holdsHidden && isData(value)) {
      try {
        const object = keepHidden(field.fields, value, old);
        runChecks(field, object);
        kept[name] = object;
      } catch (error) {
        throw within(name, error);
      }
    }
  }
  return kept;
}

export function checkHiddenFields(collection: CollectionModel): void {
  const { typeName, primary, mutations } = collection;
  const key = primary.parts.find(({ path }) => isHidden(collection, path));
  if (key) {
    const problem = `key path "${key.path.name}" is hidden, but GraphQL names every document by its key.`;
    throw mistake(
      `${typeName} key`,
      `${problem} Remove hidden(), or give the field a unique index and use another key.`,
    );
  }

  function requireOff(names: readonly MutationName[], path: string, problem: string): void {
    const options = names.filter((name) => mutations.has(name)).map((name) => `${name}: false`);
    if (options.length === 0) return;
    throw mistake(`${typeName} field "${path}"`, `${problem}, or set mutations: { ${options.join(', ')} }.`);
  }

  /** `whole` is the outermost list or custom field around `path`. */
  function check(field: FieldModel, path: string, whole: string | undefined): void {
    if (!field.hidden) {
      const outer = whole ?? (field.kind === 'list' || field.codec ? path : undefined);
      if (field.kind === 'list') check(field.element, `${path}[]`, outer);
      if (field.kind === 'object') for (const [name, inner] of field.fields) check(inner, `${path}.${name}`, outer);
      return;
    }
    if (!field.optional && field.makeDefault === undefined) {
      const problem = 'it is hidden and required, so GraphQL could not create a document.';
      requireOff(CREATING, path, `${problem} Add optional() or default()`);
    }
    if (whole !== undefined) {
      const problem = `it is hidden inside "${whole}", which is written whole, so GraphQL could not keep it.`;
      requireOff(REPLACING, path, `${problem} Hide all of "${whole}", move the field out of it`);
    }
  }

  for (const [name, field] of collection.fields) check(field, name, undefined);
}

function visibleValue(field: FieldModel, wire: unknown): unknown {
  if (field.kind === 'object' && isRecord(wire)) return visiblePart(field.fields, wire);
  return field.kind === 'list' && Array.isArray(wire) ? wire.map((each) => visibleValue(field.element, each)) : wire;
}

/** Dotted names to the fields that they lead to, for keys, indexes and relations alike. */
import { didYouMean, show } from '../errors/phrases.js';
import { type FieldModel, isScalarPath, type Path, type ScalarPath } from './model.js';
import { mistake } from './options.js';

type Paths = ReadonlyMap<string, Path>;

/** Parents come before their fields. */
export function* allPaths(fields: ReadonlyMap<string, FieldModel>, parent?: Path): Generator<Path> {
  for (const [name, field] of fields) {
    const steps = [...(parent?.steps ?? []), name];
    const path = { name: steps.join('.'), steps, field, nullable: field.optional || parent?.nullable === true };
    yield path;
    if (field.kind === 'object') yield* allPaths(field.fields, path);
  }
}

/** One path for each part of the key path `given`, of which there is at least one. */
export function resolveKeyPath(given: unknown, paths: Paths, place: string): Path[] {
  const names: unknown[] = Array.isArray(given) ? given : [given];
  if (names.length === 0) throw mistake(place, 'the key path is empty. Name at least one field.');
  return Array.from(names, (name, position) => {
    if (typeof name !== 'string') {
      throw mistake(place, `${show(name)} is not a key path. Give a field's dotted name, or a list of them.`);
    }
    const path = paths.get(name);
    if (path === undefined) throw mistake(place, `key path ${show(name)} ${whyMissing(name, paths)}`);
    if (names.indexOf(name) < position) throw mistake(place, `key path "${name}" is there twice. Remove one.`);
    return path;
  });
}

export function requireScalar(path: Path, place: string): ScalarPath {
  if (isScalarPath(path)) return path;
  throw mistake(place, `key path "${path.name}" ${whyNotScalar(path)}`);
}

function whyMissing(name: string, paths: Paths): string {
  for (const { name: outer, field } of paths.values()) {
    if ((field.kind === 'list' || field.kind === 'json') && name.startsWith(`${outer}.`)) {
      return `leads into the ${field.kind} field "${outer}". Key paths go through f.object() fields only.`;
    }
  }
  return `is not a field.${didYouMean(name, paths.keys()) || ` The fields are ${[...paths.keys()].join(', ')}.`}`;
}

function whyNotScalar({ name, field }: Path): string {
  if (field.kind === 'object') {
    return `is an object. Name a field inside it, such as "${name}.${field.fields.keys().next().value}".`;
  }
  if (field.kind === 'json') return 'is a json field, which has no order. Keep the value in a field of its own.';
  return 'is a list, which only a multiEntry index can use. Name a field that holds one value.';
}

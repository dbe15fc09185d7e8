/** Random collections, described as plain data that both the naive model and `defineSchema` can work from. */
import { collection, defineSchema, type Schema } from '../../../src/schema/define.js';
import { f } from '../../../src/schema/fields.js';
import type { Random } from '../random.js';
import { type Doc, randomValue, SCALAR_TYPES, type ScalarType, VALUES } from './values.js';

export type FieldSpec = { readonly optional: boolean } & (
  | { readonly type: ScalarType }
  | { readonly type: 'object'; readonly fields: FieldSpecs }
  | { readonly type: 'list'; readonly element: FieldSpec }
);

export type FieldSpecs = Readonly<Record<string, FieldSpec>>;

export interface Spec {
  readonly fields: FieldSpecs;
  readonly key: readonly string[];
  readonly indexes: Readonly<Record<string, { readonly keyPath: readonly string[]; readonly multiEntry: boolean }>>;
}

/** A scalar field, by its dotted path. */
export interface Leaf {
  readonly path: string;
  readonly type: ScalarType;
}

/**
 * The key always has the int `id`, alone or beside other fields, so there are as many keys as a test needs. With
 * `types` that have few values, most filters match something.
 */
export function randomSpec(random: Random, types: readonly ScalarType[] = SCALAR_TYPES): Spec {
  const scalar = (optional = random.chance(0.4)): FieldSpec => ({ type: random.pick(types), optional });
  const holder = (fields: FieldSpecs, optional = random.chance(0.5)): FieldSpec => ({
    type: 'object',
    fields,
    optional,
  });
  const list = (element: FieldSpec): FieldSpec => ({ type: 'list', element, optional: random.chance(0.3) });
  const fields: FieldSpecs = {
    id: { type: 'int', optional: false },
    a: scalar(false),
    b: scalar(),
    c: scalar(),
    home: holder({ x: scalar(false) }, false),
    away: holder({ y: scalar(), deep: holder({ z: scalar() }) }),
    tags: list(scalar(random.chance(0.2))),
    parts: list(holder({ p: scalar(), q: scalar() }, false)),
  };
  const key = random.pick([['id'], ['id'], ['a', 'id'], ['id', 'a'], ['home.x', 'a', 'id']]);
  const paths = leavesOf(fields).map(({ path }) => path);
  const indexes = Array.from({ length: random.int(2, 6) }, (_, i) => {
    const multiEntry = random.chance(0.3);
    const scalars = random.shuffle(paths).slice(0, random.int(1, 3) - Number(multiEntry));
    return [`index${i}`, { keyPath: multiEntry ? random.shuffle([...scalars, 'tags']) : scalars, multiEntry }] as const;
  });
  return { fields, key, indexes: Object.fromEntries(indexes) };
}

/** A schema with the collection `things`, and `notes` for a write that must not touch them. */
export function schemaOf({ fields, key, indexes }: Spec): Schema {
  // The declaration is only known at run time, which is where `defineSchema` checks it.
  const things = collection('Thing', { fields: declared(fields), key, indexes } as never);
  const notes = collection('Note', { fields: { text: f.string().optional() } });
  return defineSchema({ collections: { things, notes } } as never);
}

/** The scalars that a key path can reach: through objects, but not into lists. */
export function leavesOf(fields: FieldSpecs, prefix = ''): Leaf[] {
  return Object.entries(fields).flatMap(([name, field]) => {
    if (field.type === 'object') return leavesOf(field.fields, `${prefix}${name}.`);
    return field.type === 'list' ? [] : [{ path: prefix + name, type: field.type }];
  });
}

/** Every field is there, null if it has no value. */
export function randomDocument(random: Random, spec: Spec, id: number): Doc {
  return { ...randomObject(random, spec.fields), id };
}

export function randomField(random: Random, field: FieldSpec): unknown {
  if (field.optional && random.chance(0.25)) return null;
  if (field.type === 'object') return randomObject(random, field.fields);
  if (field.type === 'list') return Array.from({ length: random.int(0, 3) }, () => randomField(random, field.element));
  return randomValue(random, field.type);
}

function randomObject(random: Random, fields: FieldSpecs): Doc {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, randomField(random, field)]));
}

function declared(fields: FieldSpecs): never {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, declare(field)])) as never;
}

function declare(field: FieldSpec): never {
  const required = declareRequired(field);
  return (field.optional ? required.optional() : required) as never;
}

function declareRequired(field: FieldSpec): { optional(): unknown } {
  switch (field.type) {
    case 'object':
      return f.object(declared(field.fields));
    case 'list':
      return f.list(declare(field.element));
    case 'enum':
      return f.enum(VALUES.enum);
    case 'caseInsensitive':
      return f.string().caseInsensitive();
    default:
      return f[field.type]();
  }
}

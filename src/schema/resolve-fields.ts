/** Field declarations to checked models. A builder used in two places gives two models. */
import { show } from '../errors/phrases.js';
import type { PartType } from '../keys/parts.js';
import { convertGiven } from './codecs.js';
import { Field, type FieldDeclaration } from './fields.js';
import type { Check, FieldModel, Reading, ScalarKind } from './model.js';
import { mistake, readDescription, readMemberName, readName, readNamed } from './options.js';
import { toNative } from './present.js';
import { readerOf } from './readers.js';
import { Rejection } from './rejection.js';

const PART_TYPES: Readonly<Record<ScalarKind, PartType>> = {
  string: 'text',
  int: 'int',
  bigInt: 'bigInt',
  float: 'float',
  boolean: 'boolean',
  date: 'text',
  dateTime: 'dateTime',
  enum: 'text',
  bytes: 'bytes',
};

const GRAPHQL_LITERALS = ['true', 'false', 'null'];

/** The depth limit belongs to a database, and applies when a default is written. */
const UNLIMITED: Reading = { form: 'native', maxDepth: Infinity };

/** The fields of the collection `typeName`, or of its object at the dotted path `parent`. */
export function resolveFields(given: unknown, typeName: string, parent = ''): Map<string, FieldModel> {
  const place = parent === '' ? typeName : placeOf(typeName, parent);
  const fields = new Map<string, FieldModel>();
  for (const [name, field] of readNamed(given, 'fields', place)) {
    const path = parent === '' ? name : `${parent}.${name}`;
    fields.set(readMemberName(name, placeOf(typeName, path)), resolveField(field, typeName, path));
  }
  if (fields.size > 0) return fields;
  throw mistake(place, `there are no fields. Declare at least one${parent === '' ? '' : ', or use f.json()'}.`);
}

export function resolveField(given: unknown, typeName: string, path: string): FieldModel {
  const place = placeOf(typeName, path);
  if (!(given instanceof Field)) {
    const advice = typeof given === 'function' ? 'Call it, as in f.string().' : 'Use one from f, such as f.string().';
    throw mistake(place, `${show(given)} is not a field type. ${advice}`);
  }
  const { declaration } = given;
  if (declaration.caseInsensitive && declaration.kind !== 'string' && declaration.kind !== 'custom') {
    throw mistake(place, `caseInsensitive() is for strings, and this field is of type ${declaration.kind}. Remove it.`);
  }
  const field = resolveKind(declaration, typeName, path);
  if (declaration.default === undefined) return field;
  return { ...field, makeDefault: resolveDefault(declaration.default.value, field, place) };
}

function resolveKind(declaration: FieldDeclaration, typeName: string, path: string): FieldModel {
  const place = placeOf(typeName, path);
  const { kind, content } = declaration;
  const modifiers = {
    optional: declaration.optional === true,
    hidden: declaration.hidden === true,
    description: readDescription(declaration.description, place),
    makeDefault: undefined,
    checks: (declaration.checks ?? []).map(({ predicate, message }) => resolveCheck(predicate, message, place)),
  };
  switch (kind) {
    case 'json':
      return { kind, ...modifiers };
    case 'object': {
      const fields = resolveFields(content, typeName, path);
      const inner = [...fields.values()];
      const holdsHidden = inner.some((field) => field.hidden || (field.kind === 'object' && field.holdsHidden));
      const hidden = modifiers.hidden || inner.every((field) => field.hidden);
      return { kind, ...modifiers, fields, hidden, holdsHidden };
    }
    case 'list': {
      const element = resolveField(content, typeName, `${path}[]`);
      return { kind, ...modifiers, element, hidden: modifiers.hidden || element.hidden === true };
    }
    case 'custom': {
      const custom = resolveCustom(declaration, typeName, path);
      return {
        ...custom,
        optional: modifiers.optional || custom.optional,
        hidden: modifiers.hidden || custom.hidden === true,
        description: modifiers.description ?? custom.description,
        checks: modifiers.checks,
      };
    }
    default: {
      const partType = declaration.caseInsensitive ? 'foldedText' : PART_TYPES[kind];
      return { kind, ...modifiers, partType, members: kind === 'enum' ? resolveMembers(content, place) : [] };
    }
  }
}

/** The base with the codec on it. Its checks stay beneath the codec, and its other modifiers show through. */
function resolveCustom(
  { content, codec, caseInsensitive }: FieldDeclaration,
  typeName: string,
  path: string,
): FieldModel {
  const place = placeOf(typeName, path);
  const given =
    caseInsensitive && content instanceof Field ? new Field({ ...content.declaration, caseInsensitive }) : content;
  const base = resolveField(given, typeName, path);
  const { encode, decode }: Record<string, unknown> = Object(codec);
  if (typeof encode !== 'function' || typeof decode !== 'function') {
    throw mistake(
      place,
      'f.custom takes a field type and two functions, as in f.custom(f.string(), { encode, decode }).',
    );
  }
  const required = { ...base, optional: false, makeDefault: undefined };
  const model = { base: required, encode: encode.bind(codec), decode: decode.bind(codec), place, path };
  const makeDefault = (): unknown => {
    const stored = readerOf(base)(undefined, UNLIMITED, 0);
    return stored === null ? null : convertGiven(model, 'decode', toNative(base, stored));
  };
  return { ...base, codec: model, makeDefault: base.makeDefault && makeDefault };
}

function resolveMembers(given: unknown, place: string): string[] {
  if (!Array.isArray(given) || given.length === 0) {
    throw mistake(place, `an enum needs a list of at least one name, as in f.enum(['OPEN', 'CLOSED']).`);
  }
  return Array.from(given, (member, position) => {
    const name = readName(member, place);
    if (GRAPHQL_LITERALS.includes(name)) {
      throw mistake(place, `GraphQL does not allow "${name}" in an enum. Write "${name.toUpperCase()}".`);
    }
    if (given.indexOf(name) < position) throw mistake(place, `"${name}" is in the enum twice. Remove one.`);
    return name;
  });
}

function resolveCheck(predicate: unknown, message: unknown, place: string): Check {
  if (typeof predicate !== 'function' || typeof message !== 'string') {
    throw mistake(place, `check takes a function and a message, as in check((n) => n > 0, 'must be positive').`);
  }
  return {
    message,
    predicate(value) {
      const verdict = predicate(value);
      // A promise is truthy, so it would let every value through.
      if (verdict instanceof Promise) throw mistake(place, 'a check must answer at once. Do not make it async.');
      return Boolean(verdict);
    },
  };
}

/** A function is not tried here, since it may count or read a clock. Its results are checked as they are written. */
function resolveDefault(given: unknown, field: FieldModel, place: string): () => unknown {
  if (typeof given === 'function') return () => given();
  try {
    const stored = readerOf({ ...field, makeDefault: () => given })(undefined, UNLIMITED, 0);
    // An object's omitted fields may have default functions of their own, which must run for each document.
    return field.kind === 'object' || field.kind === 'list' ? () => given : () => toNative(field, stored);
  } catch (error) {
    throw error instanceof Rejection ? mistake(place, error.problem) : error;
  }
}

function placeOf(typeName: string, path: string): string {
  return `${typeName} field ${show(path)}`;
}

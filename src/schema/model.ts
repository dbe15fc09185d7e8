/**
 * A schema after `defineSchema` has checked it: names resolved to objects, defaults filled in, types erased.
 * Every layer above works from this model, and may assume that it is valid.
 */
import type { PartType, Scalar } from '../keys/parts.js';
import type { AccessModel } from './access.js';
import type { Versions } from './versions.js';

/**
 * A field's value in stored form, which is plain JSON with one spelling for each value, so that `===` compares scalars.
 * A `json` field is its text. See `Scalar` for the rest.
 */
export type Value = Scalar | null | Data | readonly Value[];

/** A document or nested object in stored form. Every declared field is an own property, null if it has no value. */
export interface Data {
  readonly [field: string]: Value;
}

/**
 * How a value is spelled outside the store. `native` is the library's: `Date`, `bigint`, `Uint8Array`, the user's own
 * classes. `wire` is JSON, as in GraphQL and files.
 */
export type Form = 'native' | 'wire';

/** How to read values that come from outside. */
export interface Reading {
  readonly form: Form;
  /** How many objects and lists may nest inside a document. */
  readonly maxDepth: number;
  /** Skips the checks of objects that hold hidden fields, which `keepHidden` runs once it knows their values. */
  readonly checksLater?: boolean;
}

export type ScalarKind = 'string' | 'int' | 'bigInt' | 'float' | 'boolean' | 'date' | 'dateTime' | 'enum' | 'bytes';

export interface Check {
  /** Takes the native form, and is never given null. */
  readonly predicate: (value: unknown) => boolean;
  readonly message: string;
}

/** What `f.custom` adds to its base. Only codecs.ts calls the two functions. */
export interface CodecModel {
  /** With its own checks and codec, but required and without a default: null never reaches a codec. */
  readonly base: FieldModel;
  readonly encode: (value: unknown) => unknown;
  readonly decode: (value: unknown) => unknown;
  /** The field as messages name it. */
  readonly place: string;
  readonly path: string;
}

interface Modifiers {
  readonly optional: boolean;
  readonly description: string | undefined;
  /** Gives the native form. */
  readonly makeDefault: (() => unknown) | undefined;
  readonly checks: readonly Check[];
  readonly codec?: CodecModel;
  /** Also true of an object or a list that holds nothing visible. For a nested field, ask `isHidden`. */
  readonly hidden?: boolean;
}

export interface ScalarField extends Modifiers {
  readonly kind: ScalarKind;
  readonly partType: PartType;
  /** The members of an enum, and empty for any other kind. */
  readonly members: readonly string[];
}

export interface JsonField extends Modifiers {
  readonly kind: 'json';
}

export interface ObjectField extends Modifiers {
  readonly kind: 'object';
  /** Whether one of its fields, or of the objects among them, is hidden. */
  readonly holdsHidden: boolean;
  readonly fields: ReadonlyMap<string, FieldModel>;
}

export interface ListField extends Modifiers {
  readonly kind: 'list';
  readonly element: FieldModel;
}

export type FieldModel = ScalarField | JsonField | ObjectField | ListField;

/** The way from a document to one of its fields. A collection has one object for each, so `===` compares them. */
export interface Path<Field extends FieldModel = FieldModel> {
  /** Dotted, as in `location.lat`. */
  readonly name: string;
  readonly steps: readonly string[];
  readonly field: Field;
  /** Whether the field, or an object on the way to it, is optional. */
  readonly nullable: boolean;
}

export type ScalarPath = Path<ScalarField>;

/** One part of an index's keys. */
export interface KeyPart {
  /** Leads to a scalar or, in a multi-entry index, to a list of scalars. */
  readonly path: Path;
  /** The scalar, or the list's element. */
  readonly field: ScalarField;
}

export interface IndexModel {
  readonly collection: CollectionModel;
  /** Null for a collection's primary key. */
  readonly name: string | null;
  /** The key path, as declared. */
  readonly parts: readonly KeyPart[];
  /** What an entry's key consists of: `parts`, then those parts of the primary key that are not among them. */
  readonly entryParts: readonly KeyPart[];
  readonly unique: boolean;
  /** If true, exactly one of `parts` is a list, and each distinct element of it makes an entry. */
  readonly multiEntry: boolean;
  /** The `int`, `bigInt` and `float` fields whose totals it keeps. None in a primary or multi-entry index. */
  readonly sums: readonly ScalarPath[];
}

export type OnDelete = 'restrict' | 'cascade' | 'setNull';

export interface RelationModel {
  readonly name: string;
  readonly source: CollectionModel;
  readonly target: CollectionModel;
  /** Fields of the source, one for each part of the target's key and with the same part type. */
  readonly by: readonly ScalarPath[];
  /** The name of the connection that leads back from the target. */
  readonly inverse: string | undefined;
  /** If set, the target must exist. */
  readonly onDelete: OnDelete | undefined;
  /** The source's key or a single-entry index that starts with `by`. Always there if `inverse` or `onDelete` is. */
  readonly index: IndexModel | undefined;
}

export type MutationName = 'create' | 'upsert' | 'update' | 'delete' | 'createMany' | 'updateMany' | 'deleteMany';

export interface CollectionModel {
  /** The plural: the property name in `collections`. */
  readonly name: string;
  readonly typeName: string;
  readonly description: string | undefined;
  /** In the order declared. */
  readonly fields: ReadonlyMap<string, FieldModel>;
  /** Every field by dotted name, through nested objects but not into lists. */
  readonly paths: ReadonlyMap<string, Path>;
  /** The primary key as an index: its entries are the documents. No part of it is nullable. */
  readonly primary: IndexModel;
  /** If true, the key is one top-level `int` or `bigInt` field, which an input may leave out. */
  readonly autoIncrement: boolean;
  readonly indexes: ReadonlyMap<string, IndexModel>;
  readonly relations: ReadonlyMap<string, RelationModel>;
  /** The relations, of any collection, whose target this is. */
  readonly incoming: readonly RelationModel[];
  /** Those that GraphQL generates for it. */
  readonly mutations: ReadonlySet<MutationName>;
  /** Undefined if it is open to every caller. */
  readonly access: AccessModel | undefined;
}

/** Documents of `edges`, each leading from one node to another. Both relations have an index, and the same target. */
export interface GraphModel {
  readonly name: string;
  readonly edges: CollectionModel;
  readonly from: RelationModel;
  readonly to: RelationModel;
  readonly weight: ScalarPath | undefined;
  readonly directed: boolean;
}

export interface SchemaModel {
  readonly collections: ReadonlyMap<string, CollectionModel>;
  readonly graphs: ReadonlyMap<string, GraphModel>;
  readonly versions: Versions;
  /** The user's function, which only the GraphQL layer knows how to call. */
  readonly extend: unknown;
}

export function isScalar(field: FieldModel): field is ScalarField {
  return 'partType' in field;
}

export function isScalarPath(path: Path): path is ScalarPath {
  return isScalar(path.field);
}

export function isData(value: Value | undefined): value is Data {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isList(value: Value | undefined): value is readonly Value[] {
  return Array.isArray(value);
}

/** Null if the field, or an object on the way to it, is. */
export function valueAt(data: Value, steps: readonly string[]): Value {
  let value = data;
  for (const step of steps) value = isData(value) ? (value[step] ?? null) : null;
  return value;
}

/** `valueAt`, for steps that lead to a scalar. */
export function scalarAt(data: Value, steps: readonly string[]): Scalar | null {
  const value = valueAt(data, steps);
  return typeof value === 'object' ? null : value;
}

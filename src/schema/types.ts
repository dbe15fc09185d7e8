/** The TypeScript types that follow from a declaration. Nothing here exists at run time. */
import type { FieldModel, MutationName, OnDelete } from './model.js';

/** What a `json` field can hold. */
export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json };

export type FieldFlag = 'optional' | 'default';

export interface FieldTypes<Kind, Content, Flags> {
  readonly kind: Kind;
  /** An object's fields, a list's element, or else the type of the value. */
  readonly content: Content;
  readonly flags: Flags;
}

declare const CUSTOM: unique symbol;

/** Marks the content of an object or a list whose native value is a `Value`. */
export interface Custom<Value> {
  readonly [CUSTOM]: Value;
}

/** A custom object or list keeps the content of its base, since key paths and filters lead into it. */
export type CustomContent<Kind, Content, Value> = Kind extends 'object' | 'list'
  ? Omit<Content, typeof CUSTOM> & Custom<Value>
  : Value;

/** Any field, or any of the given kinds. */
export interface SomeField<Kind = FieldModel['kind'], Content = unknown> {
  readonly '~field': FieldTypes<Kind, Content, FieldFlag>;
}

export type Fields = { readonly [name: string]: SomeField };

/** A dotted path to a field, or several for a compound key. */
export type KeyPath = string | readonly string[];

export interface IndexOptions {
  readonly keyPath: KeyPath;
  /** Refuses two documents with the same index key. Null never counts as the same. */
  readonly unique?: boolean;
  /** Makes an entry for each distinct element of the one list in `keyPath`. */
  readonly multiEntry?: boolean;
  /** Number fields whose exact totals the index keeps, so that their sum or average over a range costs O(log n). */
  readonly sum?: readonly string[];
}

export interface RelationOptions {
  /** The target's name in `collections`. */
  readonly to: string;
  /** The fields that hold the target's key. */
  readonly by: KeyPath;
  /** Gives the target a connection of this name that leads back. Needs a key or an index that starts with `by`. */
  readonly inverse?: string;
  /**
   * Makes the target required, and says what deleting it does to the documents that refer to it: `restrict` refuses,
   * `cascade` deletes them, and `setNull` clears the optional fields of `by`. Needs the same index as `inverse`.
   */
  readonly onDelete?: OnDelete;
}

/** Each is on unless it is false. A bulk mutation follows its single one, and `upsert` needs `create` and `update`. */
export type MutationOptions = { readonly [Name in MutationName]?: boolean };

export type Indexes = { readonly [name: string]: KeyPath | IndexOptions };
export type Relations = { readonly [name: string]: RelationOptions };

/** What `collection` returns. */
export interface Collection<
  F extends Fields = Fields,
  Key extends KeyPath = KeyPath,
  AutoIncrement extends boolean = boolean,
  I extends Indexes = Indexes,
  R extends Relations = Relations,
> {
  /** For type inference only: it has no value. */
  readonly '~collection': { fields: F; key: Key; autoIncrement: AutoIncrement; indexes: I; relations: R };
}

export type Collections = { readonly [name: string]: Collection };

/** A stored document, as reads and writes return it. */
export type DocumentOf<C extends Collection> = Flat<NativeObject<FieldsOf<C>> & { _version: number }>;

/** A whole document to write. It may leave out optional fields, fields with a default and an auto-increment key. */
export type InputOf<C extends Collection> = InputObject<
  FieldsOf<C>,
  true extends C['~collection']['autoIncrement'] ? C['~collection']['key'] : never
>;

/** The `set` of an update: any fields but the key's, nested ones too. */
export type PatchOf<C extends Collection> = PatchObject<FieldsOf<C>, PathsIn<C['~collection']['key']>>;

/** A primary key: a scalar, or a tuple if it is compound. */
export type KeyOf<C extends Collection> = KeyAt<FieldsOf<C>, C['~collection']['key']>;

/** The names of a collection's indexes. */
export type IndexNameOf<C extends Collection> = keyof C['~collection']['indexes'] & string;

/** A key of an index: a scalar, or a tuple if it is compound. For a list, it has one element. */
export type IndexKeyOf<C extends Collection, Name extends IndexNameOf<C>> = KeyAt<
  FieldsOf<C>,
  C['~collection']['indexes'][Name] extends { readonly keyPath: infer P } ? P : C['~collection']['indexes'][Name]
>;

export type FieldsOf<C extends Collection> = C['~collection']['fields'];

/** Makes an editor show an object's properties, and not the types that it was computed from. */
export type Flat<T> = { [Name in keyof T]: T[Name] } & {};

type NullIfOptional<F> = F extends SomeField ? ('optional' extends F['~field']['flags'] ? null : never) : never;

type CustomOr<Content, Plain> = [Content] extends [Custom<infer Value>] ? Value : Plain;

export type NativeValue<Kind, Content> = Kind extends 'object'
  ? CustomOr<Content, NativeObject<Content>>
  : Kind extends 'list'
    ? CustomOr<Content, NativeField<Content>[]>
    : Content;

type NativeField<F> =
  F extends SomeField<infer Kind, infer Content>
    ? unknown extends Content
      ? unknown
      : NativeValue<Kind, Content> | NullIfOptional<F>
    : never;

type NativeObject<F> = { -readonly [Name in keyof F]: NativeField<F[Name]> } & {};

export type InputValue<Kind, Content> = Kind extends 'object'
  ? CustomOr<Content, InputObject<Content>>
  : Kind extends 'list'
    ? CustomOr<Content, readonly InputField<Content>[]>
    : Content;

type InputField<F> =
  F extends SomeField<infer Kind, infer Content>
    ? unknown extends Content
      ? unknown
      : InputValue<Kind, Content> | NullIfOptional<F>
    : never;

type FlaggedNames<F> = {
  [Name in keyof F]: F[Name] extends SomeField ? ([F[Name]['~field']['flags']] extends [never] ? never : Name) : never;
}[keyof F];

type InputObject<F, Generated = never> = Flat<
  { -readonly [Name in keyof F as Exclude<Name, FlaggedNames<F> | PathsIn<Generated>>]: InputField<F[Name]> } & {
    -readonly [Name in keyof F as Extract<Name, FlaggedNames<F> | PathsIn<Generated>>]?: InputField<F[Name]>;
  }
>;

type PatchObject<F, KeyPaths> = {
  -readonly [Name in keyof F as string extends KeyPaths ? Name : Exclude<Name, KeyPaths>]?: F[Name] extends SomeField<
    'object',
    infer Nested
  >
    ? CustomOr<Nested, PatchObject<Nested, PathsUnder<KeyPaths, Name>>> | NullIfOptional<F[Name]>
    : InputField<F[Name]>;
} & {};

type PathsIn<P> = P extends readonly (infer Path)[] ? Path : P;
type PathsUnder<Paths, Name> = Paths extends `${Name & string}.${infer Rest}` ? Rest : never;

type KeyAt<F, P> = P extends readonly [infer Only]
  ? ScalarAt<F, Only>
  : P extends readonly unknown[]
    ? { readonly [Position in keyof P]: ScalarAt<F, P[Position]> }
    : ScalarAt<F, P>;

type ScalarAt<F, Path> = Path extends `${infer Name extends keyof F & string}.${infer Rest}`
  ? ScalarAt<ContentOf<F[Name]>, Rest>
  : Path extends keyof F
    ? ContentOf<F[Path] extends SomeField<'list', infer Element> ? Element : F[Path]>
    : unknown;

type ContentOf<F> = F extends SomeField ? F['~field']['content'] : never;

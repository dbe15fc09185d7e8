/** The types of the library's arguments, as they follow from a declaration. Nothing here exists at run time. */
import type { KeyRange } from '../../keys/key-range.js';
import type { ReferrersOf, TargetsOf } from '../../schema/linked.js';
import type { Collection, FieldsOf, IndexNameOf, SomeField } from '../../schema/types.js';

/**
 * A filter on a collection's documents. A condition that is undefined is left out. To filter through relations, take `C`
 * from the schema: `Where<typeof schema.collections.flights>`.
 */
export type Where<C extends Collection> = ObjectWhere<FieldsOf<C>, LinkWhere<TargetsOf<C>, ReferrersOf<C>>>;

/** One term of an order: a single field, nested as in the document, and its direction. */
export type OrderBy<C extends Collection> = OrderTerm<FieldsOf<C>>;

/** The dotted path of a field that has an order. */
export type ScalarPathOf<C extends Collection> = ScalarPaths<FieldsOf<C>>;

/** The type of the field at a dotted path, without null. */
export type ValueAt<C extends Collection, Path> = ContentAt<FieldsOf<C>, Path>;

/** The `inc` of an update: an amount for any numeric fields, nested ones too. */
export type IncrementOf<C extends Collection> = Increment<FieldsOf<C>>;

/** A whole key or, if it is compound, its first parts. */
export type KeyStart<K> = K extends readonly [infer First, unknown, ...unknown[]] ? First | Starts<K> : K;

/** A `KeyRange`, or a key that stands for the range of just itself. */
export type RangeOf<K> = KeyStart<K> | KeyRange<KeyStart<K>>;

export type IsUnique<C extends Collection, Name extends IndexNameOf<C>> = string extends Name
  ? true
  : C['~collection']['indexes'][Name] extends { readonly unique: true }
    ? true
    : false;

type Starts<K> = K extends readonly [...infer Rest, unknown] ? Readonly<K> | Starts<Rest> : never;

type Unordered = 'object' | 'list' | 'json';

interface NullTest {
  readonly isNull?: boolean | undefined;
}

interface Comparisons<T> extends NullTest {
  readonly eq?: T | null | undefined;
  readonly ne?: T | null | undefined;
  readonly in?: readonly T[] | undefined;
  readonly notIn?: readonly T[] | undefined;
  readonly lt?: T | undefined;
  readonly lte?: T | undefined;
  readonly gt?: T | undefined;
  readonly gte?: T | undefined;
}

interface TextComparisons<T> extends Comparisons<T> {
  readonly startsWith?: string | undefined;
  readonly contains?: string | undefined;
}

interface ListWhere<Element> extends NullTest {
  readonly some?: FieldWhere<Element> | undefined;
}

interface InverseWhere<C extends Collection> {
  readonly some?: Where<C> | undefined;
  readonly isEmpty?: boolean | undefined;
}

type LinkWhere<Targets, Referrers> = {
  readonly [Name in keyof Targets]?: (Where<Extract<Targets[Name], Collection>> & NullTest) | undefined;
} & { readonly [Name in keyof Referrers]?: InverseWhere<Extract<Referrers[Name], Collection>> | undefined };

interface Connectives<F, Extra> {
  readonly and?: readonly ObjectWhere<F, Extra>[] | undefined;
  readonly or?: readonly ObjectWhere<F, Extra>[] | undefined;
  readonly not?: ObjectWhere<F, Extra> | undefined;
}

type ObjectWhere<F, Extra> = string extends keyof F
  ? Readonly<Record<string, unknown>>
  : { readonly [Name in keyof F]?: FieldWhere<F[Name]> | undefined } & Connectives<F, Extra> & Extra;

type FieldWhere<F> =
  F extends SomeField<infer Kind, infer Content>
    ? Kind extends 'object'
      ? ObjectWhere<Content, NullTest>
      : Kind extends 'list'
        ? ListWhere<Content>
        : Kind extends 'json'
          ? NullTest
          : Kind extends 'string'
            ? TextComparisons<Content>
            : Comparisons<Content>
    : never;

type OrderTerm<F> = string extends keyof F
  ? Readonly<Record<string, unknown>>
  : {
      [Name in keyof F]: { readonly [Only in Name]: Direction<F[Name]> } & {
        readonly [Other in Exclude<keyof F, Name | keyof typeof Object.prototype>]?: never;
      };
    }[keyof F];

type Direction<F> =
  F extends SomeField<'object', infer Nested>
    ? OrderTerm<Nested>
    : F extends SomeField<Unordered>
      ? never
      : 'ASC' | 'DESC';

type ScalarPaths<F> = string extends keyof F
  ? string
  : {
      [Name in keyof F & string]: F[Name] extends SomeField<'object', infer Nested>
        ? `${Name}.${ScalarPaths<Nested>}`
        : F[Name] extends SomeField<Unordered>
          ? never
          : Name;
    }[keyof F & string];

type ContentAt<F, Path> = Path extends `${infer Name}.${infer Rest}`
  ? ContentAt<ContentAt<F, Name>, Rest>
  : F[Path & keyof F] extends SomeField<infer _Kind, infer Content>
    ? Content
    : unknown;

type Increment<F> = string extends keyof F
  ? Readonly<Record<string, unknown>>
  : { readonly [Name in keyof F]?: Amount<F[Name]> };

type Amount<F> =
  F extends SomeField<'object', infer Nested>
    ? Increment<Nested>
    : F extends SomeField<'int' | 'float'>
      ? number
      : F extends SomeField<'bigInt'>
        ? bigint
        : never;

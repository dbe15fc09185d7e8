/** A declaration names its relations' targets, and only the schema can look them up. Nothing here exists at run time. */
import type { Collection, Collections } from './types.js';

/** The collections of a schema, each of which knows the others. */
export type Linked<All extends Collections> = { readonly [Name in keyof All]: All[Name] & Member<All, Name> };

/** A collection's place in its schema. */
export interface Member<All, Name> {
  /** For type inference only: it has no value. */
  readonly '~schema'?: { readonly collections: All; readonly name: Name };
}

/** By a relation's name, its target. Empty for a collection that is not `Linked`. */
export type TargetsOf<C extends Collection> = [PlaceOf<C>] extends [never]
  ? None
  : { [Name in keyof RelationsOf<C>]: Sibling<C, Option<RelationsOf<C>[Name], 'to'>> };

/** By an inverse's name, the collection that refers to this one. */
export type ReferrersOf<C extends Collection> = [PlaceOf<C>] extends [never]
  ? None
  : {
      [Each in Inverses<Option<PlaceOf<C>, 'collections'>, Option<PlaceOf<C>, 'name'>> as Each[0] & string]: Sibling<
        C,
        Each[1]
      >;
    };

type None = Record<never, never>;

type Option<Options, Name extends string> = Options extends { readonly [Only in Name]: infer Value } ? Value : never;

type PlaceOf<C> = '~schema' extends keyof C ? NonNullable<C['~schema']> : never;

type RelationsOf<C> = C extends Collection ? C['~collection']['relations'] : never;

type Sibling<C, Name, All = Option<PlaceOf<C>, 'collections'>> = Name extends keyof All
  ? All[Name] & Member<All, Name>
  : Collection;

/** A union of pairs: the inverse's name, and the name of the collection that declares it. */
type Inverses<All, Target> = {
  [Source in keyof All]: InverseOf<ValueOf<RelationsOf<All[Source]>>, Target, Source>;
}[keyof All];

type InverseOf<Relation, Target, Source> = Relation extends { readonly to: Target; readonly inverse: infer Name }
  ? [Name, Source]
  : never;

type ValueOf<T> = T[keyof T];

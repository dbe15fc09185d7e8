/**
 * Mistakes in a declaration as compile errors that read as sentences. Each type here gives back what the user wrote,
 * with a sentence in place of every wrong part. The compiler then reports that the part is not that sentence.
 * A name that is only known to be a `string` passes, and is left to `defineSchema`.
 */
import type { ScalarKind } from './model.js';
import type { Collections, IndexOptions, RelationOptions, SomeField } from './types.js';

/** The first branch is what lets the compiler infer `Given` from an argument. */
export type Checked<Given, Corrected> = [Given] extends [Corrected] ? Given : NoInfer<Corrected>;

/** The dotted paths to those of the fields `F` that are a `Leaf`. */
type PathsTo<F, Leaf> = string extends keyof F
  ? string
  : {
      [Name in keyof F & string]: F[Name] extends Leaf
        ? Name
        : F[Name] extends SomeField<'object', infer Nested>
          ? `${Name}.${PathsTo<Nested, Leaf>}`
          : SomeField extends F[Name]
            ? Name | `${Name}.${string}`
            : never;
    }[keyof F & string];

type ScalarLeaf = SomeField<ScalarKind>;
type IndexLeaf = ScalarLeaf | SomeField<'list', ScalarLeaf>;

type CorrectPath<Path, F, Leaf> = string extends Path
  ? Path
  : Path extends PathsTo<F, Leaf>
    ? Path
    : `The key path '${Path & string}' does not lead to a scalar field of this collection.`;

export type CorrectKeyPath<P, F, Leaf = ScalarLeaf> = P extends readonly unknown[]
  ? { readonly [Position in keyof P]: CorrectPath<P[Position], F, Leaf> }
  : P extends string
    ? CorrectPath<P, F, Leaf>
    : P;

type CorrectSum<Path, F> = string extends Path
  ? Path
  : Path extends PathsTo<F, SomeField<'int' | 'bigInt' | 'float'>>
    ? Path
    : `The sum '${Path & string}' does not lead to an int, bigInt or float field of this collection.`;

type CorrectSums<P, F> = { readonly [Position in keyof P]: CorrectSum<P[Position], F> };

type CorrectOptions<Given, Known, PathOption, F, Leaf> = {
  readonly [Option in keyof Given]: Option extends PathOption
    ? CorrectKeyPath<Given[Option], F, Leaf>
    : Option extends keyof Known
      ? Option extends 'sum'
        ? CorrectSums<Given[Option], F>
        : Given[Option]
      : `There is no option '${Option & string}'.`;
};

export type CorrectIndexes<I, F> = {
  readonly [Name in keyof I]: I[Name] extends IndexOptions
    ? CorrectOptions<I[Name], IndexOptions, 'keyPath', F, IndexLeaf>
    : CorrectKeyPath<I[Name], F, IndexLeaf>;
};

export type CorrectRelations<R, F> = {
  readonly [Name in keyof R]: CorrectOptions<R[Name], RelationOptions, 'by', F, ScalarLeaf>;
};

type MissingTargets<R, Names> = {
  [Name in keyof R & string]: R[Name] extends { readonly to: infer To extends string }
    ? string extends To
      ? never
      : To extends Names
        ? never
        : `The relation '${Name}' leads to '${To}', which is not a collection of this schema.`
    : never;
}[keyof R & string];

export type CorrectCollections<C extends Collections> = {
  readonly [Name in keyof C]: [MissingTargets<C[Name]['~collection']['relations'], keyof C>] extends [never]
    ? C[Name]
    : MissingTargets<C[Name]['~collection']['relations'], keyof C>;
};

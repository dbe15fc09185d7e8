/** The types of `extend`. Nothing here exists at run time, so declaring a schema loads no GraphQL. */
import type { ObjectRef } from '@pothos/core';
import type { Transaction } from '../database/handles/transaction.js';
import type { Claims } from '../schema/access.js';
import type { Graphs, WithGraphs } from '../schema/graphs.js';
import type { Linked } from '../schema/linked.js';
import type { Collections, DocumentOf, Json } from '../schema/types.js';

/** What plugins add to the context. Declare its members in `declare module 'canopyql'`. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be augmented.
export interface ContextAdditions {}

/** The third argument of a custom resolver. */
export interface ResolverContext<C extends Collections = Collections> extends ContextAdditions {
  /** The operation's transaction. In a query it reads the operation's snapshot, and refuses writes. */
  readonly tx: Transaction<C>;
  /** The caller's claims, or null if it has none. `tx` carries the row rules for them. */
  readonly auth: Claims | null;
  /** Absent when the operation did not come over HTTP. */
  readonly request?: Request;
}

type Native<T> = { Input: T; Output: T };

type Types<C extends Collections> = PothosSchemaTypes.ExtendDefaultTypes<{
  Context: ResolverContext<C>;
  Scalars: {
    DateTime: Native<Date>;
    Date: Native<string>;
    BigInt: Native<bigint>;
    Bytes: Native<Uint8Array>;
    JSON: { Input: Json; Output: unknown };
    DocumentVersion: Native<number>;
    SnapshotId: Native<number>;
  };
}>;

/** The first argument of `extend`: the Pothos builder that holds the generated types. */
export type SchemaBuilder<C extends Collections = Collections> = PothosSchemaTypes.SchemaBuilder<Types<C>>;

/**
 * The second argument of `extend`: each collection's object type, as `types.flights`. It is also `types.Flight`, but
 * the compiler does not know which collection that is.
 */
export type DocumentTypes<C extends Collections = Collections> = {
  readonly [Name in keyof C]: ObjectRef<Types<C>, DocumentOf<C[Name]>>;
} & {
  readonly [typeName: Capitalize<string>]: ObjectRef<Types<C>, { [Name in keyof C]: DocumentOf<C[Name]> }[keyof C]>;
};

declare module '../schema/define.js' {
  interface SchemaOptions<C extends Collections, G extends Graphs> {
    /** Adds custom fields, queries and mutations. It runs once, when the GraphQL schema is first needed. */
    readonly extend?: (
      builder: SchemaBuilder<NoInfer<WithGraphs<Linked<C>, G>>>,
      types: DocumentTypes<NoInfer<C>>,
    ) => void;
  }
}

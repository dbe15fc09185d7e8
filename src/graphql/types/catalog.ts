/**
 * The generated types are described as data and handed to Pothos here. This is the one place that claims their names,
 * and the one place where Pothos' static types meet a schema that is known only at run time.
 */
import SchemaBuilder, { InputListRef, type InputType, ListRef, type ObjectRef, type OutputType } from '@pothos/core';
import type { GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import type { CollectionModel, IndexModel, JsonField, RelationModel, ScalarField } from '../../schema/model.js';
import { type Context, type ContextValue, contextOf } from '../context.js';
import { BUILT_IN, memberOrigin, Namespace, type Origin, SCALAR_NAMES, type Stem } from './names.js';

type Wire<T> = { Input: T; Output: T };

interface Settings {
  Context: ContextValue;
  Scalars: {
    DateTime: Wire<unknown>;
    Date: Wire<unknown>;
    BigInt: Wire<unknown>;
    Bytes: Wire<unknown>;
    JSON: Wire<unknown>;
    DocumentVersion: Wire<number>;
    SnapshotId: Wire<number>;
  };
}

type Types = PothosSchemaTypes.ExtendDefaultTypes<Settings>;
export type Builder = PothosSchemaTypes.SchemaBuilder<Types>;
export type Input = InputType<Types>;
export type Output = OutputType<Types>;
export type Leaf = Input & Output;
export type ObjectType<Parent> = ObjectRef<Types, Parent>;

export interface Named {
  readonly name: string;
  /** Absent for a name of canopyql's own. */
  readonly origin?: Origin;
  readonly description: string;
}

/** An argument, or a field of an input type. It is left out if its type was. */
export interface InputField extends Named {
  readonly type: Input | undefined;
  readonly required?: boolean;
  readonly defaultValue?: string;
}

/** A field of an object type. It is left out if its type was. */
export interface OutputField<Parent> extends Named {
  readonly type: Output | undefined;
  readonly nullable?: boolean;
  readonly args?: readonly InputField[];
  readonly shortcut?: Shortcut<Parent>;
  resolve(parent: Parent, args: object, context: Context, info: GraphQLResolveInfo): unknown;
}

/** What a prepared operation does in place of `resolve`, so that documents can stay in their rows. */
export type Shortcut<Parent> =
  /** A field of a document, under its own name. */
  | { readonly kind: 'stored' }
  | { readonly kind: 'relation'; readonly relation: RelationModel }
  | { readonly kind: 'lookUp'; readonly index: IndexModel; keyOf(args: Readonly<Record<string, unknown>>): unknown }
  /** Gives a row in place of each document. */
  | { readonly kind: 'rows'; readonly collection: CollectionModel; resolve(parent: Parent): unknown }
  /** A mutation whose resolver is async, does not use `info`, and gives `Context.written` if that is set. */
  | { readonly kind: 'write' }
  /** The answer depends on the order in which the standard executor runs the other fields. */
  | { readonly kind: 'none' };

export type Generated = Pick<OutputField<unknown>, 'resolve' | 'shortcut'>;

export interface EnumValue extends Partial<Named> {
  readonly name: string;
  /** What resolvers see, if it is not the name. */
  readonly value?: string;
}

/** In the `extensions` of every field that is not the user's own: its `Generated`. */
export const GENERATED = 'canopyqlGenerated';

const RESERVED_TYPES = ['Query', 'Mutation', 'Subscription', 'String', 'Int', 'Float', 'Boolean', 'ID'];

export class Catalog {
  readonly builder: Builder = new SchemaBuilder<Settings>({});
  readonly #types = new Namespace((name) => `type "${name}"`);
  readonly #members = new Map<string, Namespace>();
  readonly #shared = new Map<string, Input>();
  /** By place, not by field object: a schema may use one object in two places, and each has a type of its own. */
  readonly #enums = new Map<string, Leaf>();

  constructor() {
    for (const name of RESERVED_TYPES) this.claimType({ name });
  }

  claimType({ name, origin = BUILT_IN }: Pick<Named, 'name' | 'origin'>): void {
    this.#types.claim(name, origin);
  }

  claimField(typeName: string, name: string, origin: Origin): void {
    this.#membersOf(typeName).claim(name, origin);
  }

  /** Undefined for a field that `extend` added. */
  originOf(typeName: string, name: string): Origin | undefined {
    return this.#membersOf(typeName).originOf(name);
  }

  /** Unsorted, so that fields keep the order in which they were declared. */
  toSchema(): GraphQLSchema {
    return this.builder.toSchema({ sortSchema: false });
  }

  /** An input type that many fields use, made on the first use of `key`. */
  shared(key: string, make: () => Input): Input {
    return remember(this.#shared, key, make);
  }

  /** The type of a value that has no fields, for input and output alike. */
  leaf(field: ScalarField | JsonField, stem: Stem): Leaf {
    if (field.kind !== 'enum') return SCALAR_NAMES[field.kind];
    return remember(this.#enums, stem.place, () =>
      this.enum(
        { name: stem.typeName, origin: stem.role('enum type'), description: `The values of \`${stem.place}\`.` },
        field.members.map((name) => ({ name, origin: memberOrigin('enum member', `${stem.place}.${name}`) })),
      ),
    );
  }

  enum(type: Named, values: readonly EnumValue[]): Leaf {
    this.claimType(type);
    const names = new Namespace((name) => `enum value "${type.name}.${name}"`);
    for (const { name, origin = BUILT_IN } of values) names.claimEnumValue(name, origin);
    return this.builder.enumType(type.name, {
      description: type.description,
      values: Object.fromEntries(values.map(({ name, value = name, description }) => [name, { value, description }])),
    });
  }

  /** `fields` is given the type itself, for one that nests. */
  input(type: Named, fields: (self: Input) => readonly InputField[]): Input {
    this.claimType(type);
    const ref = this.builder.inputRef<object>(type.name);
    const kept = claimAll(this.#membersOf(type.name), fields(ref));
    return ref.implement({
      description: type.description,
      fields: (t) => Object.fromEntries(kept.map((field) => [field.name, t.field(inputOptions(field))])),
    });
  }

  /** Undefined if the type would be empty, which GraphQL forbids. */
  inputUnlessEmpty(type: Named, fields: readonly InputField[]): Input | undefined {
    return fields.some(hasType) ? this.input(type, () => fields) : undefined;
  }

  object<Parent>(type: Named, fields: readonly OutputField<Parent>[]): ObjectType<Parent> {
    this.claimType(type);
    const ref = this.builder.objectRef<Parent>(type.name);
    this.builder.objectType(ref, { description: type.description });
    this.addFields(ref, fields);
    return ref;
  }

  /** Undefined if the type would be empty, which GraphQL forbids. */
  objectUnlessEmpty<Parent>(type: Named, fields: readonly OutputField<Parent>[]): Output | undefined {
    return fields.some(hasType) ? this.object(type, fields) : undefined;
  }

  addFields<Parent>(ref: ObjectType<Parent>, fields: readonly OutputField<Parent>[]): void {
    this.builder.objectFields(ref, this.#fieldMap(ref.name, fields));
  }

  addQueries(fields: readonly OutputField<unknown>[]): void {
    this.builder.queryFields(this.#fieldMap('Query', fields));
  }

  addMutations(fields: readonly OutputField<unknown>[]): void {
    this.builder.mutationFields(this.#fieldMap('Mutation', fields));
  }

  #fieldMap<Parent>(typeName: string, fields: readonly OutputField<Parent>[]) {
    const kept = claimAll(this.#membersOf(typeName), fields).map((field) => {
      const names = new Namespace((name) => `argument "${name}" of "${typeName}.${field.name}"`);
      return { ...field, args: claimAll(names, field.args ?? []) };
    });
    return (t: PothosSchemaTypes.RootFieldBuilder<Types, Parent>) =>
      Object.fromEntries(
        kept.map(({ name, type, description, nullable = false, args, resolve, shortcut }) => {
          const built = Object.fromEntries(args.map((arg) => [arg.name, t.arg(inputOptions(arg))]));
          const run = (parent: Parent, given: object, value: ContextValue, info: GraphQLResolveInfo): unknown =>
            resolve(parent, given, contextOf(value), info);
          const options = {
            type,
            description,
            nullable,
            args: built,
            extensions: { [GENERATED]: { resolve, shortcut } },
          };
          // Pothos derives a resolver's result from `type`, which here may be any type at all.
          return [name, t.field({ ...options, resolve: run as () => never })];
        }),
      );
  }

  #membersOf(typeName: string): Namespace {
    return remember(this.#members, typeName, () => new Namespace((name) => `field "${typeName}.${name}"`));
  }
}

export function inputList(element: Input, nullableElements = false): Input {
  return new InputListRef<Types, unknown>(element, !nullableElements);
}

export function outputList(element: Output, nullableElements = false): Output {
  return new ListRef<Types, unknown>(element, nullableElements);
}

type Typed<Field extends { type: unknown }> = Field & { type: NonNullable<Field['type']> };

function hasType<Field extends { type: unknown }>(field: Field): field is Typed<Field> {
  return field.type !== undefined;
}

function claimAll<Field extends Named & { type: unknown }>(names: Namespace, fields: readonly Field[]): Typed<Field>[] {
  const kept = fields.filter(hasType);
  for (const { name, origin = BUILT_IN } of kept) names.claim(name, origin);
  return kept;
}

function inputOptions({ type, description, required = false, defaultValue }: Typed<InputField>) {
  return { type, description, required, defaultValue };
}

function remember<T>(made: Map<string, T>, key: string, make: () => T): T {
  const value = made.get(key) ?? make();
  made.set(key, value);
  return value;
}

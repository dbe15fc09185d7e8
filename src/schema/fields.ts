import type { FieldModel } from './model.js';
import type {
  CustomContent,
  FieldFlag,
  Fields,
  FieldTypes,
  InputValue,
  Json,
  NativeValue,
  SomeField,
} from './types.js';

/** A field as it was written. Builders do not know their place, so `defineSchema` is what finds fault with it. */
export interface FieldDeclaration {
  readonly kind: FieldModel['kind'] | 'custom';
  /** The first argument of `f.enum`, `f.object`, `f.list` or `f.custom`. */
  readonly content?: unknown;
  readonly codec?: unknown;
  readonly hidden?: boolean;
  readonly optional?: boolean;
  readonly caseInsensitive?: boolean;
  readonly description?: unknown;
  readonly default?: { readonly value: unknown };
  readonly checks?: readonly { readonly predicate: unknown; readonly message: unknown }[];
}

/** Converts between a value of your own and the value of a base field. Both are synchronous, and never see null. */
export interface Codec<Value, Encoded, Decoded = Encoded> {
  /** The base value to store. It decides order and equality. */
  encode(value: Value): Encoded;
  /** Throws to refuse a base value, which then cannot be written. */
  decode(base: Decoded): Value;
}

/** A field's type and modifiers. Each modifier returns a new field, so one field can be the base of many. */
export class Field<Kind extends FieldModel['kind'], Content, Flags extends FieldFlag = never> {
  /** For type inference only: it has no value. */
  declare readonly '~field': FieldTypes<Kind, Content, Flags>;
  /** @internal */
  readonly declaration: FieldDeclaration;

  /** @internal */
  constructor(declaration: FieldDeclaration) {
    this.declaration = declaration;
  }

  /** Lets the value be null or missing, which are the same. */
  optional(): Field<Kind, Content, Flags | 'optional'> {
    return new Field({ ...this.declaration, optional: true });
  }

  /** The value of a field that an input leaves out. A function is called for each document. */
  default(
    value: InputValue<Kind, Content> | (() => InputValue<Kind, Content>),
  ): Field<Kind, Content, Flags | 'default'> {
    return new Field({ ...this.declaration, default: { value } });
  }

  /** The field's description in the GraphQL schema. */
  describe(text: string): Field<Kind, Content, Flags> {
    return new Field({ ...this.declaration, description: text });
  }

  /** Refuses, with `message`, a write whose value fails `predicate`. Null is not checked. */
  check(predicate: (value: NativeValue<Kind, Content>) => boolean, message: string): Field<Kind, Content, Flags> {
    return new Field({ ...this.declaration, checks: [...(this.declaration.checks ?? []), { predicate, message }] });
  }

  /** Keeps the field out of GraphQL altogether. The library, imports and exports still see it. */
  hidden(): Field<Kind, Content, Flags> {
    return new Field({ ...this.declaration, hidden: true });
  }

  /** Makes comparison, order and uniqueness of a string ignore case. The value is kept as it was typed. */
  caseInsensitive(this: SomeField<'string'>): Field<Kind, Content, Flags>;
  caseInsensitive(): Field<Kind, Content, Flags> {
    return new Field({ ...this.declaration, caseInsensitive: true });
  }
}

/** The field types. */
export const f = {
  /** Unicode text, ordered by code point. */
  string: (): Field<'string', string> => new Field({ kind: 'string' }),
  /** A signed whole number of 32 bits. */
  int: (): Field<'int', number> => new Field({ kind: 'int' }),
  /** A signed whole number of 64 bits: a `bigint` in the library, a string of digits in JSON. */
  bigInt: (): Field<'bigInt', bigint> => new Field({ kind: 'bigInt' }),
  /** A finite number. */
  float: (): Field<'float', number> => new Field({ kind: 'float' }),
  /** True or false. */
  boolean: (): Field<'boolean', boolean> => new Field({ kind: 'boolean' }),
  /** A calendar day, as `YYYY-MM-DD`. */
  date: (): Field<'date', string> => new Field({ kind: 'date' }),
  /** An instant, to the millisecond: a `Date` in the library, RFC 3339 text in JSON. */
  dateTime: (): Field<'dateTime', Date> => new Field({ kind: 'dateTime' }),
  /** One of the given names, ordered by name. */
  enum: <const Member extends string>(members: readonly Member[]): Field<'enum', Member> =>
    new Field({ kind: 'enum', content: members }),
  /** A `Uint8Array` in the library, base64 in JSON. */
  bytes: (): Field<'bytes', Uint8Array> => new Field({ kind: 'bytes' }),
  /** Any JSON value. It is stored whole, and cannot be indexed. */
  json: (): Field<'json', NonNullable<Json>> => new Field({ kind: 'json' }),
  /** A nested object. Key paths reach its fields with a dot. */
  object: <Nested extends Fields>(fields: Nested): Field<'object', Nested> =>
    new Field({ kind: 'object', content: fields }),
  /** A list of values of one type. */
  list: <Element extends SomeField>(element: Element): Field<'list', Element> =>
    new Field({ kind: 'list', content: element }),
  /** A value of your own class in the library. In GraphQL, in files and in the store it is a value of `base`. */
  custom: <Kind extends FieldModel['kind'], Content, Flags extends FieldFlag, Value>(
    base: { readonly '~field': FieldTypes<Kind, Content, Flags> },
    codec: Codec<Value, NoInfer<InputValue<Kind, Content>>, NoInfer<NativeValue<Kind, Content>>>,
  ): NoInfer<Field<Kind, CustomContent<Kind, Content, Value>, Flags>> =>
    new Field({ kind: 'custom', content: base, codec }),
};

/** What inference finds, as plain data. The served schema and the printed module both come from it, so they agree. */
import { upperFirst } from '../../graphql/types/names.js';
import { collection, defineSchema, type Schema } from '../../schema/define.js';
import { Field, type FieldDeclaration } from '../../schema/fields.js';

export type PlainKind = 'string' | 'int' | 'bigInt' | 'float' | 'boolean' | 'date' | 'dateTime' | 'json';

export type InferredType = { readonly optional: boolean } & (
  | { readonly kind: PlainKind }
  | { readonly kind: 'object'; readonly fields: readonly InferredField[] }
  | { readonly kind: 'list'; readonly element: InferredType }
);

export interface InferredField {
  /** Changed if it clashes with a generated name. */
  name: string;
  /** As the file spells it. A generated key has none. */
  readonly column?: string;
  readonly type: InferredType;
}

export interface InferredCollection {
  /** Changed if it clashes with a generated name. */
  name: string;
  readonly fields: readonly InferredField[];
  /** One of `fields`. */
  readonly key: InferredField;
}

export function typeNameOf({ name }: InferredCollection): string {
  return `${upperFirst(name)}Row`;
}

export function descriptionOf({ name, column }: InferredField): string | undefined {
  if (column === undefined) return 'The key, generated in the order of the file.';
  return column === name ? undefined : `Column ${JSON.stringify(column)}`;
}

/** Each scalar outside a list, other than the key, as the index's name and its key path. */
export function indexesOf({ fields, key }: InferredCollection): [string, string][] {
  return scalarPaths(fields.filter((field) => field !== key)).map((steps) => [steps.join('_'), steps.join('.')]);
}

function scalarPaths(fields: readonly InferredField[]): string[][] {
  return fields.flatMap(({ name, type }) => {
    if (type.kind === 'object') return scalarPaths(type.fields).map((steps) => [name, ...steps]);
    return type.kind === 'list' || type.kind === 'json' ? [] : [[name]];
  });
}

/** The fields of an object, or of the objects in a list. */
export function membersOf(type: InferredType): readonly InferredField[] {
  if (type.kind === 'list') return membersOf(type.element);
  return type.kind === 'object' ? type.fields : [];
}

export function schemaOf(collections: readonly InferredCollection[]): Schema {
  const entries = collections.map((each) => {
    const options = {
      key: each.key.name,
      autoIncrement: each.key.column === undefined,
      fields: fieldsOf(each.fields),
      indexes: Object.fromEntries(indexesOf(each)),
    };
    // The compiler cannot check key paths that come from a file. `defineSchema` does.
    return [each.name, collection(typeNameOf(each), options as never)];
  });
  return defineSchema({ collections: Object.fromEntries(entries) });
}

function fieldsOf(fields: readonly InferredField[]): object {
  return Object.fromEntries(fields.map((field) => [field.name, fieldOf(field.type, descriptionOf(field))]));
}

function fieldOf(type: InferredType, description?: string): object {
  const declaration: FieldDeclaration = { kind: type.kind, optional: type.optional, description };
  if (type.kind === 'list') return new Field({ ...declaration, content: fieldOf(type.element) });
  return new Field(type.kind === 'object' ? { ...declaration, content: fieldsOf(type.fields) } : declaration);
}

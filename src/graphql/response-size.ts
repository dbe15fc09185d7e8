/**
 * Weighs a response while it is made, so that one which is too large is refused before it is in memory. An object
 * pays for the names of its fields as GraphQL starts on it, and a leaf pays for its value.
 *
 * Invariant: no field fails synchronously. If a later item of a list did, graphql-js would drop the promises of the
 * earlier items, and a rejection among those would end the process.
 */
import {
  defaultFieldResolver,
  type FieldNode,
  GraphQLError,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  isIntrospectionType,
  isLeafType,
  isNonNullType,
  isObjectType,
  Kind,
  type SelectionSetNode,
} from 'graphql';
import { present } from '../errors/canopy-error.js';
import { limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import { type Context, type ContextValue, contextOf } from './context.js';

/** Beside the text itself: a field, a field that has to wait for its value, and an error all take memory. */
const FIELD_BYTES = 16;
const PROMISE_BYTES = 128;
const ERROR_BYTES = 4_096;
/** For each item or member inside a leaf. */
const SLOT_BYTES = 8;

/** No leaf weighs more than this for each character of its JSON. */
export const MOST_BYTES_A_CHARACTER = 8;

const SMALL_SCALARS = new Set(['Int', 'Float', 'Boolean']);

type Selecting = readonly Pick<FieldNode, 'selectionSet'>[];
type Fragments = GraphQLResolveInfo['fragments'];

export class Scale {
  readonly #context: Context;
  /** A null variable can make graphql-js itself throw, where a directive or an argument needs a value. */
  readonly hasNullVariable: boolean;
  /** It has a path, so GraphQL passes it up as it is, and makes no error for each field that is cut off. */
  full: GraphQLError | undefined;
  #bytes = 0;

  constructor(context: Context, hasNullVariable: boolean) {
    this.#context = context;
    this.hasNullVariable = hasNullVariable;
  }

  add(bytes: number): void {
    this.expect(bytes);
    this.#bytes += bytes;
  }

  expect(bytes: number): void {
    const limit = this.#context.store.limits.responseBytes;
    if (this.full || this.#bytes + bytes <= limit) return;
    const problem = `The response would take more than ${grouped(limit)} bytes. Ask for fewer documents or fields.`;
    this.#context.overflow ??= limitExceeded('responseBytes', problem);
    this.full = new GraphQLError(problem, { path: [] });
  }
}

const fitted = new WeakSet<GraphQLSchema>();
const widths = new WeakMap<SelectionSetNode, number>();

/** Call before each execution. All the steps of a mutation share a context, and so a limit. */
export function weighResponse(schema: GraphQLSchema, context: Context, variables: object): void {
  fitScales(schema);
  context.scale ??= new Scale(context, Object.values(variables).includes(null));
}

function scaleOf(value: ContextValue): Scale {
  return present(contextOf(value).scale);
}

/** Wraps the schema's resolvers, once. */
function fitScales(schema: GraphQLSchema): void {
  if (fitted.has(schema)) return;
  fitted.add(schema);
  const types = Object.values(schema.getTypeMap());
  const possible = new Set(types.filter(isAbstractType).flatMap((type) => schema.getPossibleTypes(type)));
  for (const type of types) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    // An `isTypeOf` that accepts anything would change which member of a union a value is taken for.
    if (type.isTypeOf || !possible.has(type)) weighObjects(type);
    for (const field of Object.values(type.getFields())) weighField(field);
  }
}

function weighObjects(type: GraphQLObjectType<unknown, ContextValue>): void {
  const { isTypeOf } = type;
  type.isTypeOf = (object, value, info) => {
    const scale = scaleOf(value);
    scale.add(widthOf(info.fieldNodes, info.fragments));
    return scale.full ? Promise.reject(scale.full) : (isTypeOf?.(object, value, info) ?? !isTypeOf);
  };
}

function weighField(field: GraphQLField<unknown, ContextValue>): void {
  const { resolve = defaultFieldResolver } = field;
  const named = getNamedType(field.type);
  const isLeaf = isLeafType(named);
  const mayBeLarge = isLeaf && !SMALL_SCALARS.has(named.name);
  const required = isNonNullType(field.type);

  field.resolve = (parent, args, value, info) => {
    const scale = scaleOf(value);
    if (scale.full) return required ? Promise.reject(scale.full) : null;
    try {
      const result = resolve(parent, args, value, info);
      if (result instanceof Promise) {
        scale.add(PROMISE_BYTES);
        return mayBeLarge ? result.then((leaf) => weighed(scale, leaf)) : result;
      }
      if (result === null || result === undefined) return required ? Promise.resolve(null) : null;
      if (isLeaf) return weighed(scale, result);
      if (Array.isArray(result)) scale.expect(result.length * widthOf(info.fieldNodes, info.fragments));
      if (scale.full) throw scale.full;
      return scale.hasNullVariable ? Promise.resolve(result) : result;
    } catch (error) {
      scale.add(ERROR_BYTES);
      return Promise.reject(error);
    }
  };
}

function weighed(scale: Scale, leaf: unknown): unknown {
  scale.add(sizeOf(leaf));
  if (scale.full) throw scale.full;
  return leaf;
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  let size = 0;
  if (Array.isArray(value)) for (const item of value) size += SLOT_BYTES + sizeOf(item);
  else for (const [name, member] of Object.entries(value)) size += SLOT_BYTES + name.length + sizeOf(member);
  return size;
}

/** The most that an object with so many `fields` can weigh, besides their values. */
export function mostBytesOf(nodes: Selecting, fragments: Fragments, fields: number): number {
  return widthOf(nodes, fragments) + fields * PROMISE_BYTES;
}

/** The most that an item of a list can weigh if it is null or empty. */
export function mostBytesOfItem(nodes: Selecting, fragments: Fragments): number {
  return SLOT_BYTES + widthOf(nodes, fragments);
}

/** The cost of one object's own fields. */
function widthOf(nodes: Selecting, fragments: Fragments): number {
  let width = 0;
  for (const { selectionSet } of nodes) width += widthOfSet(selectionSet, fragments);
  return width;
}

function widthOfSet(set: SelectionSetNode | undefined, fragments: Fragments): number {
  if (set === undefined) return 0;
  let width = widths.get(set);
  if (width !== undefined) return width;
  width = 0;
  for (const each of set.selections) {
    if (each.kind === Kind.FIELD) width += FIELD_BYTES + (each.alias ?? each.name).value.length;
    else
      width += widthOfSet(
        (each.kind === Kind.INLINE_FRAGMENT ? each : fragments[each.name.value])?.selectionSet,
        fragments,
      );
  }
  widths.set(set, width);
  return width;
}

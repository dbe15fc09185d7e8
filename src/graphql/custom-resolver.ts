/** What stands between GraphQL and a resolver of the user's: native arguments in, counted documents out. */
import {
  defaultFieldResolver,
  GraphQLError,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLInputType,
  type GraphQLSchema,
  getNamedType,
  getNullableType,
  isAbstractType,
  isInputObjectType,
  isLeafType,
  isListType,
} from 'graphql';
import { type ContextValue, contextOf } from './context.js';

type Members = readonly { readonly name: string; readonly type: GraphQLInputType }[];

export function customResolver(
  schema: GraphQLSchema,
  field: GraphQLField<unknown, ContextValue>,
  documentTypes: ReadonlySet<string>,
): GraphQLFieldResolver<unknown, ContextValue> {
  const { resolve = defaultFieldResolver } = field;
  const named = getNamedType(field.type);
  const possible = isAbstractType(named) ? schema.getPossibleTypes(named) : [named];
  const givesDocuments = possible.some(({ name }) => documentTypes.has(name));
  const givesList = isListType(getNullableType(field.type));

  return async (parent, args, value, info) => {
    try {
      const given = await resolve(parent, nativeMembers(field.args, args), value, info);
      // An iterator can be read only once.
      const result = givesList && isIterable(given) ? [...given] : given;
      if (givesDocuments) contextOf(value).admit(await leavesOf(result));
      return givesList && !isLeafType(named) ? promised(result) : result;
    } catch (error) {
      throw isForeignGraphQLError(error) ? new GraphQLError(error.message, error) : error;
    }
  };
}

function nativeMembers(members: Members, given: Readonly<Record<string, unknown>>): Record<string, unknown> {
  const present = members.filter(({ name }) => Object.hasOwn(given, name));
  return Object.fromEntries(present.map(({ name, type }) => [name, nativeValue(type, given[name])]));
}

function nativeValue(wrapped: GraphQLInputType, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  const type = getNullableType(wrapped);
  if (isListType(type)) return Array.isArray(value) ? value.map((each) => nativeValue(type.ofType, each)) : value;
  if (isInputObjectType(type)) return nativeMembers(Object.values(type.getFields()), Object(value));
  const { toNative } = type.extensions;
  return typeof toNative === 'function' ? toNative(value) : value;
}

/** The documents in a result, whose lists may nest and hold promises. GraphQL reports the ones that reject. */
async function leavesOf(result: unknown): Promise<unknown[]> {
  if (result instanceof Promise) return result.then(leavesOf, () => []);
  if (Array.isArray(result)) return (await Promise.all(result.map(leavesOf))).flat();
  return result === null || result === undefined ? [] : [result];
}

/** An item that is wrong then fails by rejecting. If it threw, graphql-js would drop the promises of those before it. */
function promised(list: unknown): unknown {
  return Array.isArray(list) ? list.map((item) => Promise.resolve(item).then(promised)) : list;
}

function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/** The application may have installed another version of graphql than ours. Its errors are meant for the client too. */
function isForeignGraphQLError(error: unknown): error is GraphQLError {
  return !(error instanceof GraphQLError) && Object.prototype.toString.call(error) === '[object GraphQLError]';
}

/** Runs the user's `extend` on the builder that holds the generated types. Every mistake shows before the first request. */
import { PothosError } from '@pothos/core';
import { GraphQLError, type GraphQLSchema, isIntrospectionType, isObjectType, validateSchema } from 'graphql';
import { badInput } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import { customResolver } from './custom-resolver.js';
import { type Builder, type Catalog, GENERATED } from './types/catalog.js';
import type { CollectionTypes } from './types/collection.js';
import { type Origin, OWN_FIELD } from './types/names.js';

export type Extend = (builder: Builder, types: object) => unknown;

const OWN_TYPE: Origin = { what: 'a type that extend adds', rename: 'the type in extend' };

export function buildExtended(catalog: Catalog, types: readonly CollectionTypes[], extend: Extend): GraphQLSchema {
  const schema = build(catalog, types, extend);
  const documentTypes = new Set(types.map(({ collection }) => collection.typeName));
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      if (!field.extensions[GENERATED]) field.resolve = customResolver(schema, field, documentTypes);
    }
  }
  return schema;
}

function build(catalog: Catalog, types: readonly CollectionTypes[], extend: Extend): GraphQLSchema {
  try {
    const result = extend(catalog.builder, documentRefs(types));
    if (result instanceof Promise) {
      result.catch(() => {});
      throw badInput('extend: it returned a promise. Add the fields synchronously; only their resolvers may be async.');
    }
    const schema = catalog.toSchema();
    // The name is reserved, but Pothos has no such type to find a clash with.
    if (schema.getSubscriptionType()) catalog.claimType({ name: 'Subscription', origin: OWN_TYPE });
    const [fault] = validateSchema(schema);
    if (fault) throw fault;
    return schema;
  } catch (error) {
    if (!(error instanceof PothosError || error instanceof GraphQLError)) throw error;
    claimDuplicate(catalog, error.message);
    throw badInput(`extend: ${error.message}`);
  }
}

/** Pothos finds a clash, but only the catalog knows where the generated name came from. Its claim throws. */
function claimDuplicate(catalog: Catalog, message: string): void {
  const [, field, parent] = /^Duplicate field (\w+) on (\w+)/.exec(message) ?? [];
  if (field && parent) catalog.claimField(parent, field, OWN_FIELD);
  const [, name] = /^Duplicate typename: Another type with name (\w+)/.exec(message) ?? [];
  if (name) catalog.claimType({ name, origin: OWN_TYPE });
}

/** By type name and by collection name. A misspelt one throws, where Pothos would only report an unnamed ref. */
function documentRefs(types: readonly CollectionTypes[]): object {
  const refs = Object.fromEntries([
    ...types.map(({ collection, document }) => [collection.typeName, document] as const),
    ...types.map(({ collection, document }) => [collection.name, document] as const),
  ]);
  return new Proxy(refs, {
    get(target, name) {
      if (typeof name === 'symbol' || name in target) return Reflect.get(target, name);
      const names = Object.keys(target);
      const advice = didYouMean(name, names) || ` It has ${names.join(', ')}.`;
      throw badInput(`extend: types has no ${show(name)}.${advice}`);
    },
  });
}

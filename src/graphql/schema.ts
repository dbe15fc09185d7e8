import { type GraphQLSchema, printSchema } from 'graphql';
import { present } from '../errors/canopy-error.js';
import { modelOf, type Schema } from '../schema/define.js';
import { visibleFields } from '../schema/hidden.js';
import type { CollectionModel, FieldModel, SchemaModel } from '../schema/model.js';
import { withDirectives } from './directives.js';
import { buildExtended, type Extend } from './extend.js';
import { Catalog } from './types/catalog.js';
import { collectionTypes } from './types/collection.js';
import { pagingTypes } from './types/connections.js';
import { innermost } from './types/documents.js';
import { sortDirection } from './types/filters.js';
import { addGraphs } from './types/graphs.js';
import { addLinkFilters } from './types/link-filters.js';
import { addMutations } from './types/mutations.js';
import { addQueries, addRelation } from './types/queries.js';
import { addScalars } from './types/scalars.js';
import { addChangeTypes, withSubscriptions } from './types/subscriptions.js';
import { addTransactionFields } from './types/transactions.js';

const built = new WeakMap<SchemaModel, GraphQLSchema>();

/** The GraphQL schema of a model, built once. It holds no database: resolvers find theirs in the context. */
export function buildGraphQLSchema(model: SchemaModel): GraphQLSchema {
  const schema = built.get(model) ?? generate(model);
  built.set(model, schema);
  return schema;
}

/** The GraphQL schema in the schema definition language, ending in a newline. */
export function printSdl(schema: Schema): string {
  return `${printSchema(buildGraphQLSchema(modelOf(schema)))}\n`;
}

function generate(model: SchemaModel): GraphQLSchema {
  const catalog = new Catalog();
  const query = catalog.builder.queryType({ description: 'All the fields of one query read the same snapshot.' });
  catalog.builder.mutationType({
    description: 'All the fields of one mutation are one transaction: after any error, nothing is stored.',
  });
  addScalars(catalog);
  const paging = pagingTypes(catalog);
  const direction = sortDirection(catalog);

  const collections = [...model.collections.values()];
  const types = new Map(collections.map((each) => [each, collectionTypes(catalog, each, paging, direction)]));
  for (const own of types.values()) {
    addQueries(catalog, own);
    addMutations(catalog, own);
    for (const relation of own.collection.relations.values()) {
      addRelation(catalog, relation, own, present(types.get(relation.target)));
    }
  }
  addLinkFilters(catalog, types);
  addGraphs(catalog, model, types);
  addTransactionFields(catalog, query);
  addChangeTypes(catalog, [...types.values()]);
  const { extend } = model;
  const schema =
    typeof extend === 'function' ? buildExtended(catalog, [...types.values()], extend as Extend) : catalog.toSchema();
  return withDirectives(withSubscriptions(catalog, schema, collections));
}

/** What is legal in the schema but will surprise its clients. */
export function schemaWarnings(model: SchemaModel): string[] {
  return [...model.collections.values()]
    .flatMap(falseIdentities)
    .map(
      (place) =>
        `${place} is not the whole key, but Apollo and urql take a field named "id" for an identity, and will merge ` +
        'objects that share its value. Rename it, or tell their caches how this type is keyed.',
    );
}

function falseIdentities({ typeName, fields, primary }: CollectionModel): string[] {
  const key = primary.parts.map(({ path }) => `${typeName}.${path.name}`).join();
  return placesNamedId(fields, typeName).filter((place) => place !== key);
}

function placesNamedId(fields: ReadonlyMap<string, FieldModel>, parent: string): string[] {
  return visibleFields(fields).flatMap(([name, field]) => {
    const inner = innermost(field);
    const nested = inner.kind === 'object' ? placesNamedId(inner.fields, `${parent}.${name}`) : [];
    return name === 'id' ? [`${parent}.id`, ...nested] : nested;
  });
}

import type { RequestListener } from 'node:http';
import { createYoga } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import { type Database, storeOf } from '../database/database.js';
import type { Logger } from '../errors/logger.js';
import { buildGraphQLSchema, schemaWarnings } from '../graphql/schema.js';
import { type GraphiQLOptions, pageOptions, renderPage } from './graphiql.js';
import { useCodedRefusals, useDocumentLimits, useJsonByDefault, useStrictRequests, useTransaction } from './plugins.js';

export const GRAPHQL_PATH = '/graphql';

/** Options of `createHandler` and `serve`. Limits are set when the database is opened. */
export interface HandlerOptions {
  /** What a browser gets at `/graphql`. `false` turns GraphiQL off. */
  readonly graphiql?: false | GraphiQLOptions;
  /** Gets warnings about the schema, and the errors that are masked in responses. The default is `console`. */
  readonly logger?: Logger;
}

/** A `node:http` listener that answers GraphQL at `/graphql`. Throws if GraphQL cannot carry the schema's names. */
export function createHandler(db: Database, { graphiql = {}, logger = console }: HandlerOptions = {}): RequestListener {
  const store = storeOf(db);
  const { limits } = store;
  const schema = buildGraphQLSchema(store.schema);
  for (const warning of schemaWarnings(store.schema)) logger.warn(`canopyql: ${warning}`);

  let page: Promise<string> | undefined;
  const ignore = (): void => {};
  return createYoga({
    schema,
    graphqlEndpoint: GRAPHQL_PATH,
    cors: false,
    landingPage: false,
    multipart: false,
    maxRequestBodySize: limits.bodyBytes,
    parserAndValidationCache: { documentCache: queryCache(), errorCache: queryCache() },
    maskedErrors: { isDev: false },
    logging: {
      debug: ignore,
      info: ignore,
      warn: (message) => logger.warn(`canopyql: ${message}`),
      error: (cause) => logger.error('canopyql: unexpected error:', cause),
    },
    graphiql: graphiql && pageOptions(store.schema, graphiql),
    renderGraphiQL(options = {}) {
      page ??= renderPage(options);
      return page;
    },
    plugins: [
      useDocumentLimits(limits),
      useTransaction(store, logger),
      useStrictRequests(),
      useJsonByDefault(),
      useCodedRefusals(limits),
    ],
  });
}

/**
 * Yoga's own caches hold 1,024 queries of any length, and a parsed query is many times the size of its text. A client
 * that wrote its documents into its mutations would fill the heap, so these are bounded by the length of the texts.
 */
function queryCache<Parsed extends object>(): LRUCache<string, Parsed> {
  return new LRUCache({ max: 1_024, maxSize: 2 ** 19, sizeCalculation: (_parsed, text) => text.length + 1 });
}

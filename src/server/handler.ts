import { createYoga } from 'graphql-yoga';
import { type Database, hostOf } from '../database/database.js';
import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { buildGraphQLSchema, schemaWarnings } from '../graphql/schema.js';
import type { Collections } from '../schema/types.js';
import { useEventStreams } from './event-stream.js';
import { useExpiry } from './gate/expiry.js';
import { Gate, type GateOptions } from './gate/gate.js';
import { type GraphiQLOptions, graphiqlPage } from './graphiql.js';
import { useCodedRefusals, useEndpoint, useKnownParams, useResponseType, useStrictRequests } from './http.js';
import { shortLane } from './lane.js';
import { type Handler, hidingReadBodies, mountable, type ServerContext } from './mount.js';
import { type OperationsOptions, operationsOf } from './operations/index.js';
import { useDocuments, useObserver, useTransaction } from './pipeline.js';
import { queryCache } from './query-cache.js';
import { Streams } from './streams.js';
import { upgrader } from './upgrade.js';

/** Options of `createHandler` and `serve`. Limits are set when the database is opened. */
export interface HandlerOptions extends GateOptions, OperationsOptions {
  /** What a browser gets. `false` turns GraphiQL off. */
  readonly graphiql?: false | GraphiQLOptions;
  /** Yoga plugins. They see an operation once, however often it is run, and can add to the context of custom resolvers. */
  // Not Yoga's `Plugin`, whose declarations would make every program that imports this need skipLibCheck.
  readonly plugins?: readonly object[];
}

/**
 * Answers GraphQL at whatever path `node:http`, Express or Fastify routes to it. Throws if GraphQL cannot carry the
 * schema's names.
 */
export function createHandler<C extends Collections>(db: Database<C>, options: HandlerOptions = {}): Handler {
  return handlerAt('', db, options);
}

/** Answers 404 to a request whose path does not end in `path`. */
export function handlerAt<C extends Collections>(path: string, db: Database<C>, options: HandlerOptions): Handler {
  const { graphiql = {}, plugins = [] } = options;
  if (!Array.isArray(plugins) || plugins.some((plugin) => typeof plugin === 'function')) {
    throw badInput(`plugins: expected a list of plugin objects, as in [useThing()], but got ${show(plugins)}.`);
  }
  const host = hostOf(db);
  const { store } = host;
  const { limits } = store;
  const operations = operationsOf(host, options);
  const { logger } = operations;
  const gate = new Gate(options, limits, operations);
  const schema = buildGraphQLSchema(store.schema);
  for (const warning of schemaWarnings(store.schema)) logger.warn(`canopyql: ${warning}`);

  const streams = new Streams(limits);
  const ignore = (): void => {};
  const yoga = createYoga<ServerContext>({
    schema,
    cors: false,
    // No URL ends in this. Yoga's own health check says that all is well without looking.
    healthCheckEndpoint: '\n',
    landingPage: false,
    multipart: false,
    // The gate has read the body by then.
    maxRequestBodySize: false,
    parserAndValidationCache: { documentCache: queryCache(), errorCache: queryCache() },
    maskedErrors: { isDev: false },
    logging: {
      debug: ignore,
      info: ignore,
      warn: (message) => logger.warn(`canopyql: ${message}`),
      error: (cause) => logger.error('canopyql: unexpected error:', cause),
    },
    graphiql: graphiql !== false,
    renderGraphiQL: graphiqlPage(store.schema, graphiql || {}),
    plugins: [
      useEndpoint(path),
      useDocuments(limits),
      useTransaction(host, logger, plugins.length === 0),
      useExpiry(logger),
      useObserver(operations),
      useStrictRequests(),
      // After the transaction, so that a plugin which wraps the execution wraps all its attempts.
      ...plugins,
      useKnownParams(),
      useEventStreams(streams, logger),
      useResponseType(),
      useCodedRefusals(),
    ],
  });
  const standard = hidingReadBodies(yoga.requestListener);
  // A plugin may hook into any step, so it must see every request.
  const listener = plugins.length > 0 ? standard : shortLane({ path, host, schema, operations }, standard);
  return Object.assign(mountable(gate, listener), {
    upgrade: upgrader(yoga, { path, gate, streams, limits, logger }),
    close: streams.close.bind(streams),
  });
}

/** The entry of `canopyql/server`. */
export type { Logger } from '../errors/logger.js';
export type { GraphiQLOptions, GraphiQLTab } from './graphiql.js';
export { createHandler, type HandlerOptions } from './handler.js';
export type { Handler } from './mount.js';
export { type ServeOptions, type Server, serve } from './serve.js';
export type { CloseOptions } from './streams.js';

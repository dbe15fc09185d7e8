/** What a client is told of a failure. Invariant: every error in a response has a code, and no bug shows its text. */
import { GraphQLError } from 'graphql';
import { CanopyError } from '../errors/canopy-error.js';
import type { Logger } from '../errors/logger.js';
import { ConflictError } from '../transaction/conflict.js';

/** GraphQL quotes a wrong value whole, and it may be megabytes long. The place comes first and the cause last. */
const KEPT_AT_EACH_END = 400;

/** A parse, validation or variable error, or a limit that the request broke before it ran. */
export function requestError(error: GraphQLError | CanopyError): GraphQLError {
  if (error instanceof CanopyError) return coded(error);
  const { message } = error;
  const long = message.length > 2 * KEPT_AT_EACH_END;
  const shown = long ? `${message.slice(0, KEPT_AT_EACH_END)} … ${message.slice(-KEPT_AT_EACH_END)}` : message;
  return located(shown, error, { code: 'BAD_USER_INPUT' });
}

/** An error of a running operation. One that was not meant for the client is logged and masked. */
export function executionError(error: unknown, logger: Logger): GraphQLError {
  const at = error instanceof GraphQLError ? error : undefined;
  const cause = rootCause(error);
  if (cause instanceof CanopyError) return coded(cause, at);
  if (cause instanceof GraphQLError) return located(cause.message, at, { code: 'BAD_USER_INPUT', ...cause.extensions });
  logger.error(`canopyql: unexpected error${at?.path ? ` at ${at.path.join('.')}` : ''}:`, cause);
  return located('Unexpected error.', at, { code: 'INTERNAL_SERVER_ERROR' });
}

/** What a resolver threw, under the errors that GraphQL wrapped it in. */
export function rootCause(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? rootCause(error.originalError) : error;
}

function coded(error: CanopyError, at?: GraphQLError): GraphQLError {
  const { message, code, details } = error instanceof ConflictError ? error.withoutHiddenFields() : error;
  return located(message, at, { code, ...details });
}

/** It has no `originalError`, so that Yoga passes it on as it is. */
function located(message: string, at: GraphQLError | undefined, extensions: Record<string, unknown>): GraphQLError {
  return new GraphQLError(message, { source: at?.source, positions: at?.positions, path: at?.path, extensions });
}

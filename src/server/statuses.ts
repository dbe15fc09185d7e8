/** Yoga takes a response's status from `extensions.http` of its errors, and leaves that out of the response. */
import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import type { CanopyError } from '../errors/canopy-error.js';
import { requestError } from '../graphql/errors.js';

type HttpHints = GraphQLError['extensions']['http'];

/** For what is not a GraphQL request. It gets `status` whatever the client accepts. */
export function refusal(
  error: CanopyError | GraphQLError,
  status: number,
  headers?: Record<string, string>,
): GraphQLError {
  return withHttp(requestError(error), { status, headers });
}

/** For a GraphQL request that cannot run. Only `application/graphql-response+json` gets 400, and other types 200. */
export function wellFormedRefusal(error: GraphQLError): GraphQLError {
  return withHttp(error, { status: 400, spec: true });
}

/** The error as a client gets it where there is no HTTP response to carry the hints. */
export function withoutHttp(error: GraphQLError): GraphQLFormattedError {
  const { http: _http, unexpected: _unexpected, ...extensions } = error.extensions;
  return { ...error.toJSON(), extensions };
}

function withHttp({ message, source, positions, extensions }: GraphQLError, http: HttpHints): GraphQLError {
  return new GraphQLError(message, { source, positions, extensions: { ...extensions, http } });
}

/** The entry of `canopyql/client`. It goes into browser bundles, so it imports nothing but types. */
import type { ErrorCode as ExpectedCode } from '../errors/canopy-error.js';
import type { Conflict as UntypedConflict } from '../transaction/conflict.js';

/** A code that the server sends. A custom resolver may send one of its own. */
export type ErrorCode = ExpectedCode | 'INTERNAL_SERVER_ERROR' | (string & {});

/** One document that is no longer as a mutation saw it. `Document` is your own word for its shape, and is not checked. */
export interface Conflict<Document = Record<string, unknown>> extends Omit<UntypedConflict, 'current'> {
  /** The stored fields as JSON, without `_id`, `_version` or relations. Null if the document is gone. */
  readonly current: Document | null;
}

/**
 * The documents that made a mutation fail with `CONFLICT`, or none if it failed for another reason. Takes an error of
 * Apollo Client 3 or 4 or of urql, a GraphQL response, one of its errors, or a list of them. Never throws.
 */
export function conflictsOf<Document = Record<string, unknown>>(error: unknown): Conflict<Document>[] {
  return extensionsOf(error).flatMap(({ code, conflicts }) =>
    code === 'CONFLICT' && Array.isArray(conflicts) ? conflicts : [],
  );
}

/** The first code in whatever `conflictsOf` takes. Undefined if the server sent none, as when the network failed. */
export function codeOf(error: unknown): ErrorCode | undefined {
  return extensionsOf(error)
    .map(({ code }) => code)
    .find((code) => typeof code === 'string');
}

/**
 * Where clients keep the server's errors: `graphQLErrors` in Apollo 3 and urql, `errors` in Apollo 4 and a response,
 * `error` in a client's result, and `networkError.result` in Apollo 3 after an HTTP status of 300 or more.
 */
const WRAPPERS = ['graphQLErrors', 'errors', 'error', 'networkError', 'result'];

function extensionsOf(value: unknown, seen = new Set<unknown>()): Record<string, unknown>[] {
  if (!isObject(value) || seen.has(value)) return [];
  seen.add(value);
  if (isObject(value.extensions) && 'code' in value.extensions) return [value.extensions];
  const inner = Array.isArray(value) ? value : [...WRAPPERS.map((name) => value[name]), parsed(value.bodyText)];
  return inner.flatMap((item) => extensionsOf(item, seen));
}

/** Apollo 4 leaves the body of such a status unparsed, unless its type is `application/graphql-response+json`. */
function parsed(body: unknown): unknown {
  try {
    return typeof body === 'string' ? JSON.parse(body) : undefined;
  } catch {
    return undefined;
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/**
 * The short lane. On a cheap operation, Yoga's requests, responses and hooks cost several times as much as the work. So
 * a plain JSON POST that selects only generated fields goes from the gate straight to the executor.
 *
 * Invariant: it answers as Yoga would. It words no refusal of its own, and leaves whatever is in doubt to Yoga.
 * test/server/lane.test.ts compares the two.
 */
import { isUtf8 } from 'node:buffer';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { type DocumentNode, type ExecutionResult, type GraphQLSchema, getOperationAST } from 'graphql';
import type { Host } from '../database/handles/transaction.js';
import { parseDocument, validateDocument } from '../graphql/document.js';
import { failure, type Printed, printOperation } from '../graphql/execute.js';
import type { Request } from '../graphql/operation.js';
import { isGenerated } from '../graphql/prepared/coverage.js';
import { isRecord } from '../schema/records.js';
import { giveWay } from '../transaction/time.js';
import { jsonTypeFor } from './media-types.js';
import { bodyReadByHost, type Listener, type ServerContext } from './mount.js';
import type { Operations } from './operations/index.js';
import { queryCache } from './query-cache.js';

interface Params {
  readonly query: string;
  readonly variables?: Record<string, unknown> | null;
  readonly operationName?: string | null;
}

/** A longer text most likely holds its own values and never comes again. If Yoga had to take it, both would parse it. */
const LONGEST_QUERY = 8_192;
/** The same for a body, whose parsing then costs far more than Yoga does. */
const LARGEST_BODY = 2 ** 20;

export interface LaneOptions {
  /** Empty if the host does the routing. */
  readonly path: string;
  readonly host: Host;
  readonly schema: GraphQLSchema;
  readonly operations: Operations;
}

/** Answers what it can, and passes the rest to `yoga`. */
export function shortLane({ path, host, schema, operations }: LaneOptions, yoga: Listener): Listener {
  const { limits } = host.store;
  const documents = queryCache<DocumentNode | false>();

  function documentOf(query: string): DocumentNode | false {
    let document = documents.get(query);
    if (document !== undefined) return document;
    document = parseDocument(query, limits);
    if (validateDocument(schema, document, limits).length > 0) document = false;
    documents.set(query, document);
    return document;
  }

  function operationIn(context: ServerContext): Request | undefined {
    try {
      const params = bodyOf(context);
      if (!areParams(params)) return undefined;
      const { query, variables, operationName } = params;
      const document = documentOf(query);
      const node = document && getOperationAST(document, operationName);
      if (!node || node.operation === 'subscription') return undefined;
      const request = {
        schema,
        document,
        operationName,
        variableValues: variables,
        contextValue: context,
        unwatched: true,
      };
      return isGenerated(request, node) ? request : undefined;
    } catch {
      // Yoga will meet the same fault, and report it.
      return undefined;
    }
  }

  /** The user's logger may throw, and a result may be too long for a string. */
  function respond(
    response: ServerResponse,
    type: string,
    result: ExecutionResult | Printed,
    context: ServerContext,
  ): void {
    try {
      operations.observe(context.trace, result, performance.now() - context.receivedAt);
      send(response, 200, type, result);
    } catch (error) {
      const masked = failure(error, true, operations.logger);
      if (!response.headersSent) send(response, 500, type, masked);
    }
  }

  return (request, response, context) => {
    const type = isJsonPost(request, path) && jsonTypeFor(request.headers.accept);
    const operation = type && operationIn(context);
    if (!operation) return yoga(request, response, context);
    return turnEnded().then(async () => {
      const result = await printOperation(host, operation, operations.logger);
      if ('printed' in result || 'data' in result) return respond(response, type, result, context);
      // Nothing has run, so Yoga can start afresh and choose the status.
      context.trace.attempts = 0;
      return yoga(request, response, context);
    });
  };
}

let turn: Promise<void> | undefined;

/**
 * The requests that arrive in one turn of the event loop start together at its end. They then take each step side by
 * side, while its code is in the processor's cache, and share one read transaction. A look-up costs a third less.
 */
function turnEnded(): Promise<void> {
  turn ??= giveWay().then(() => {
    turn = undefined;
  });
  return turn;
}

function isJsonPost({ method, url, headers }: IncomingMessage, path: string): boolean {
  if (method !== 'POST' || (path !== '' && url !== path && !url?.startsWith(`${path}?`))) return false;
  const type = headers['content-type'];
  return type === 'application/json' || type?.startsWith('application/json;') === true;
}

function bodyOf({ rawBody, req }: ServerContext): unknown {
  const body = rawBody ?? bodyReadByHost(req);
  if (Buffer.isBuffer(body))
    return body.length <= LARGEST_BODY && isUtf8(body) ? JSON.parse(body.toString()) : undefined;
  return typeof body === 'string' ? JSON.parse(body) : body;
}

function areParams(body: unknown): body is Params {
  if (!isRecord(body)) return false;
  const { query, variables, operationName, extensions } = body;
  return (
    typeof query === 'string' &&
    query.length <= LONGEST_QUERY &&
    typeof (operationName ?? '') === 'string' &&
    (variables === undefined || variables === null || isRecord(variables)) &&
    (extensions === undefined || extensions === null || isRecord(extensions))
  );
}

function send(response: ServerResponse, status: number, type: string, result: ExecutionResult | Printed): void {
  const [body, encoding] =
    'printed' in result ? [`{"data":${result.printed}}`, 'latin1' as const] : [JSON.stringify(result), 'utf8' as const];
  response
    .writeHead(status, {
      'content-type': `${type}; charset=utf-8`,
      'content-length': Buffer.byteLength(body, encoding),
    })
    .end(body, encoding);
}

/**
 * The first three plugins hold for every way into the pipeline. The others are about HTTP alone.
 */
import { isUtf8 } from 'node:buffer';
import { type ExecutionResult, GraphQLError } from 'graphql';
import { type GraphQLParams, isAsyncIterable, type Plugin, processRegularResult } from 'graphql-yoga';
import type { Host } from '../database/handles/transaction.js';
import { badInput, type CanopyError } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import type { Logger } from '../errors/logger.js';
import { show } from '../errors/phrases.js';
import { parseDocument, validateDocument } from '../graphql/document.js';
import { requestError } from '../graphql/errors.js';
import { executeOperation } from '../graphql/execute.js';
import { subscribeOperation } from '../graphql/subscribe.js';
import { bodyReadByHost, type ServerContext } from './mount.js';
import type { Operations } from './operations/index.js';

type HttpHints = GraphQLError['extensions']['http'];

/** A browser asks the server's leave before it posts one of these from another site. It never asks for a form. */
const POSTED_TYPES = new Set(['application/json', 'application/graphql+json', 'application/graphql']);

/** The codes that Yoga gives to requests which it refuses by itself. */
const YOGA_REFUSALS: ReadonlySet<unknown> = new Set(['BAD_REQUEST', 'OPERATION_RESOLUTION_FAILURE']);

export function useDocumentLimits(limits: Limits): Plugin {
  return {
    onParse({ setParseFn }) {
      setParseFn((source) => parseDocument(source, limits));
    },
    onValidate({ setValidationFn }) {
      setValidationFn((schema, document, rules) => validateDocument(schema, document, limits, rules));
    },
  };
}

export function useTransaction(host: Host, logger: Logger, unwatched: boolean): Plugin {
  return {
    onExecute({ setExecuteFn }) {
      setExecuteFn(async (args) => withStatus(await executeOperation(host, args, logger)));
    },
    onSubscribe({ setSubscribeFn }) {
      setSubscribeFn(async (args) => {
        const result = await subscribeOperation(host, { ...args, unwatched }, logger);
        return isAsyncIterable(result) ? result : withStatus(result);
      });
    },
  };
}

/** A subscription counts once, when it starts. */
export function useObserver({ observe }: Operations): Plugin<object, ServerContext> {
  return {
    onExecutionResult({ result = {}, context: { trace, receivedAt } }) {
      observe(trace, isAsyncIterable(result) ? {} : result, performance.now() - receivedAt);
    },
  };
}

function withStatus(result: ExecutionResult): ExecutionResult {
  if ('data' in result) return result;
  // With `spec`, a client that accepts only application/json gets 200, as GraphQL over HTTP asks.
  return { errors: result.errors?.map((error) => withHttp(error, { status: 400, spec: true })) };
}

/** Every path ends in the empty one, which Yoga's own option would take to mean /graphql. */
export function useEndpoint(path: string): Plugin {
  return {
    onYogaInit({ yoga }) {
      yoga.graphqlEndpoint = path;
    },
  };
}

/** Yoga would run a form's mutation, store U+FFFD for bytes that are not UTF-8, and take bad JSON in a URL for a bug. */
export function useStrictRequests(): Plugin<object, ServerContext> {
  return {
    onRequestParse({ request, url, serverContext, setRequestParser }) {
      if (request.method === 'GET') {
        for (const name of ['variables', 'extensions']) parseJson(url.searchParams.get(name) || '{}', name);
      }
      if (request.method !== 'POST') return;
      const type = request.headers.get('content-type')?.split(';')[0]?.trim().toLowerCase() ?? '';
      if (!POSTED_TYPES.has(type)) {
        throw refusal(badInput(`Content-Type: ${show(type)} is not accepted. Post application/json.`), 415);
      }
      setRequestParser(async () => {
        const body = serverContext.rawBody ?? bodyReadByHost(serverContext.req);
        if (typeof body === 'object' && !(body instanceof Uint8Array)) return body;
        const text = typeof body === 'string' ? body : decode(body);
        return type === 'application/graphql' ? { query: text } : parseJson(text, 'The request body');
      });
    },
  };
}

/** Yoga looks at `Accept` only after the operation has run, so its 406 would hide a mutation that had committed. */
export function useJsonByDefault(): Plugin {
  return {
    onResultProcess({ resultProcessor, setResultProcessor }) {
      if (!resultProcessor) setResultProcessor(processRegularResult, 'application/json');
    },
  };
}

/** Gives Yoga's own refusals the codes that every other error has. */
export function useCodedRefusals(): Plugin {
  function recode(error: GraphQLError): GraphQLError {
    const { code, http } = error.extensions;
    // Without `spec`, under which Yoga would answer 200 to a request that holds no query.
    if (YOGA_REFUSALS.has(code)) return withHttp(requestError(error), { status: http?.status, headers: http?.headers });
    return error;
  }

  return {
    onResultProcess({ result, setResult }) {
      if (Array.isArray(result) || isAsyncIterable(result) || !result.errors) return;
      setResult({ ...result, errors: result.errors.map(recode) });
    },
  };
}

function decode(body: Uint8Array): string {
  if (!isUtf8(body)) throw refusal(badInput('The request body is not valid UTF-8. Encode it as UTF-8.'), 400);
  return new TextDecoder().decode(body);
}

/** Yoga checks the shape of the result. */
function parseJson(text: string, place: string): GraphQLParams {
  try {
    return JSON.parse(text) ?? {};
  } catch (error) {
    throw refusal(badInput(`${place} is not JSON: ${error instanceof Error ? error.message : error}.`), 400);
  }
}

/** The error as a client gets it where there is no HTTP response to carry Yoga's hints. */
export function withoutHttp(error: GraphQLError): GraphQLError {
  const { message, source, positions, path, extensions } = YOGA_REFUSALS.has(error.extensions.code)
    ? requestError(error)
    : error;
  const { http: _http, unexpected: _unexpected, ...shown } = extensions;
  return new GraphQLError(message, { source, positions, path, extensions: shown });
}

export function refusal(error: CanopyError, status: number): GraphQLError {
  return withHttp(requestError(error), { status });
}

/** Yoga takes the status from `extensions.http`, and leaves it out of the response. */
function withHttp({ message, source, positions, extensions }: GraphQLError, http: HttpHints): GraphQLError {
  return new GraphQLError(message, { source, positions, extensions: { ...extensions, http } });
}

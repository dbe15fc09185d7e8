/** The Yoga plugins that are about HTTP: where Yoga departs from GraphQL over HTTP, or is too trusting. */
import { isUtf8 } from 'node:buffer';
import type { GraphQLError } from 'graphql';
import { type GraphQLParams, isAsyncIterable, type Plugin, processRegularResult } from 'graphql-yoga';
import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { isRecord } from '../schema/records.js';
import { jsonTypeFor, PLAIN_JSON } from './media-types.js';
import { bodyReadByHost, type ServerContext } from './mount.js';
import { refusal } from './statuses.js';

/** A browser asks the server's leave before it posts one of these from another site. It never asks for a form. */
const POSTED_TYPES = new Set(['application/json', 'application/graphql+json', 'application/graphql']);

const PARAMS = new Set(['query', 'variables', 'operationName', 'extensions']);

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

/** A server must ignore the properties that it does not know. Yoga refuses them, and checks all but `operationName`. */
export function useKnownParams(): Plugin {
  return {
    onParams({ params, setParams }) {
      if (!isRecord(params)) return;
      if (typeof (params.operationName ?? '') !== 'string') {
        throw refusal(badInput(`operationName: expected a string, but got ${show(params.operationName)}.`), 400);
      }
      if (Object.keys(params).every((name) => PARAMS.has(name))) return;
      setParams(Object.fromEntries(Object.entries(params).filter(([name]) => PARAMS.has(name))));
    },
  };
}

/**
 * Yoga ignores the weights in `Accept`. It also looks at the header only after the operation has run, so its 406 would
 * hide a mutation that had committed.
 */
export function useResponseType(): Plugin {
  return {
    onResultProcess({ request, resultProcessor = processRegularResult, setResultProcessor }) {
      if (resultProcessor !== processRegularResult) return;
      setResultProcessor(processRegularResult, jsonTypeFor(request.headers.get('accept')) ?? PLAIN_JSON);
    },
  };
}

/** Gives Yoga's own refusals the code that every other error has. It would answer 200 to a request with no query. */
export function useCodedRefusals(): Plugin {
  function recode(error: GraphQLError): GraphQLError {
    const { code, http } = error.extensions;
    return code === 'BAD_REQUEST' ? refusal(error, http?.status ?? 400, http?.headers) : error;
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

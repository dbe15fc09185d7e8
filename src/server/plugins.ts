/**
 * The first two plugins are envelop's, so they hold for every way into the pipeline. The others are about HTTP alone.
 */
import { GraphQLError } from 'graphql';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import { badInput, type CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped, show } from '../errors/phrases.js';
import { parseDocument, validateDocument } from '../graphql/document.js';
import { type Logger, requestError } from '../graphql/errors.js';
import { executeOperation } from '../graphql/execute.js';
import type { Store } from '../transaction/store.js';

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

export function useTransaction(store: Store, logger: Logger): Plugin {
  return {
    onExecute({ setExecuteFn }) {
      setExecuteFn(async (args) => {
        const result = await executeOperation(store, args, logger);
        if ('data' in result) return result;
        // With `spec`, a client that accepts only application/json gets 200, as GraphQL over HTTP asks.
        return { errors: result.errors?.map((error) => withHttp(error, { status: 400, spec: true })) };
      });
    },
  };
}

export function useNoFormPosts(): Plugin {
  return {
    onRequestParse({ request }) {
      if (request.method !== 'POST') return;
      const type = request.headers.get('content-type')?.split(';')[0]?.trim().toLowerCase() ?? '';
      if (POSTED_TYPES.has(type)) return;
      throw refusal(badInput(`Content-Type: ${show(type)} is not accepted. Post application/json.`), 415);
    },
  };
}

/** Gives Yoga's own refusals the codes that every other error has. */
export function useCodedRefusals(limits: Limits): Plugin {
  function recode(error: GraphQLError): GraphQLError {
    const { code, http } = error.extensions;
    // Without `spec`, under which Yoga would answer 200 to a body that is not JSON.
    if (YOGA_REFUSALS.has(code)) return withHttp(requestError(error), { status: http?.status, headers: http?.headers });
    if (code !== 'REQUEST_ENTITY_TOO_LARGE') return error;
    return refusal(limitExceeded('bodyBytes', `The request body is over ${grouped(limits.bodyBytes)} bytes.`), 413);
  }

  return {
    onResultProcess({ result, setResult }) {
      if (Array.isArray(result) || isAsyncIterable(result) || !result.errors) return;
      setResult({ ...result, errors: result.errors.map(recode) });
    },
  };
}

function refusal(error: CanopyError, status: number): GraphQLError {
  return withHttp(requestError(error), { status });
}

/** Yoga takes the status from `extensions.http`, and leaves it out of the response. */
function withHttp({ message, source, positions, extensions }: GraphQLError, http: HttpHints): GraphQLError {
  return new GraphQLError(message, { source, positions, extensions: { ...extensions, http } });
}

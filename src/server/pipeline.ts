/** The Yoga plugins that hold for every way in, WebSockets too. They put canopyql's steps in place of GraphQL's own. */
import type { DocumentNode, ExecutionResult } from 'graphql';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import type { Host } from '../database/handles/transaction.js';
import { CanopyError } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import type { Logger } from '../errors/logger.js';
import { parseDocument, validateDocument } from '../graphql/document.js';
import { requestError } from '../graphql/errors.js';
import { executeOperation } from '../graphql/execute.js';
import { chooseOperation } from '../graphql/operation.js';
import { subscribeOperation } from '../graphql/subscribe.js';
import type { ServerContext } from './mount.js';
import type { Operations } from './operations/index.js';
import { wellFormedRefusal } from './statuses.js';

export function useDocuments(limits: Limits): Plugin {
  return {
    onParse({ setParseFn }) {
      setParseFn((source) => parseDocument(source, limits));
      return ({ result, context }) => {
        if (result && !(result instanceof Error)) checkChoice(result, context.params?.operationName);
      };
    },
    onValidate({ setValidationFn }) {
      setValidationFn((schema, document, rules) => validateDocument(schema, document, limits, rules));
    },
  };
}

/** Yoga's own check gives no cause, and a status of 400 that hides it from a client of server-sent events. */
function checkChoice(document: DocumentNode, operationName: string | undefined): void {
  try {
    chooseOperation(document, operationName);
  } catch (error) {
    throw error instanceof CanopyError ? wellFormedRefusal(requestError(error)) : error;
  }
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

function withStatus(result: ExecutionResult): ExecutionResult {
  return 'data' in result ? result : { errors: result.errors?.map(wellFormedRefusal) };
}

/** A subscription counts once, when it starts. */
export function useObserver({ observe }: Operations): Plugin<object, ServerContext> {
  return {
    onExecutionResult({ result = {}, context: { trace, receivedAt } }) {
      observe(trace, isAsyncIterable(result) ? {} : result, performance.now() - receivedAt);
    },
  };
}

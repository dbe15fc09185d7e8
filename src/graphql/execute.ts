/** Runs one operation against a store: a query on one snapshot, a mutation as one transaction. */
import { type ExecutionResult, GraphQLError, OperationTypeNode } from 'graphql';
import type { Host } from '../database/handles/transaction.js';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import type { Logger } from '../errors/logger.js';
import type { Source } from '../transaction/source.js';
import { Context } from './context.js';
import { executionError, requestError } from './errors.js';
import { mutate } from './mutate.js';
import { Failed, Operation, type Request } from './operation.js';

/** Never rejects. A result without `data` means that the request was refused before it ran. */
export async function executeOperation(host: Host, request: Request, logger: Logger): Promise<ExecutionResult> {
  let operation: Operation | undefined;
  try {
    operation = new Operation(request, host.store.limits);
    if (operation.node.operation === OperationTypeNode.SUBSCRIPTION) return { errors: [requestError(needsStream())] };
    const isMutation = operation.node.operation === OperationTypeNode.MUTATION;
    host.store.operations.enter();
    try {
      return report(await (isMutation ? mutate(host, operation) : query(host, operation)), logger);
    } finally {
      host.store.operations.leave();
    }
  } catch (error) {
    return failure(error, operation !== undefined, logger);
  }
}

/** The response to a throw. It has `data` only if the operation had `started`. */
export function failure(error: unknown, started: boolean, logger: Logger): ExecutionResult {
  if (error instanceof Failed) return report(error.result, logger);
  const isRefusal = !started && (error instanceof CanopyError || error instanceof GraphQLError);
  return isRefusal ? { errors: [requestError(error)] } : { errors: [executionError(error, logger)], data: null };
}

function needsStream(): CanopyError {
  return badInput(
    'A subscription has many responses, and only one can be given here. Send it to a server over server-sent events ' +
      'or WebSocket, or write "query" to read the result once.',
  );
}

function query(host: Host, operation: Operation): Promise<ExecutionResult> {
  const { transaction } = operation.directives;
  const run = (source: Source) => operation.run(new Context(host, operation.request.contextValue, source));
  if (transaction === undefined) return host.store.query(run, operation.directives, operation.trace);
  return host.store.open.use(transaction, operation.caller, (tx) => tx.operation(() => run(tx), operation.trace));
}

export function report(result: ExecutionResult, logger: Logger): ExecutionResult {
  if (!result.errors) return result;
  const format = 'data' in result ? (error: GraphQLError) => executionError(error, logger) : requestError;
  return { ...result, errors: result.errors.map(format) };
}

/** Runs one operation against a store: a query on one snapshot, a mutation as one transaction. */
import { type ExecutionResult, GraphQLError, OperationTypeNode } from 'graphql';
import type { Host } from '../database/handles/transaction.js';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import type { Logger } from '../errors/logger.js';
import type { Bytes } from '../keys/bytes.js';
import type { Source } from '../transaction/source.js';
import { Context } from './context.js';
import { executionError, requestError } from './errors.js';
import { mutate } from './mutate.js';
import { Failed, Operation, type Request } from './operation.js';

/** A response with no errors, whose `data` is JSON in UTF-8 already. */
export interface Printed {
  readonly printed: Bytes;
  readonly errors?: undefined;
}

type Read<Result> = (operation: Operation, context: Context) => Promise<Result | ExecutionResult>;

/** Never rejects. A result without `data` means that the request was refused before it ran. */
export function executeOperation(host: Host, request: Request, logger: Logger): Promise<ExecutionResult> {
  return answer<never>(host, request, logger, (operation, context) => operation.run(context));
}

/** The same for a caller that wants only the response's text. */
export function printOperation(host: Host, request: Request, logger: Logger): Promise<ExecutionResult | Printed> {
  return answer<Printed>(host, request, logger, async (operation, context) => {
    const printed = await operation.print(context);
    return printed === undefined ? operation.run(context) : { printed };
  });
}

async function answer<Result extends Printed>(
  host: Host,
  request: Request,
  logger: Logger,
  read: Read<Result>,
): Promise<Result | ExecutionResult> {
  let operation: Operation | undefined;
  try {
    operation = new Operation(request, host.store.limits);
    if (operation.node.operation === OperationTypeNode.SUBSCRIPTION) return { errors: [requestError(needsStream())] };
    const isMutation = operation.node.operation === OperationTypeNode.MUTATION;
    host.store.operations.enter();
    try {
      const result = await (isMutation ? mutate(host, operation) : query(host, operation, read));
      return result.errors ? report(result, logger) : result;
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

function query<Result extends Printed>(
  host: Host,
  operation: Operation,
  read: Read<Result>,
): Promise<Result | ExecutionResult> {
  const { transaction } = operation.directives;
  const run = (source: Source) => read(operation, new Context(host, operation.request.contextValue, source));
  if (transaction === undefined) return host.store.query(run, operation.directives, operation.trace);
  return host.store.open.use(transaction, operation.caller, (tx) => tx.operation(() => run(tx), operation.trace));
}

export function report(result: ExecutionResult, logger: Logger): ExecutionResult {
  if (!result.errors) return result;
  const format = 'data' in result ? (error: GraphQLError) => executionError(error, logger) : requestError;
  return { ...result, errors: result.errors.map(format) };
}

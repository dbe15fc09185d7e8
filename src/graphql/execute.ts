/** Runs one operation against a store: a query on one snapshot, a mutation as one transaction. */
import { type ExecutionResult, GraphQLError, OperationTypeNode } from 'graphql';
import { CanopyError } from '../errors/canopy-error.js';
import type { Logger } from '../errors/logger.js';
import type { Store } from '../transaction/store.js';
import { Context } from './context.js';
import { executionError, requestError } from './errors.js';
import { mutate } from './mutate.js';
import { Failed, Operation, type Request } from './operation.js';

/** Never rejects. A result without `data` means that the request was refused before it ran. */
export async function executeOperation(store: Store, request: Request, logger: Logger): Promise<ExecutionResult> {
  let operation: Operation | undefined;
  try {
    operation = new Operation(request, store.limits);
    const isMutation = operation.node.operation === OperationTypeNode.MUTATION;
    return report(await (isMutation ? mutate(store, operation) : query(store, operation)), logger);
  } catch (error) {
    if (error instanceof Failed) return report(error.result, logger);
    const isRefusal = !operation && (error instanceof CanopyError || error instanceof GraphQLError);
    return isRefusal ? { errors: [requestError(error)] } : { errors: [executionError(error, logger)], data: null };
  }
}

function query(store: Store, operation: Operation): Promise<ExecutionResult> {
  const { asOf, transaction } = operation.directives;
  if (transaction === undefined) return store.read((source) => operation.run(new Context(store, source)), asOf);
  return store.open.use(transaction, (tx) => tx.operation(() => operation.run(new Context(store, tx))));
}

function report(result: ExecutionResult, logger: Logger): ExecutionResult {
  if (!result.errors) return result;
  const format = 'data' in result ? (error: GraphQLError) => executionError(error, logger) : requestError;
  return { ...result, errors: result.errors.map(format) };
}

import { type ExecutionResult, type FormattedExecutionResult, GraphQLError } from 'graphql';
import { type Database, hostOf } from '../database/database.js';
import { badInput } from '../errors/canopy-error.js';
import type { Logger } from '../errors/logger.js';
import { show } from '../errors/phrases.js';
import { TRUSTED } from './context.js';
import { parseDocument, validateDocument } from './document.js';
import { requestError } from './errors.js';
import { executeOperation } from './execute.js';
import { buildGraphQLSchema } from './schema.js';
import type { Variables } from './variables.js';

/** One GraphQL request, as it would be posted to the server. */
export interface OperationRequest {
  readonly query: string;
  readonly variables?: Variables | null;
  readonly operationName?: string | null;
}

/** Runs one operation through the same steps as the server, with no HTTP and no row rules. Its failures are in `errors`. */
export async function runOperation(
  db: Database,
  request: OperationRequest,
  logger: Logger = console,
): Promise<FormattedExecutionResult> {
  const { errors, ...rest } = await answer(db, request, logger);
  return errors ? { errors: errors.map((error) => error.toJSON()), ...rest } : rest;
}

async function answer(db: Database, request: OperationRequest, logger: Logger): Promise<ExecutionResult> {
  const { query, variables, operationName } = request;
  const host = hostOf(db);
  const { store } = host;
  const schema = buildGraphQLSchema(store.schema);
  if (typeof (variables ?? {}) !== 'object' || Array.isArray(variables)) {
    return { errors: [requestError(badInput(`variables: expected an object, but got ${show(variables)}.`))] };
  }
  try {
    const document = parseDocument(query, store.limits);
    const errors = validateDocument(schema, document, store.limits);
    if (errors.length > 0) return { errors };
    const contextValue = { [TRUSTED]: true };
    return executeOperation(host, { schema, document, variableValues: variables, operationName, contextValue }, logger);
  } catch (error) {
    if (error instanceof GraphQLError) return { errors: [error] };
    throw error;
  }
}

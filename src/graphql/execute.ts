/**
 * Runs one operation against a store: a query on one snapshot, a mutation as one transaction.
 *
 * Invariant: a mutation's response has either errors or data, never both, and has data only once it is durable.
 */
import {
  type ASTNode,
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type FieldNode,
  type GraphQLError,
  getOperationAST,
  getVariableValues,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  visit,
} from 'graphql';
import { collectFields } from 'graphql/execution/collectFields.js';
import { badInput, CanopyError, present } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import type { Store } from '../transaction/store.js';
import { Context } from './context.js';
import { fragmentsOf } from './document.js';
import { executionError, type Logger, requestError, rootCause } from './errors.js';
import { ownVariables } from './variables.js';

/** A validated document, and what the client sent with it. */
export type Request = Pick<ExecutionArgs, 'schema' | 'document' | 'variableValues' | 'operationName'>;

/** Thrown through the store to abort a transaction whose fields have failed. */
class Failed extends Error {
  readonly result: ExecutionResult;

  constructor(result: ExecutionResult) {
    super('The operation failed.');
    this.result = result;
  }
}

/** Never rejects. A result without `data` means that the request was refused before it ran. */
export async function executeOperation(store: Store, given: Request, logger: Logger): Promise<ExecutionResult> {
  const { schema, document, operationName } = given;
  let operation: OperationDefinitionNode | undefined;
  let request: Request | undefined;
  try {
    operation = chooseOperation(document, operationName);
    request = {
      schema,
      document,
      operationName,
      variableValues: ownVariables(given.variableValues ?? {}, store.limits),
    };
    const isMutation = operation.operation === OperationTypeNode.MUTATION;
    return report(await (isMutation ? mutate(store, request, operation) : query(store, request)), logger);
  } catch (error) {
    if (error instanceof Failed) return report(error.result, logger);
    if (!request && error instanceof CanopyError) return { errors: [requestError(error)] };
    return { errors: [executionError(error, logger)], data: null };
  }
}

function chooseOperation(document: DocumentNode, name: string | null | undefined): OperationDefinitionNode {
  const operation = getOperationAST(document, name);
  if (operation) return operation;
  throw badInput(
    typeof name === 'string'
      ? `operationName: the document has no operation named ${show(name)}.`
      : 'The document has several operations. Choose one with operationName.',
  );
}

function query(store: Store, request: Request): Promise<ExecutionResult> {
  return store.read((source) => run(request, new Context(store.limits, source)));
}

async function mutate(store: Store, request: Request, operation: OperationDefinitionNode): Promise<ExecutionResult> {
  const steps = stepsOf(request, operation);
  const { value, snapshot } = await store.transact(async (transaction) => {
    const context = new Context(store.limits, transaction, transaction);
    const data: Record<string, unknown> = Object.create(null);
    for (const step of steps) {
      const result = await run(step, context);
      if (result.errors) throw new Failed('data' in result ? { errors: result.errors, data: null } : result);
      Object.assign(data, result.data);
    }
    return data;
  });
  return { data: value, extensions: { snapshot } };
}

async function run(request: Request, context: Context): Promise<ExecutionResult> {
  const result = await execute({ ...request, contextValue: context });
  if (!result.errors) return result;
  await context.end();
  if (!context.overflow) return result;
  // One error stands for all the fields that found the response full.
  const first = result.errors.find((error) => rootCause(error) === context.overflow);
  return { errors: [first ?? requestError(context.overflow)], data: null };
}

/**
 * One request for each root field of a mutation. GraphQL goes on to the next field after an error that a nullable
 * field absorbs; run apart, no field starts unless all those before it were free of errors.
 */
function stepsOf(request: Request, operation: OperationDefinitionNode): Request[] {
  const { schema, document, variableValues } = request;
  const { selectionSet, variableDefinitions = [] } = operation;
  if (selectionSet.selections.length === 1 && selectionSet.selections[0]?.kind === Kind.FIELD) return [request];

  const { coerced, errors } = getVariableValues(schema, variableDefinitions, variableValues ?? {}, { maxErrors: 50 });
  if (errors) throw new Failed({ errors });
  const fragments = fragmentsOf(document);
  const definitions = new Map(variableDefinitions.map((definition) => [definition.variable.name.value, definition]));
  const fields = collectFields(
    schema,
    fragments,
    coerced,
    present(schema.getMutationType() ?? undefined),
    selectionSet,
  );

  // A step declares only the variables and fragments that it uses, or each would pay for those of all the others.
  function stepFor(selections: readonly FieldNode[]): Request {
    const variables = new Set<string>();
    const nodes = new Set<ASTNode>(selections);
    for (const node of nodes) {
      visit(node, {
        Variable: ({ name }) => void variables.add(name.value),
        FragmentSpread: ({ name }) => void nodes.add(present(fragments[name.value])),
      });
    }
    const step: OperationDefinitionNode = {
      ...operation,
      variableDefinitions: [...variables].map((name) => present(definitions.get(name))),
      selectionSet: { kind: Kind.SELECTION_SET, selections },
    };
    const used = [...nodes].filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
    return { ...request, document: { kind: Kind.DOCUMENT, definitions: [step, ...used] } };
  }

  return [...fields.values()].map(stepFor);
}

function report(result: ExecutionResult, logger: Logger): ExecutionResult {
  if (!result.errors) return result;
  const format = 'data' in result ? (error: GraphQLError) => executionError(error, logger) : requestError;
  return { ...result, errors: result.errors.map(format) };
}

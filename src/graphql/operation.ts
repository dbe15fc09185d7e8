/**
 * One operation of a request, and the ways to run it on a `Context`: prepared, by the standard executor, or a root field
 * at a time. It knows nothing of snapshots or commits, so the same operation serves every attempt and every event.
 */
import {
  type ASTNode,
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type FieldNode,
  getOperationAST,
  getVariableValues,
  Kind,
  type OperationDefinitionNode,
  visit,
} from 'graphql';
import { collectFields } from 'graphql/execution/collectFields.js';
import { badInput, present } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import { show } from '../errors/phrases.js';
import { type Bytes, fromUtf8 } from '../keys/bytes.js';
import { type Trace, traceOf } from '../transaction/trace.js';
import { callerOf } from './caller.js';
import type { Context } from './context.js';
import { type Directives, readDirectives } from './directives.js';
import { fragmentsOf } from './document.js';
import { requestError, rootCause } from './errors.js';
import { isGenerated } from './prepared/coverage.js';
import { PreparedOperation } from './prepared/operation.js';
import { weighResponse } from './response-size.js';
import { ownVariables, type Variables } from './variables.js';

/** A validated document, and what the client sent with it. */
export type Request = Pick<ExecutionArgs, 'schema' | 'document' | 'variableValues' | 'operationName'> & {
  /** What the server and its plugins have for custom resolvers. */
  readonly contextValue?: object;
  /** Whether no plugin can have wrapped a resolver. Only then may a prepared operation leave any of them out. */
  readonly unwatched?: boolean;
};

/** Carries a response that has errors, through the store too, where it aborts the transaction. */
export class Failed extends Error {
  readonly result: ExecutionResult;

  constructor(result: ExecutionResult) {
    super('The operation failed.');
    this.result = result;
  }
}

/** The operation that a request chose. Making one throws if the request cannot run. */
export class Operation {
  readonly request: Request;
  readonly node: OperationDefinitionNode;
  readonly directives: Directives;
  readonly trace: Trace | undefined;
  #variables: Variables | undefined;
  #fields: Map<string, readonly FieldNode[]> | undefined;

  constructor({ schema, document, operationName, variableValues, contextValue, unwatched }: Request, limits: Limits) {
    this.node = chooseOperation(document, operationName);
    this.trace = traceOf(contextValue);
    if (this.trace) {
      this.trace.kind = this.node.operation;
      this.trace.name = this.node.name?.value;
    }
    const own = ownVariables(variableValues ?? {}, limits);
    this.request = { schema, document, operationName, variableValues: own, contextValue, unwatched };
    this.directives = this.node.directives?.length ? readDirectives(schema, this.node, this.variables) : {};
  }

  /** Coerced. That costs as much as they are large, and most operations leave it to the executor. */
  get variables(): Variables {
    if (this.#variables) return this.#variables;
    const { schema, variableValues } = this.request;
    const definitions = this.node.variableDefinitions ?? [];
    const { coerced, errors } = getVariableValues(schema, definitions, variableValues ?? {}, { maxErrors: 50 });
    if (errors) throw new Failed({ errors });
    this.#variables = coerced;
    return coerced;
  }

  /** Who owns the open transactions and idempotency keys that it names. */
  get caller(): string {
    return callerOf(this.request.contextValue);
  }

  /** Whether it selects only generated fields. */
  get isGenerated(): boolean {
    return isGenerated(this.request, this.node);
  }

  /** The root fields, by their names in the response. */
  get fields(): ReadonlyMap<string, readonly FieldNode[]> {
    this.#fields ??= this.#collectFields();
    return this.#fields;
  }

  /** The first root field with this name in the schema. */
  find(name: string): FieldNode | undefined {
    for (const [field] of this.fields.values()) if (field?.name.value === name) return field;
    return undefined;
  }

  /** Its `data` as JSON in UTF-8. Undefined if it takes the standard executor, as any with an error does. */
  print(context: Context): Promise<Bytes | undefined> | undefined {
    const { request, node } = this;
    return request.unwatched
      ? PreparedOperation.of(request, node).print(context, request.variableValues ?? {})
      : undefined;
  }

  /** Errors in fields are in the result. */
  run(context: Context, rootValue?: unknown): Promise<ExecutionResult> {
    return this.#run(this.request, context, rootValue);
  }

  /**
   * Throws `Failed` at the first error. GraphQL would go on to the next field after an error that a nullable field
   * absorbs; run apart, no field starts unless all those before it were free of errors.
   */
  async runInSteps(context: Context): Promise<Record<string, unknown>> {
    const printed = await this.print(context);
    if (printed !== undefined) return JSON.parse(fromUtf8(printed));
    const data: Record<string, unknown> = Object.create(null);
    for (const step of this.fields.size === 1 ? [this.request] : this.#steps()) {
      const result = await this.#run(step, context);
      if (result.errors) throw new Failed('data' in result ? { errors: result.errors, data: null } : result);
      Object.assign(data, result.data);
    }
    return data;
  }

  async #run(request: Request, context: Context, rootValue?: unknown): Promise<ExecutionResult> {
    weighResponse(request.schema, context, request.variableValues ?? {});
    const result = await execute({ ...request, rootValue, contextValue: context.value });
    if (!result.errors && !context.overflow) return result;
    await context.end();
    if (!context.overflow) return result;
    // One error stands for all the fields that found the response full.
    const first = result.errors?.find((error) => rootCause(error) === context.overflow);
    return { errors: [first ?? requestError(context.overflow)], data: null };
  }

  #collectFields(): Map<string, readonly FieldNode[]> {
    const { schema, document } = this.request;
    const { selectionSet, operation } = this.node;
    const [only, other] = selectionSet.selections;
    if (!other && only?.kind === Kind.FIELD && !only.directives?.length) {
      return new Map([[(only.alias ?? only.name).value, [only]]]);
    }
    const root = present(schema.getRootType(operation) ?? undefined);
    return collectFields(schema, fragmentsOf(document), this.variables, root, selectionSet);
  }

  /** A step declares only the variables and fragments that it uses, or each would pay for those of all the others. */
  *#steps(): Generator<Request> {
    const fragments = fragmentsOf(this.request.document);
    const definitions = new Map(this.node.variableDefinitions?.map((each) => [each.variable.name.value, each]));
    for (const selections of this.fields.values()) {
      const variables = new Set<string>();
      const nodes = new Set<ASTNode>(selections);
      for (const node of nodes) {
        visit(node, {
          Variable: ({ name }) => void variables.add(name.value),
          FragmentSpread: ({ name }) => void nodes.add(present(fragments[name.value])),
        });
      }
      const step: OperationDefinitionNode = {
        ...this.node,
        variableDefinitions: [...variables].map((name) => present(definitions.get(name))),
        selectionSet: { kind: Kind.SELECTION_SET, selections },
      };
      const used = [...nodes].filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
      yield { ...this.request, document: { kind: Kind.DOCUMENT, definitions: [step, ...used] } };
    }
  }
}

export function chooseOperation(document: DocumentNode, name: string | null | undefined): OperationDefinitionNode {
  const operation = getOperationAST(document, name);
  if (operation) return operation;
  if (document.definitions.every(({ kind }) => kind !== Kind.OPERATION_DEFINITION)) {
    throw badInput('The document has no operation. Add a query, a mutation or a subscription.');
  }
  throw badInput(
    typeof name === 'string'
      ? `operationName: the document has no operation named ${show(name)}.`
      : 'The document has several operations. Choose one with operationName.',
  );
}

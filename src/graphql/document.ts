/** The two steps before an operation runs. Both give only coded errors, however the text is nested. */
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  parse,
  type SelectionNode,
  type SelectionSetNode,
  type Source,
  type ValidationRule,
  validate,
  visit,
} from 'graphql';
import { CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { requestError } from './errors.js';
import { inputNesting, inputTooDeep } from './variables.js';

/** Throws a `GraphQLError`. */
export function parseDocument(source: string | Source, limits: Limits): DocumentNode {
  try {
    return parse(source);
  } catch (error) {
    throw refusal(error, limits);
  }
}

/** Depth comes first, because the standard rules cost more than linear time on a deep document. */
export function validateDocument(
  schema: GraphQLSchema,
  document: DocumentNode,
  limits: Limits,
  rules?: readonly ValidationRule[],
): GraphQLError[] {
  try {
    checkOperations(document, limits);
    checkLiterals(document, limits);
    return validate(schema, document, rules).map(explain).map(requestError);
  } catch (error) {
    return [refusal(error, limits)];
  }
}

export function fragmentsOf(document: DocumentNode): Record<string, FragmentDefinitionNode> {
  const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
  for (const definition of document.definitions) {
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments[definition.name.value] = definition;
  }
  return fragments;
}

/** Two of GraphQL's messages give no way out: a misplaced directive, and the end of its budget for comparing fields. */
function explain(error: GraphQLError): GraphQLError | CanopyError {
  const [, directive] = /^Directive "(@asOf|@transaction)" may not be used on SUBSCRIPTION/.exec(error.message) ?? [];
  if (directive) {
    const message =
      `${directive} cannot go on a subscription, which follows the newest commits. ` +
      'Use it on a query, or resume a change feed with "since".';
    return new GraphQLError(message, { nodes: error.nodes });
  }
  if (error.message !== 'Validation aborted.') return error;
  const message = 'The query repeats fields or fragments too often to be validated. Select each once, or use aliases.';
  return new CanopyError('LIMIT_EXCEEDED', message);
}

function refusal(error: unknown, limits: Limits): GraphQLError {
  if (error instanceof GraphQLError || error instanceof CanopyError) return requestError(error);
  // Parsing and validation recurse, so the stack may run out before the depth is known.
  if (error instanceof RangeError) return requestError(inputTooDeep('The query', limits));
  throw error;
}

/** O(size of the document): each fragment is measured once, however often it is spread. */
function checkOperations(document: DocumentNode, limits: Limits): void {
  const fragments = fragmentsOf(document);
  const measured = new Map<string, number>();

  function depthOf(set: SelectionSetNode | undefined): number {
    return set?.selections.reduce((deepest, selection) => Math.max(deepest, depthOfSelection(selection)), 0) ?? 0;
  }

  function depthOfSelection(selection: SelectionNode): number {
    if (selection.kind === Kind.INLINE_FRAGMENT) return depthOf(selection.selectionSet);
    const name = selection.name.value;
    // Introspection reads no data and has a depth rule of its own, so tools work under any limit.
    if (selection.kind === Kind.FIELD) return name.startsWith('__') ? 1 : 1 + depthOf(selection.selectionSet);
    if (!measured.has(name)) {
      measured.set(name, 0); // Ends a cycle, which the standard rules then report.
      measured.set(name, depthOf(fragments[name]?.selectionSet));
    }
    return measured.get(name) ?? 0;
  }

  for (const definition of document.definitions) {
    if (definition.kind !== Kind.OPERATION_DEFINITION) continue;
    const depth = depthOf(definition.selectionSet);
    if (depth > limits.depth) {
      throw limitExceeded('depth', `The query is ${depth} fields deep, and the limit is ${limits.depth}.`);
    }
  }
}

function checkLiterals(document: DocumentNode, limits: Limits): void {
  let room = inputNesting(limits);
  const nesting = {
    enter(): void {
      if (room-- === 0) throw inputTooDeep('A value in the query', limits);
    },
    leave(): void {
      room++;
    },
  };
  visit(document, { ObjectValue: nesting, ListValue: nesting });
}

/** The two steps before an operation runs. Both give only coded errors, however the text is nested. */
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  parse,
  type Source,
  type ValidationRule,
  validate,
  visit,
} from 'graphql';
import { CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import { checkSize } from './document-size.js';
import { requestError } from './errors.js';
import { inputNesting, inputTooDeep } from './variables.js';

/** Throws a `GraphQLError`. */
export function parseDocument(source: string | Source, limits: Limits): DocumentNode {
  try {
    checkLines(typeof source === 'string' ? source : source.body, limits);
    return parse(source, { maxTokens: limits.tokens });
  } catch (error) {
    if (error instanceof GraphQLError && error.message.endsWith('tokens. Parsing aborted.')) {
      throw requestError(tooManyTokens(limits));
    }
    throw refusal(error, limits);
  }
}

/** Size comes first, because the standard rules cost more than linear time on a large document. */
export function validateDocument(
  schema: GraphQLSchema,
  document: DocumentNode,
  limits: Limits,
  rules?: readonly ValidationRule[],
): GraphQLError[] {
  try {
    checkSize(document, fragmentsOf(document), limits);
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
  const [, directive] =
    /^Directive "(@asOf|@atLeast|@transaction)" may not be used on SUBSCRIPTION/.exec(error.message) ?? [];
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

function tooManyTokens({ tokens }: Limits): CanopyError {
  const problem = `The query has more than ${grouped(tokens)} tokens or lines.`;
  return limitExceeded('tokens', `${problem} Send large values as variables.`);
}

/** The parser keeps every comment but counts none, and each error finds its place by walking the lines. */
function checkLines(text: string, limits: Limits): void {
  if (text.length <= limits.tokens) return;
  const breaks = /\r\n?|\n/g;
  for (let lines = 1; breaks.test(text); lines++) if (lines > limits.tokens) throw tooManyTokens(limits);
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

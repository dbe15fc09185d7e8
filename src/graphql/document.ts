/** The two steps before an operation runs. Both give only coded errors, however the text is nested. */
import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  type GraphQLSchema,
  Kind,
  OverlappingFieldsCanBeMergedRule,
  parse,
  type Source,
  specifiedRules,
  type ValidationRule,
  validate,
  visit,
} from 'graphql';
import { CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import { checkSize } from './document-size.js';
import { requestError } from './errors.js';
import { Merging } from './merging.js';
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
  rules: readonly ValidationRule[] = specifiedRules,
): GraphQLError[] {
  try {
    const fragments = fragmentsOf(document);
    checkSize(document, fragments, limits);
    checkLiterals(document, limits);
    const merging = new Merging(fragments, limits);
    const own = rules.map((rule) => (rule === OverlappingFieldsCanBeMergedRule ? merging.rule : rule));
    const errors = validate(schema, document, [fragmentBudget(limits), ...own]);
    if (errors.length === 0) merging.check(document);
    return errors.map((error) => requestError(explain(error, limits)));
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

/**
 * graphql-js goes through a fragment's spreads and variables again for each operation that uses it, within a budget that
 * it has no option for. Each step stands for a token, so one operation never needs more than `limits.tokens`.
 */
function fragmentBudget({ tokens }: Limits): ValidationRule {
  return (context) => {
    Reflect.set(context, '_remainingFragmentWork', tokens);
    return {};
  };
}

/** Two of GraphQL's messages give no way out: a misplaced directive, and the end of its budget for fragments. */
function explain(error: GraphQLError, { tokens }: Limits): GraphQLError | CanopyError {
  const [, directive] =
    /^Directive "(@asOf|@atLeast|@transaction)" may not be used on SUBSCRIPTION/.exec(error.message) ?? [];
  if (directive) {
    const message =
      `${directive} cannot go on a subscription, which follows the newest commits. ` +
      'Use it on a query, or resume a change feed with "since".';
    return new GraphQLError(message, { nodes: error.nodes });
  }
  if (error.message !== 'Validation aborted.') return error;
  const problem = `The query has more than ${grouped(tokens)} tokens once each operation has its own copy of the fragments.`;
  return limitExceeded('tokens', `${problem} Send one operation at a time.`);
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

/** The operators of a scalar field, each as a filter. */
import { badInput } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import { encodePart, foldCase, textPrefix, VALUE_TAG } from '../keys/parts.js';
import { END, type Range, startingWith, union } from '../keys/range.js';
import type { Form, ScalarPath } from '../schema/model.js';
import { parseOperand } from '../schema/parse.js';
import { equals, type Filter, not } from './filter.js';
import { listOf } from './input.js';

const OPERATORS = ['eq', 'ne', 'in', 'notIn', 'lt', 'lte', 'gt', 'gte', 'isNull'];
const TEXT_OPERATORS = [...OPERATORS, 'startsWith', 'contains'];

/** The operators that give a query its default order. */
export const RANGE_OPERATORS: ReadonlySet<string> = new Set(['lt', 'lte', 'gt', 'gte', 'startsWith']);

export function parseOperator(path: ScalarPath, operator: string, operand: unknown, form: Form, place: string): Filter {
  const { field } = path;
  const known = field.kind === 'string' ? TEXT_OPERATORS : OPERATORS;
  if (!known.includes(operator)) {
    throw badInput(`${place}: this field has the operators ${known.join(', ')}.${didYouMean(operator, known)}`);
  }
  const within = (ranges: readonly Range[]): Filter => ({ kind: 'range', path, ranges: union(ranges) });
  const part = (value: unknown, at = place): Bytes =>
    encodePart(field.partType, parseOperand(field, notNull(value, at), form, at));
  // A piece of text is no value of a custom field, so it does not pass through the codec.
  const text = (): string => String(parseOperand(field, notNull(operand, place), 'wire', place));
  const isNull = (wanted: boolean): Filter => (wanted ? equals(path, null) : within([{ low: VALUE_TAG, high: END }]));
  const isIn = (): Filter =>
    within(listOf(notNull(operand, place), place).map((value, i) => startingWith(part(value, `${place}[${i}]`))));

  switch (operator) {
    case 'eq':
      return operand === null ? isNull(true) : within([startingWith(part(operand))]);
    case 'ne':
      return operand === null ? isNull(false) : not(within([startingWith(part(operand))]));
    case 'in':
      return isIn();
    case 'notIn':
      return not(isIn());
    case 'lt':
      return within([{ low: VALUE_TAG, high: part(operand) }]);
    case 'lte':
      return within([{ low: VALUE_TAG, high: part(operand) + END }]);
    case 'gt':
      return within([{ low: part(operand) + END, high: END }]);
    case 'gte':
      return within([{ low: part(operand), high: END }]);
    case 'startsWith':
      return within([startingWith(textPrefix(field.partType, text()))]);
    case 'contains':
      return { kind: 'contains', path, text: field.partType === 'foldedText' ? foldCase(text()) : text() };
    default:
      return isNull(booleanOf(operand, place));
  }
}

export function notNull(input: unknown, place: string): unknown {
  if (input !== null) return input;
  throw badInput(
    `${place}: null is not allowed here. Test for null with eq: null or isNull, or leave the condition out.`,
  );
}

export function booleanOf(input: unknown, place: string): boolean {
  if (typeof notNull(input, place) === 'boolean') return input === true;
  throw badInput(`${place}: expected true or false, but got ${show(input)}.`);
}

/** What a query means, said as plainly as possible: test every document, sort them all, and cut out the page. */
import type { Query } from './queries.js';
import { type FieldSpec, type FieldSpecs, type Leaf, leavesOf, type Spec } from './schemas.js';
import { comparedText, compareValues, type Doc, type ScalarType, valueIn } from './values.js';

export type Comparison = (a: Doc, b: Doc) => number;

/** `after` and `before` are the documents that the cursors came from, which need not match or still exist. */
export interface Paging {
  readonly first?: number | undefined;
  readonly last?: number | undefined;
  readonly offset?: number | undefined;
  readonly after?: Doc | undefined;
  readonly before?: Doc | undefined;
}

export interface NaivePage {
  readonly documents: Doc[];
  readonly hasPrevious: boolean;
  readonly hasNext: boolean;
}

const RANGE_OPERATORS = ['lt', 'lte', 'gt', 'gte', 'startsWith'];

/** All the matches, in order. */
export function selectNaively(spec: Spec, documents: readonly Doc[], query: Query): Doc[] {
  const found = documents.filter((doc) => matches(spec.fields, query.where ?? {}, doc)).sort(orderFor(spec, query));
  const path = query.min ?? query.max;
  if (path === undefined) return found;
  const leaf = leafAt(spec, path);
  const extreme = extremeOf(found, leaf, query.min ? 'min' : 'max');
  return found.filter((doc) => extreme !== null && compareValues(leaf.type, valueIn(doc, path), extreme) === 0);
}

export function matches(fields: FieldSpecs, where: Doc, doc: unknown): boolean {
  return Object.entries(where).every(([name, operand]) => {
    if (name === 'and') return (operand as Doc[]).every((each) => matches(fields, each, doc));
    if (name === 'or') return (operand as Doc[]).some((each) => matches(fields, each, doc));
    if (name === 'not') return !matches(fields, operand as Doc, doc);
    if (name === 'isNull') return (doc === null) === operand;
    return meets(fields[name] as FieldSpec, operand as Doc, valueIn(doc, name));
  });
}

export function extremeOf(documents: readonly Doc[], { path, type }: Leaf, end: 'min' | 'max'): unknown {
  const values = documents.map((doc) => valueIn(doc, path)).filter((value) => value !== null);
  return values.sort((a, b) => compareValues(type, a, b)).at(end === 'min' ? 0 : -1) ?? null;
}

export function orderFor(spec: Spec, { where = {}, orderBy = [] }: Query): Comparison {
  const leaves = leavesOf(spec.fields);
  const ranged = leaves.filter(({ path }) =>
    RANGE_OPERATORS.some((name) => valueIn(where, `${path}.${name}`) !== null),
  );
  const given = orderBy.flatMap((term) =>
    leaves.flatMap((leaf) => {
      const direction = valueIn(term, leaf.path);
      return direction === null ? [] : [{ ...leaf, sign: direction === 'ASC' ? 1 : -1 }];
    }),
  );
  const first = given.length === 0 && ranged.length === 1 ? ranged.map((leaf) => ({ ...leaf, sign: 1 })) : given;
  const terms = [...first, ...spec.key.map((path) => ({ ...leafAt(spec, path), sign: given.at(-1)?.sign ?? 1 }))];
  return (a, b) => {
    for (const { path, type, sign } of terms) {
      const difference = compareValues(type, valueIn(a, path), valueIn(b, path));
      if (difference !== 0) return sign * difference;
    }
    return 0;
  };
}

export function pageNaively(sorted: readonly Doc[], order: Comparison, paging: Paging): NaivePage {
  const { first, last, offset = 0, after, before } = paging;
  let start = after ? sorted.filter((doc) => order(doc, after) <= 0).length : 0;
  let end = before ? sorted.filter((doc) => order(doc, before) < 0).length : sorted.length;
  if (first === undefined && last !== undefined) {
    start = Math.min(start, end);
    end = Math.max(start, end - offset);
  } else {
    end = Math.max(start, end);
    start = Math.min(end, start + offset);
    end = Math.min(end, start + (first ?? 100));
  }
  if (last !== undefined) start = Math.max(start, end - last);
  return { documents: sorted.slice(start, end), hasPrevious: start > 0, hasNext: end < sorted.length };
}

export function leafAt(spec: Spec, path: string): Leaf {
  return leavesOf(spec.fields).find((leaf) => leaf.path === path) as Leaf;
}

function meets(field: FieldSpec, condition: Doc, value: unknown): boolean {
  if (field.type === 'object') return matches(field.fields, condition, value);
  return Object.entries(condition).every(([operator, operand]) => {
    if (operator === 'isNull') return (value === null) === operand;
    if (field.type !== 'list') return holds(field.type, operator, value, operand);
    return ((value ?? []) as unknown[]).some((element) => meets(field.element, operand as Doc, element));
  });
}

function holds(type: ScalarType, operator: string, value: unknown, operand: unknown): boolean {
  const equals = (other: unknown): boolean => compareValues(type, value, other) === 0;
  if (operator === 'eq' || operator === 'ne') return equals(operand) === (operator === 'eq');
  if (operator === 'in' || operator === 'notIn') return (operand as unknown[]).some(equals) === (operator === 'in');
  if (value === null) return false;
  if (operator === 'startsWith') return comparedText(type, value).startsWith(comparedText(type, operand));
  if (operator === 'contains') return comparedText(type, value).includes(comparedText(type, operand));
  const difference = compareValues(type, value, operand);
  return difference === 0 ? operator.endsWith('e') : difference < 0 === operator.startsWith('l');
}

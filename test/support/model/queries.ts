/** Random query arguments. About half follow an index's key path, which few would do by chance. */
import type { Random } from '../random.js';
import { type FieldSpec, type FieldSpecs, leavesOf, type Spec } from './schemas.js';
import { type Doc, nested, randomValue, type ScalarType } from './values.js';

export interface Query {
  readonly where?: Doc;
  readonly orderBy?: readonly Doc[];
  readonly min?: string;
  readonly max?: string;
}

const OPERATORS = ['eq', 'ne', 'in', 'notIn', 'lt', 'lte', 'gt', 'gte', 'isNull'];
const TEXT_OPERATORS = [...OPERATORS, 'startsWith', 'startsWith', 'contains'];

export function randomQuery(random: Random, spec: Spec): Query {
  const query = random.chance(0.5)
    ? alongIndex(random, spec)
    : { where: randomWhere(random, spec), orderBy: randomOrderBy(random, spec) };
  if (random.chance(0.85)) return query;
  return { ...query, [random.pick(['min', 'max'])]: random.pick(leavesOf(spec.fields)).path };
}

export function randomWhere(random: Random, spec: Spec): Doc {
  if (random.chance(0.75)) return conditions(random, spec.fields, 2);
  return { or: Array.from({ length: random.int(2, 3) }, () => alongIndex(random, spec).where) };
}

export function randomOrderBy(random: Random, spec: Spec): Doc[] {
  const leaves = leavesOf(spec.fields);
  return Array.from({ length: random.int(0, 3) }, () => nested(random.pick(leaves).path, direction(random)));
}

/** Equal values for an index's first parts, perhaps any condition on the next, and mostly the order of the rest. */
function alongIndex(random: Random, spec: Spec): Required<Pick<Query, 'where' | 'orderBy'>> {
  const keyPath = random.pick([spec.key, ...Object.values(spec.indexes).map((index) => index.keyPath)]);
  const equal = random.int(0, keyPath.length);
  const and = keyPath.slice(0, equal + random.int(0, 1)).map((path, i) => {
    return nested(path, condition(random, fieldAt(spec.fields, path), 0, i < equal ? ['eq', 'in'] : undefined));
  });
  if (random.chance(0.3)) and.push(conditions(random, spec.fields, 1));
  const again = random.pick(keyPath);
  if (random.chance(0.25)) and.push(nested(again, condition(random, fieldAt(spec.fields, again), 0)));
  const usual = direction(random);
  const orderBy = keyPath
    .slice(random.chance(0.6) ? equal : 0)
    .filter((path) => fieldAt(spec.fields, path).type !== 'list')
    .map((path) => nested(path, random.chance(0.85) ? usual : direction(random)));
  if (random.chance(0.2)) orderBy.push(...randomOrderBy(random, spec));
  return { where: and.length === 1 && and[0] ? and[0] : { and }, orderBy };
}

function conditions(random: Random, fields: FieldSpecs, depth: number): Doc {
  const where: Doc = {};
  for (let left = random.pick([0, 1, 1, 1, 1, 2, 2]); left > 0; left--) {
    if (depth > 0 && random.chance(0.3)) {
      const inner = (): Doc => conditions(random, fields, depth - 1);
      const connective = random.pick(['and', 'or', 'or', 'not']);
      where[connective] = connective === 'not' ? inner() : Array.from({ length: random.pick([0, 1, 2, 2, 3]) }, inner);
    } else {
      const [name, field] = random.pick(Object.entries(fields));
      where[name] = condition(random, field, depth);
    }
  }
  return where;
}

function condition(random: Random, field: FieldSpec, depth: number, operators?: readonly string[]): Doc {
  if (field.type === 'object' || field.type === 'list') {
    if (operators === undefined && random.chance(0.15)) return { isNull: random.chance(0.5) };
    if (field.type === 'object') return conditions(random, field.fields, depth - 1);
    return { some: condition(random, field.element, depth, operators) };
  }
  const known = field.type === 'string' || field.type === 'caseInsensitive' ? TEXT_OPERATORS : OPERATORS;
  const chosen = Array.from({ length: operators || random.chance(0.8) ? 1 : 2 }, () => random.pick(operators ?? known));
  return Object.fromEntries(chosen.map((operator) => [operator, operand(random, field.type, operator)]));
}

function operand(random: Random, type: ScalarType, operator: string): unknown {
  const value = (): unknown => (type === 'int' && random.chance(0.3) ? random.int(0, 40) : randomValue(random, type));
  if (operator === 'isNull') return random.chance(0.5);
  if (operator === 'in' || operator === 'notIn') return Array.from({ length: random.pick([0, 1, 2, 3, 4, 6]) }, value);
  return (operator === 'eq' || operator === 'ne') && random.chance(0.1) ? null : value();
}

function direction(random: Random): string {
  return random.pick(['ASC', 'DESC']);
}

function fieldAt(fields: FieldSpecs, path: string): FieldSpec {
  const [name = '', ...rest] = path.split('.');
  const field = fields[name] as FieldSpec;
  return field.type === 'object' && rest.length > 0 ? fieldAt(field.fields, rest.join('.')) : field;
}

/** From a `where` argument to a filter. */
import { badInput } from '../errors/canopy-error.js';
import { limitExceeded } from '../errors/limits.js';
import { didYouMean, show } from '../errors/phrases.js';
import {
  type CollectionModel,
  type FieldModel,
  type Form,
  isScalarPath,
  type Path,
  type ScalarPath,
} from '../schema/model.js';
import { ANYTHING, and, type Filter, not, or } from './filter.js';
import { propertiesOf } from './input.js';
import { booleanOf, listOf, notNull, parseOperator, RANGE_OPERATORS } from './operators.js';

export interface WhereRules {
  readonly form: Form;
  readonly maxDepth: number;
  /** For a bulk write, where a condition that is unset or empty would silently widen the filter. */
  readonly strict?: boolean;
}

export interface Where {
  readonly filter: Filter;
  /** The fields that have a range outside any `and`, `or`, `not` or `some`. */
  readonly ranged: ReadonlySet<ScalarPath>;
}

/** Where in the argument the parser is. */
interface Spot {
  readonly place: string;
  readonly depth: number;
  readonly topLevel: boolean;
  /** The paths that start at the document or, inside `some`, at the list's element. */
  readonly paths: ReadonlyMap<string, Path>;
}

const CONNECTIVES = ['and', 'or', 'not'];

export function parseWhere(collection: CollectionModel, input: unknown, rules: WhereRules): Where {
  const parser = new Parser(rules);
  if (input === undefined || input === null) return { filter: ANYTHING, ranged: parser.ranged };
  const spot = { place: 'where', depth: 1, topLevel: true, paths: collection.paths };
  return { filter: parser.fields(collection.fields, undefined, input, spot), ranged: parser.ranged };
}

class Parser {
  readonly ranged = new Set<ScalarPath>();
  readonly #rules: WhereRules;

  constructor(rules: WhereRules) {
    this.#rules = rules;
  }

  /** Conditions on the fields of a document, or of the object at `holder`. */
  fields(fields: ReadonlyMap<string, FieldModel>, holder: Path | undefined, input: unknown, spot: Spot): Filter {
    return this.#conditions(input, spot, '{ name: { eq: "x" } }', (name, value, inner) => {
      const path = fields.has(name) ? spot.paths.get(holder?.name ? `${holder.name}.${name}` : name) : undefined;
      if (path) return this.#field(path, value, inner);
      if (holder && name === 'isNull') return nullTest(holder, value, inner);
      const nested = (each: unknown, place: string): Filter =>
        this.fields(fields, holder, each, { ...inner, place, topLevel: false });
      if (name === 'not') return not(nested(value, inner.place));
      if (name !== 'and' && name !== 'or') {
        const hint = didYouMean(name, [...fields.keys(), ...CONNECTIVES]);
        throw badInput(`${spot.place}: ${show(name)} is not a field.${hint}`);
      }
      const list = listOf(value, inner.place);
      if (list.length === 0) this.#refuseInBulk(inner.place, 'empty');
      return (name === 'and' ? and : or)(list.map((each, i) => nested(each, `${inner.place}[${i}]`)));
    });
  }

  #field(path: Path, input: unknown, spot: Spot): Filter {
    const { field } = path;
    if (field.kind === 'object') return this.fields(field.fields, path, input, spot);
    return this.#conditions(input, spot, field.kind === 'list' ? '{ some: … }' : '{ eq: … }', (name, value, inner) => {
      if (isScalarPath(path)) {
        if (spot.topLevel && RANGE_OPERATORS.has(name)) this.ranged.add(path);
        return parseOperator(path, name, value, this.#rules.form, inner.place);
      }
      if (name === 'isNull') return nullTest(path, value, inner);
      if (name !== 'some' || field.kind !== 'list') {
        throw badInput(`${inner.place}: this field has only ${field.kind === 'list' ? 'some and ' : ''}isNull.`);
      }
      const element: Path = { name: '', steps: [], field: field.element, nullable: field.element.optional };
      const paths = new Map(pathsBelow(element));
      return { kind: 'some', path, filter: this.#field(element, value, { ...inner, topLevel: false, paths }) };
    });
  }

  /** All the conditions in one object. */
  #conditions(
    input: unknown,
    spot: Spot,
    example: string,
    parse: (name: string, value: unknown, inner: Spot) => Filter,
  ): Filter {
    const { place, depth, topLevel, paths } = spot;
    if (depth > this.#rules.maxDepth) {
      throw limitExceeded('depth', `where: the filter is nested more than ${this.#rules.maxDepth} deep.`);
    }
    const properties = propertiesOf(notNull(input, place), place, example);
    if (properties.length === 0) this.#refuseInBulk(place, 'empty');
    const filters: Filter[] = [];
    for (const [name, value] of properties) {
      if (value === undefined) this.#refuseInBulk(`${place}.${name}`, 'unset');
      else filters.push(parse(name, value, { place: `${place}.${name}`, depth: depth + 1, topLevel, paths }));
    }
    return and(filters);
  }

  #refuseInBulk(place: string, state: 'empty' | 'unset'): void {
    if (!this.#rules.strict) return;
    throw badInput(
      `${place}: the condition is ${state}, which could widen a bulk write. Give it a value or remove it. ` +
        'To change every document, pass all: true and no where.',
    );
  }
}

function nullTest(path: Path, input: unknown, spot: Spot): Filter {
  const filter: Filter = { kind: 'null', path };
  return booleanOf(input, spot.place) ? filter : not(filter);
}

function* pathsBelow(holder: Path): Generator<[string, Path]> {
  if (holder.field.kind !== 'object') return;
  for (const [name, field] of holder.field.fields) {
    const steps = [...holder.steps, name];
    const path = { name: steps.join('.'), steps, field, nullable: holder.nullable || field.optional };
    yield [path.name, path];
    yield* pathsBelow(path);
  }
}

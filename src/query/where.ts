/** From a `where` argument to a filter. */
import { badInput } from '../errors/canopy-error.js';
import { DEFAULT_LIMITS, limitExceeded } from '../errors/limits.js';
import { didYouMean, grouped, show } from '../errors/phrases.js';
import {
  type CollectionModel,
  type FieldModel,
  type Form,
  isScalarPath,
  type Path,
  type ScalarPath,
} from '../schema/model.js';
import { ANYTHING, and, type Filter, isAnything, not, or } from './filter.js';
import { listOf, propertiesOf } from './input.js';
import { type Link, linkNamed, linkNames } from './link.js';
import { booleanOf, notNull, parseOperator, RANGE_OPERATORS } from './operators.js';

export interface WhereRules {
  readonly form: Form;
  readonly maxDepth: number;
  readonly maxConditions?: number;
  /** The documents of a collection that a relation may lead to. To the filter, the others do not exist. */
  readonly reachable?: ((collection: CollectionModel) => Filter) | undefined;
  /**
   * For a bulk write or a rule, where a condition that is unset or empty would silently widen the filter. A rule may
   * have an empty `and` or `or`, since it builds them from the lists in a token.
   */
  readonly strict?: boolean | 'rule';
}

export interface Where {
  readonly filter: Filter;
  /** The fields that have a range outside any `and`, `or`, `not`, `some` or relation. */
  readonly ranged: ReadonlySet<ScalarPath>;
}

/** Where in the argument the parser is. */
interface Spot {
  readonly place: string;
  readonly depth: number;
  readonly topLevel: boolean;
  readonly collection: CollectionModel;
  /** The paths that start at the document or, inside `some`, at the list's element. */
  readonly paths: ReadonlyMap<string, Path>;
}

const CONNECTIVES = ['and', 'or', 'not'];

export function parseWhere(collection: CollectionModel, input: unknown, rules: WhereRules): Where {
  const parser = new Parser(rules);
  if (input === undefined || input === null) return { filter: ANYTHING, ranged: parser.ranged };
  const spot = { place: 'where', depth: 1, topLevel: true, collection, paths: collection.paths };
  return { filter: parser.fields(collection.fields, undefined, input, spot), ranged: parser.ranged };
}

class Parser {
  readonly ranged = new Set<ScalarPath>();
  readonly #rules: WhereRules;
  #conditionCount = 0;

  constructor(rules: WhereRules) {
    this.#rules = rules;
  }

  /** Conditions on the fields of a document, or of the object at `holder`. */
  fields(fields: ReadonlyMap<string, FieldModel>, holder: Path | undefined, input: unknown, spot: Spot): Filter {
    return this.#conditions(input, spot, '{ name: { eq: "x" } }', (name, value, inner) => {
      const path = fields.has(name) ? spot.paths.get(holder?.name ? `${holder.name}.${name}` : name) : undefined;
      if (path) return this.#field(path, value, inner);
      const link = holder ? undefined : linkNamed(spot.collection, name);
      if (link) return link.inverse ? this.#inverse(link, value, inner) : this.#relation(link, value, inner);
      if (name === 'isNull') {
        if (holder) return this.#nullTest(holder, value, inner);
        throw badInput(
          `${inner.place}: isNull goes directly under a field or a relation, as in { owner: { isNull: true } }.`,
        );
      }
      const nested = (each: unknown, place: string): Filter =>
        this.fields(fields, holder, each, { ...inner, place, topLevel: false });
      if (name === 'not') return not(nested(value, inner.place));
      if (name !== 'and' && name !== 'or') {
        const hint = didYouMean(name, [
          ...fields.keys(),
          ...(holder ? [] : linkNames(spot.collection)),
          ...CONNECTIVES,
        ]);
        throw badInput(`${spot.place}: ${show(name)} is not a field.${hint}`);
      }
      const list = listOf(notNull(value, inner.place), inner.place);
      if (list.length === 0 && this.#rules.strict !== 'rule') this.#empty(inner.place);
      return (name === 'and' ? and : or)(list.map((each, i) => nested(each, `${inner.place}[${i}]`)));
    });
  }

  /** The target's own conditions, or `isNull` for whether there is a target. */
  #relation(link: Link, input: unknown, spot: Spot): Filter {
    const { collection } = link.index;
    const properties = propertiesOf(notNull(input, spot.place), spot.place, '{ name: { eq: "x" } }');
    const isTaken = collection.fields.has('isNull') || linkNamed(collection, 'isNull') !== undefined;
    const test = isTaken ? undefined : properties.find(([name, value]) => name === 'isNull' && value !== undefined);
    if (test === undefined) return this.#through(link, this.#farSide(link, input, spot));

    const exists = this.#exists(link, !booleanOf(test[1], `${spot.place}.isNull`));
    const rest = properties.filter((each) => each !== test);
    if (rest.length === 0) return exists;
    return and([exists, this.#through(link, this.#farSide(link, Object.fromEntries(rest), spot))]);
  }

  #inverse(link: Link, input: unknown, spot: Spot): Filter {
    return this.#conditions(input, spot, '{ some: … }', (name, value, inner) => {
      if (name === 'some') return this.#through(link, this.#farSide(link, value, inner));
      if (name === 'isEmpty') return this.#exists(link, !booleanOf(value, inner.place));
      throw badInput(`${inner.place}: an inverse has only some and isEmpty.`);
    });
  }

  #farSide({ index: { collection } }: Link, input: unknown, spot: Spot): Filter {
    const { fields, paths } = collection;
    return this.fields(fields, undefined, input, { ...spot, topLevel: false, collection, paths });
  }

  #exists(link: Link, wanted: boolean): Filter {
    const filter = this.#through(link, ANYTHING);
    return wanted ? filter : not(filter);
  }

  /** Every filter through a relation is made here. */
  #through(link: Link, far: Filter): Filter {
    this.#count();
    const rule = this.#rules.reachable?.(link.index.collection);
    return { kind: 'link', link, filter: rule && !isAnything(rule) ? and([rule, far]) : far };
  }

  #field(path: Path, input: unknown, spot: Spot): Filter {
    const { field } = path;
    if (field.kind === 'object') return this.fields(field.fields, path, input, spot);
    return this.#conditions(input, spot, field.kind === 'list' ? '{ some: … }' : '{ eq: … }', (name, value, inner) => {
      if (isScalarPath(path)) {
        if (spot.topLevel && RANGE_OPERATORS.has(name)) this.ranged.add(path);
        this.#count();
        if (Array.isArray(value) && value.includes(undefined)) this.#refuseInBulk(inner.place, 'unset');
        return parseOperator(path, name, value, this.#rules.form, inner.place);
      }
      if (name === 'isNull') return this.#nullTest(path, value, inner);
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
    const { place, depth } = spot;
    if (depth > this.#rules.maxDepth) {
      throw limitExceeded('depth', `where: the filter is nested more than ${this.#rules.maxDepth} deep.`);
    }
    const properties = propertiesOf(notNull(input, place), place, example);
    if (properties.length === 0) this.#empty(place);
    const filters: Filter[] = [];
    for (const [name, value] of properties) {
      if (value === undefined) this.#refuseInBulk(`${place}.${name}`, 'unset');
      else filters.push(parse(name, value, { ...spot, place: `${place}.${name}`, depth: depth + 1 }));
    }
    return and(filters);
  }

  #nullTest(path: Path, input: unknown, spot: Spot): Filter {
    this.#count();
    const filter: Filter = { kind: 'null', path };
    return booleanOf(input, spot.place) ? filter : not(filter);
  }

  /** It counts as a condition, since a long list of them costs as much to plan. */
  #empty(place: string): void {
    this.#count();
    this.#refuseInBulk(place, 'empty');
  }

  #count(): void {
    const { maxConditions = DEFAULT_LIMITS.conditions } = this.#rules;
    if (++this.#conditionCount <= maxConditions) return;
    throw limitExceeded(
      'conditions',
      `where: the filter has more than ${grouped(maxConditions)} conditions. An in counts as one, however long its list.`,
    );
  }

  #refuseInBulk(place: string, state: 'empty' | 'unset'): void {
    if (!this.#rules.strict) return;
    throw badInput(
      `${place}: the condition is ${state}, which could widen a bulk write. Give it a value or remove it. ` +
        'To change every document, pass all: true and no where.',
    );
  }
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

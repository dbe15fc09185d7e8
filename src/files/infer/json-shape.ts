/** The narrowest type that holds every JSON value seen at one place. Its size depends on the keys, not on the rows. */

import { present } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { isRecord } from '../../schema/records.js';
import { fieldNamesOf } from '../cells/names.js';
import type { SpellingOptions, Warn } from '../cells/scalars.js';
import type { InferredField, InferredType } from './description.js';
import { DateReading } from './readings.js';
import { TextShape } from './text-shape.js';

type Kind = InferredType['kind'];

/** A nested object with more keys than this is a dictionary, whose keys are data. */
const MOST_NESTED_KEYS = 200;
/** Below this many levels, a filter or a query could no longer reach a field within the default depth limit. */
const MOST_LEVELS = 12;
/** Each holds the values of those before it. */
const NUMBERS: readonly Kind[] = ['int', 'bigInt', 'float'];

export class JsonShape {
  #kind: Kind | undefined;
  /** How many values were not null. */
  #values = 0;
  #elements = 0;
  /** The first value of another kind than those before it. */
  #misfit: { readonly shown: string; readonly line: number } | undefined;
  #texts: TextShape | undefined;
  #element: JsonShape | undefined;
  readonly #members = new Map<string, JsonShape>();

  /** A row is at level 0. */
  constructor(
    private readonly options: SpellingOptions,
    private readonly level = 0,
  ) {}

  add(value: unknown, line: number): void {
    if (value === null) return;
    this.#values++;
    if (this.#kind === 'json') return;
    this.#kind = widen(this.#kind, kindOf(value));
    if (this.#kind === 'json') this.#misfit = { shown: show(value), line };
    if (typeof value === 'string') {
      this.#texts ??= new TextShape([new DateReading(this.options)]);
      this.#texts.add(value, line);
    }
    if (this.#kind !== 'list' && this.#kind !== 'object') return;
    if (this.level >= MOST_LEVELS) this.#kind = 'json';
    else if (Array.isArray(value)) this.#addElements(value, line);
    else if (isRecord(value)) this.#addMembers(value, line);
  }

  /** In the order in which their keys first appeared. */
  fields(prefix: string, warn: Warn): InferredField[] {
    const names = fieldNamesOf([...this.#members.keys()]);
    return Array.from(this.#members, ([column, shape], position) => ({
      name: present(names[position]),
      column,
      type: shape.#type(this.#values, prefix + column, warn),
    }));
  }

  #addElements(list: readonly unknown[], line: number): void {
    this.#element ??= new JsonShape(this.options, this.level + 1);
    this.#elements += list.length;
    for (const element of list) this.#element.add(element, line);
  }

  #addMembers(object: Record<string, unknown>, line: number): void {
    for (const key of Object.keys(object)) {
      let member = this.#members.get(key);
      if (member === undefined) {
        member = new JsonShape(this.options, this.level + 1);
        this.#members.set(key, member);
      }
      member.add(object[key], line);
    }
    if (this.level === 0 || this.#members.size <= MOST_NESTED_KEYS) return;
    this.#kind = 'json';
    this.#members.clear();
  }

  /** `chances` is how many times there could have been a value here. */
  #type(chances: number, path: string, warn: Warn): InferredType {
    const optional = this.#values < chances;
    const kind = this.#kind ?? 'string';
    if (this.#misfit !== undefined) {
      const { shown, line } = this.#misfit;
      warn(`${shown} is of another kind than the values before it. The column is read as json.`, line, path);
    }
    if (kind === 'string') return { kind: this.#texts?.settle(path, warn) ?? kind, optional };
    if (kind === 'list') return { kind, optional, element: present(this.#element).#type(this.#elements, path, warn) };
    if (kind !== 'object') return { kind, optional };
    return this.#members.size > 0
      ? { kind, optional, fields: this.fields(`${path}.`, warn) }
      : { kind: 'json', optional };
  }
}

function kindOf(value: unknown): Kind {
  switch (typeof value) {
    case 'boolean':
      return 'boolean';
    case 'number':
      return (value | 0) === value ? 'int' : Number.isSafeInteger(value) ? 'bigInt' : 'float';
    case 'bigint':
      return BigInt.asIntN(64, value) === value ? 'bigInt' : 'float';
    case 'string':
      return 'string';
    default:
      return Array.isArray(value) ? 'list' : 'object';
  }
}

function widen(known: Kind | undefined, seen: Kind): Kind {
  if (known === undefined || known === seen) return seen;
  if (!NUMBERS.includes(known) || !NUMBERS.includes(seen)) return 'json';
  return NUMBERS.indexOf(known) > NUMBERS.indexOf(seen) ? known : seen;
}

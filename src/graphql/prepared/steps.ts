/**
 * The pieces from which a prepared operation is built. A step turns many values into their JSON at once, so that what a
 * field costs besides its data is paid once for all the documents of a page.
 *
 * Invariant: no promise that a step has started is left unhandled when another part of it throws.
 */
import { slot } from '../../btree/node.js';
import type { Bytes } from '../../keys/bytes.js';
import type { Document } from '../../schema/present.js';
import type { Row } from '../../transaction/row.js';
import type { Context } from '../context.js';
import type { Variables } from '../variables.js';

/** Thrown where the standard executor must take over. */
export const GIVE_UP = Symbol('give up');

/** What a run may still use. */
export interface Room {
  responseBytes: number;
  /** Keys to look up, repeats included: the standard executor batches them in other ways. */
  keys: number;
}

export interface Run {
  readonly context: Context;
  readonly variables: Variables;
  readonly room: Room;
  /** The rows that were decoded, so that no other field or alias does it again. */
  documents?: Map<Row, Document>;
}

export type Soon<T> = T | Promise<T>;

/** Gives one text of JSON, in UTF-8, for each value. */
export type Step<Value = unknown> = (values: readonly Value[], run: Run) => Soon<readonly Bytes[]>;

export interface Member<Value> {
  /** Its name in the response. */
  readonly key: string;
  readonly step: Step<Value>;
}

/** `weight` is what one object counts toward the size of the response, besides its leaves. */
export function objects<Value>(members: readonly Member<Value>[], weight: number): Step<Value> {
  // A GraphQL name needs no escapes.
  const openings = members.map(({ key }, i) => `${i === 0 ? '' : ','}"${key}":`);
  const join = (columns: readonly (readonly Bytes[])[], position: number): Bytes => {
    let text = '{';
    for (let i = 0; i < columns.length; i++) text += slot(openings, i) + slot(slot(columns, i), position);
    return `${text}}`;
  };
  return (values, run) => {
    spend(run, 'responseBytes', values.length * weight);
    const columns = each(members, ({ step }) => step(values, run));
    return after(columns, (ready) => values.map((_, position) => join(ready, position)));
  };
}

/** Generated resolvers give arrays, and no promises inside them. Each item counts `weight`, even a null. */
export function lists(item: Step, weight: number): Step {
  return (values, run) => {
    const given = values as readonly (readonly unknown[])[];
    for (const { length } of given) spend(run, 'responseBytes', length * weight);
    return after(item(given.length === 1 ? slot(given, 0) : given.flat(), run), (items) => {
      let end = 0;
      return given.map(({ length }) => {
        end += length;
        return `[${items.slice(end - length, end).join(',')}]`;
      });
    });
  };
}

/** Keeps null and undefined from `step`. */
export function unlessNull(step: Step, required: boolean): Step {
  return (values, run) => {
    if (values.length === 0) return [];
    if (!values.some(isNull)) return step(values, run);
    if (required) throw GIVE_UP;
    const others = values.filter((value) => !isNull(value));
    return after(others.length > 0 ? step(others, run) : [], (texts) => {
      let next = 0;
      return values.map((value) => (isNull(value) ? 'null' : slot(texts, next++)));
    });
  };
}

export function spend({ room }: Run, kind: keyof Room, amount: number): void {
  room[kind] -= amount;
  if (room[kind] < 0) throw GIVE_UP;
}

/** Like `Promise.all` of a `map`, but with no promise unless one is needed. */
export function each<Item, Result>(items: readonly Item[], work: (item: Item) => Soon<Result>): Soon<Result[]> {
  const results: Soon<Result>[] = [];
  let waits = false;
  try {
    for (const item of items) {
      const result = work(item);
      waits ||= result instanceof Promise;
      results.push(result);
    }
  } catch (error) {
    return Promise.all([...results, Promise.reject(error)]);
  }
  return waits ? Promise.all(results) : (results as Result[]);
}

export function after<From, To>(value: Soon<From>, next: (value: From) => Soon<To>): Soon<To> {
  return value instanceof Promise ? value.then(next) : next(value);
}

function isNull(value: unknown): boolean {
  return value === null || value === undefined;
}

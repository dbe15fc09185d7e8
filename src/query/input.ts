import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { isRecord } from '../schema/records.js';

/** The own properties of a plain object in a query's arguments. `example` shows what was expected instead. */
export function propertiesOf(input: unknown, place: string, example: string): [string, unknown][] {
  // `Object.entries` takes several times as long.
  if (isRecord(input)) return Object.keys(input).map((name) => [name, input[name]]);
  throw badInput(`${place}: expected an object, as in ${example}, but got ${show(input)}.`);
}

/** A hole in the list becomes undefined, which no check then skips. */
export function listOf(input: unknown, place: string): unknown[] {
  if (Array.isArray(input)) return Array.from(input);
  throw badInput(`${place}: expected a list, but got ${show(input)}.`);
}

/** A count or position, or undefined if none was given. */
export function wholeNumber(input: unknown, place: string): number | undefined {
  if (input === undefined || input === null) return undefined;
  if (typeof input === 'number' && Number.isSafeInteger(input) && input >= 0) return input;
  throw badInput(`${place}: ${show(input)} is not a whole number of 0 or more.`);
}

/** False if it was not given. */
export function flag(input: unknown, place: string): boolean {
  if (input === undefined || input === null || typeof input === 'boolean') return input === true;
  throw badInput(`${place}: ${show(input)} is not true or false.`);
}

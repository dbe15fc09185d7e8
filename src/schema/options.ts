/** Reads the parts of a declaration, which from JavaScript may be anything. Each error starts with `place`. */
import { badInput, type CanopyError } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import { ADDED_FIELDS } from './readers.js';
import { isPlainObject, isRecord } from './records.js';

const GRAPHQL_NAME = /^[A-Za-z_]\w*$/;

export function mistake(place: string, problem: string): CanopyError {
  return badInput(`${place}: ${problem}`);
}

/** An option that is undefined counts as not given. */
export function readOptions(given: unknown, known: readonly string[], place: string): Record<string, unknown> {
  const listed = `The options are ${known.join(', ')}.`;
  if (!isPlainObject(given)) throw mistake(place, `${show(given)} is not an object of options. ${listed}`);
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || known.includes(name)) continue;
    throw mistake(place, `${show(name)} is not an option.${didYouMean(name, known) || ` ${listed}`}`);
  }
  return given;
}

/** The entries of `fields`, `indexes` and the like. */
export function readNamed(given: unknown, what: string, place: string): [string, unknown][] {
  if (given === undefined) return [];
  if (isPlainObject(given)) return Object.entries(given);
  if (!isRecord(given)) throw mistake(place, `${what} must be an object with a name for each, not ${show(given)}.`);
  // In an object literal, `__proto__: x` makes x the prototype instead of an entry.
  throw mistake(place, `${what} must be a plain object, with a name other than "__proto__" for each.`);
}

export function readFlag(given: unknown, option: string, place: string): boolean {
  if (given === undefined || typeof given === 'boolean') return given === true;
  throw mistake(place, `${option} must be true or false, not ${show(given)}.`);
}

export function readDescription(given: unknown, place: string): string | undefined {
  if (given === undefined || typeof given === 'string') return given;
  throw mistake(place, `a description must be a string, not ${show(given)}.`);
}

export function readName(given: unknown, place: string): string {
  if (typeof given !== 'string' || !GRAPHQL_NAME.test(given)) {
    const advice = 'Use the letters A to Z, digits and underscores, and do not start with a digit.';
    throw mistake(place, `${show(given)} is not a name that GraphQL can carry. ${advice}`);
  }
  if (given.startsWith('__')) {
    throw mistake(place, `GraphQL reserves names that start with two underscores. Rename ${show(given)}.`);
  }
  return given;
}

/** The name of a field, a relation or an inverse. */
export function readMemberName(given: unknown, place: string): string {
  const name = readName(given, place);
  if (ADDED_FIELDS.has(name)) throw mistake(place, `canopyql adds "${name}" to every document. Choose another name.`);
  return name;
}

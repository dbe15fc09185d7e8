import { isPlainObject } from './records.js';
import { isNot, Rejection, tooDeep, within } from './rejection.js';
import { wellFormed } from './scalars.js';

/**
 * The text of a `json` value that lies inside `depth` objects and lists. It refuses whatever `JSON.stringify` would
 * drop or alter, so a value always comes back as it was written.
 */
export function jsonText(input: unknown, depth: number, maxDepth: number): string {
  const enclosing: object[] = [];

  function write(value: unknown): string {
    if (typeof value === 'string') return JSON.stringify(wellFormed(value));
    if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return String(value);
    if (!Array.isArray(value) && !isPlainObject(value)) throw notJson(value);
    if (enclosing.includes(value)) throw new Rejection('the value contains itself, which JSON cannot express.');
    if (depth + enclosing.length >= maxDepth) throw tooDeep(maxDepth);
    enclosing.push(value);
    const text = Array.isArray(value)
      ? `[${Array.from(value, writeMember).join(',')}]`
      : `{${Object.keys(value)
          .map((key) => `${write(key)}:${writeMember(value[key], key)}`)
          .join(',')}}`;
    enclosing.pop();
    return text;
  }

  function writeMember(value: unknown, step: string | number): string {
    try {
      return write(value);
    } catch (error) {
      throw within(step, error);
    }
  }

  return write(input);
}

function notJson(value: unknown): Rejection {
  const advice = ' Use plain objects, lists, strings, finite numbers, booleans and null.';
  if (typeof value === 'bigint') return new Rejection(`a bigint is not JSON.${advice}`);
  if (typeof value === 'object') return new Rejection(`a Date or other class instance is not JSON.${advice}`);
  return isNot(value, 'JSON', advice);
}

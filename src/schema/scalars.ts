/** Scalars from outside to stored form. Each reader takes both the native and the wire spelling of its kind. */
import { didYouMean, show } from '../errors/phrases.js';
import { fromArray } from '../keys/bytes.js';
import type { Scalar } from '../keys/parts.js';
import type { ScalarField, ScalarKind } from './model.js';
import { isNot, Rejection } from './rejection.js';
import { isCalendarDay, isWritableTime, parseDateTime } from './time.js';

/** Throws a `Rejection`. */
type ScalarReader = (input: unknown, field: ScalarField) => Scalar;

const DIGITS = /^-?\d{1,40}$/;
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const LISTED_MEMBERS = 10;

export const SCALAR_READERS: Readonly<Record<ScalarKind, ScalarReader>> = {
  string(input) {
    if (typeof input !== 'string') throw isNot(input, 'a string');
    return wellFormed(input);
  },

  int(input) {
    if (typeof input === 'number' && (input | 0) === input) return input | 0;
    if (!Number.isInteger(input)) throw isNotNumber(input, 'a whole number');
    throw new Rejection(`${show(input)} does not fit in an int, which has 32 bits. Larger numbers need f.bigInt().`);
  },

  bigInt(input) {
    const value = toBigInt(input);
    if (BigInt.asIntN(64, value) === value) return String(value);
    throw new Rejection(`${show(input)} does not fit in a bigInt, which has 64 bits.`);
  },

  float(input) {
    if (typeof input !== 'number' || !Number.isFinite(input)) throw isNotNumber(input, 'a finite number');
    return input === 0 ? 0 : input;
  },

  boolean(input) {
    if (typeof input !== 'boolean') throw isNot(input, 'true or false');
    return input;
  },

  date(input) {
    if (typeof input === 'string' && isCalendarDay(input)) return input;
    throw isNot(input, 'a calendar day', ' Write it as YYYY-MM-DD.');
  },

  dateTime(input) {
    const time = typeof input === 'string' ? parseDateTime(input) : input instanceof Date ? input.getTime() : NaN;
    if (isWritableTime(time)) return time;
    if (Number.isNaN(time)) throw isNot(input, 'a date and time', ' Write it with an offset, as 2001-01-31T09:30:00Z.');
    throw isNot(input, 'in the years 0000 to 9999');
  },

  enum(input, { members }) {
    if (typeof input === 'string' && members.includes(input)) return input;
    const listed = members.slice(0, LISTED_MEMBERS).join(', ') + (members.length > LISTED_MEMBERS ? ' and others' : '');
    throw isNot(input, `one of ${listed}`, typeof input === 'string' ? didYouMean(input, members) : '');
  },

  bytes(input) {
    if (input instanceof Uint8Array) return btoa(fromArray(input));
    if (typeof input !== 'string' || !isBase64(input)) throw isNot(input, 'base64 text or a Uint8Array');
    // Padding is optional and the last character has spare bits, so the same bytes have several spellings.
    return btoa(atob(input));
  },
};

/** UTF-8 cannot hold half of a surrogate pair, so such text would not come back as it was written. */
export function wellFormed(text: string): string {
  if (text.isWellFormed()) return text;
  throw isNot(text, 'valid Unicode', ' It holds half of a surrogate pair.');
}

function isNotNumber(input: unknown, expected: string): Rejection {
  if (typeof input === 'bigint') return new Rejection(`${input}n is a bigint. Convert it with Number().`);
  return isNot(input, expected);
}

function toBigInt(input: unknown): bigint {
  if (typeof input === 'bigint') return input;
  if (typeof input === 'string' && DIGITS.test(input)) return BigInt(input);
  if (typeof input !== 'number' || !Number.isInteger(input)) throw isNot(input, 'a whole number of up to 64 bits');
  if (Number.isSafeInteger(input)) return BigInt(input);
  throw new Rejection(`${input} is too large to be exact as a number. Write it as a string of digits.`);
}

function isBase64(text: string): boolean {
  return BASE64.test(text) && (text.endsWith('=') ? text.length % 4 === 0 : text.length % 4 !== 1);
}

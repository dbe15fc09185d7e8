/** Field types and their values, in the library's native form. Nothing in this folder uses the product's own keys. */
import type { Random } from '../random.js';

export type Value = string | number | bigint | boolean | Date | Uint8Array;
export type Doc = Record<string, unknown>;

/** Few values a type, so that ties and equal operands are common, and mostly from its edges. */
export const VALUES = {
  string: ['', 'a', 'ab', 'abc', 'ab😀', 'ac', 'B', 'a\x00', 'a\x01b', '\uff5e', '😀', 'é'],
  caseInsensitive: ['', 'a', 'A', 'ab', 'aB', 'Abc', 'b', 'Z', '_', 'é', 'É', 'Я', 'я😀'],
  int: [-(2 ** 31), -256, -1, 0, 1, 2, 3, 255, 256, 2 ** 31 - 1],
  bigInt: [-(2n ** 63n), -10n, -9n, 0n, 9n, 10n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n],
  float: [-Number.MAX_VALUE, -1.5, -Number.MIN_VALUE, 0, Number.MIN_VALUE, 0.1, 1, 1e21, Number.MAX_VALUE],
  boolean: [false, true],
  date: ['0001-01-01', '1969-12-31', '1970-01-01', '2000-02-29', '2001-10-02', '9999-12-31'],
  dateTime: [-62e12, -1, 0, 1, 255, 256, 1e12, 25e13].map((time) => new Date(time)),
  enum: ['LOW', 'MEDIUM', 'HIGH', 'High'],
  bytes: [[], [0], [0, 0], [1], [1, 2], [127], [248], [255], [255, 255]].map((bytes) => Uint8Array.from(bytes)),
} satisfies Record<string, Value[]>;

export type ScalarType = keyof typeof VALUES;

export const SCALAR_TYPES = Object.keys(VALUES) as ScalarType[];

export function randomValue(random: Random, type: ScalarType): Value {
  return random.pick<Value>(VALUES[type]);
}

/** Text as it is compared. Lowering is enough for the letters in `VALUES`. */
export function comparedText(type: ScalarType, value: unknown): string {
  return type === 'caseInsensitive' ? String(value).toLowerCase() : String(value);
}

/** Negative, zero or positive. Null comes before every value. */
export function compareValues(type: ScalarType, a: unknown, b: unknown): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  if (typeof a === 'string') return compareSequences(codePoints(type, a), codePoints(type, b));
  if (a instanceof Uint8Array) return compareSequences(a, b as Uint8Array);
  return Math.sign(typeof a === 'bigint' ? Number(a - (b as bigint)) : Number(a) - Number(b));
}

/** The value at a dotted path, or null if it or an object on the way is missing. */
export function valueIn(doc: unknown, path: string): unknown {
  return path.split('.').reduce((holder, step) => (holder as Doc | null)?.[step] ?? null, doc);
}

/** `{ a: { b: leaf } }` for the path `a.b`. */
export function nested(path: string, leaf: unknown): Doc {
  return path.split('.').reduceRight((inner, step) => ({ [step]: inner }), leaf) as Doc;
}

function codePoints(type: ScalarType, text: unknown): number[] {
  return Array.from(comparedText(type, text), (character) => character.codePointAt(0) ?? 0);
}

function compareSequences(a: ArrayLike<number>, b: ArrayLike<number>): number {
  for (let i = 0; i < Math.min(a.length, b.length); i++) if (a[i] !== b[i]) return Number(a[i]) - Number(b[i]);
  return a.length - b.length;
}

import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';

/** Negative if `a` sorts before `b`, positive if after, and 0 if they are the same key. */
export type Comparator<K> = (a: K, b: K) => number;

/** A literal's own type is too narrow for a range, which is asked about other keys than its ends. */
type Widened<K> = K extends string
  ? string
  : K extends number
    ? number
    : K extends bigint
      ? bigint
      : K extends boolean
        ? boolean
        : K extends readonly unknown[]
          ? readonly unknown[]
          : K;

/** From the global registry, because a schema file may load another copy of this package than the command does. */
const BRAND = Symbol.for('canopyql.KeyRange');

/**
 * A stretch of keys. An end may give only the first parts of a compound key, and then stands for every key that starts
 * with them. A range whose lower end lies above its upper end is empty.
 */
export class KeyRange<K = unknown> {
  /** Undefined if there is no lower end. */
  readonly lower: K | undefined;
  readonly upper: K | undefined;
  /** Whether `lower` itself is left out. */
  readonly lowerOpen: boolean;
  readonly upperOpen: boolean;
  /** If true, the range holds the keys that start with `lower`, and has no `upper`. */
  readonly isPrefix: boolean;

  private constructor(
    lower: K | undefined,
    upper: K | undefined,
    lowerOpen = false,
    upperOpen = false,
    prefix = false,
  ) {
    for (const open of [lowerOpen, upperOpen]) {
      if (typeof open !== 'boolean') throw badInput(`KeyRange: open must be true or false, not ${show(open)}.`);
    }
    this.lower = lower;
    this.upper = upper;
    this.lowerOpen = lowerOpen;
    this.upperOpen = upperOpen;
    this.isPrefix = prefix;
  }

  static {
    Object.defineProperty(KeyRange.prototype, BRAND, { value: true });
  }

  /** Just this key. */
  static only<const K>(key: K): KeyRange<K> {
    return new KeyRange(given(key, 'only'), key);
  }

  /** From `lower` to `upper`. An end is included unless it is open. */
  static bound<const L, const U>(lower: L, upper: U, lowerOpen?: boolean, upperOpen?: boolean): KeyRange<L | U> {
    return new KeyRange<L | U>(given(lower, 'bound'), given(upper, 'bound'), lowerOpen, upperOpen);
  }

  /** From `lower` on. */
  static lowerBound<const K>(lower: K, open?: boolean): KeyRange<K> {
    return new KeyRange(given(lower, 'lowerBound'), undefined, open);
  }

  /** Up to `upper`. */
  static upperBound<const K>(upper: K, open?: boolean): KeyRange<K> {
    return new KeyRange(undefined, given(upper, 'upperBound'), false, open);
  }

  /** The strings that start with a string, or the compound keys that start with a list of whole parts. */
  static prefix<const K extends string | readonly unknown[]>(prefix: K): KeyRange<K> {
    if (typeof prefix === 'string' || Array.isArray(prefix)) return new KeyRange(prefix, undefined, false, false, true);
    throw badInput(`KeyRange.prefix: ${show(prefix)} is not a string or the first parts of a compound key.`);
  }

  /** A range knows no index, so case counts here even if it does not in the index. */
  includes(key: Widened<K> | readonly unknown[]): boolean {
    return this.locate(key, compareKeys) === 0;
  }

  /** @internal Negative for a key below the range, positive for one above it. It never falls as the key grows. */
  locate<Key>(key: Key, comparator: Comparator<Key>): number {
    const { lower, upper } = this;
    const compare = (end: unknown): number => comparator(cutToFit(key, end) as Key, end as Key);
    if (this.isPrefix) {
      const start = cutToFit(key, lower);
      return typeof start === 'string' && typeof lower === 'string' && start.startsWith(lower) ? 0 : compare(lower);
    }
    if (lower !== undefined && (this.lowerOpen ? compare(lower) <= 0 : compare(lower) < 0)) return -1;
    return upper !== undefined && (this.upperOpen ? compare(upper) >= 0 : compare(upper) > 0) ? 1 : 0;
  }
}

export function isKeyRange(value: unknown): value is KeyRange {
  return typeof value === 'object' && value !== null && BRAND in value;
}

/** An unset variable must not widen a range. */
function given<K>(key: K, method: string): K {
  if (key !== undefined && key !== null) return key;
  throw badInput(
    `KeyRange.${method}: ${show(key)} is not a key. For a range with one end, use lowerBound or upperBound.`,
  );
}

/** As many parts of a compound key as `end` has. */
function cutToFit(key: unknown, end: unknown): unknown {
  if (!Array.isArray(key)) return key;
  return Array.isArray(end) ? key.slice(0, end.length) : key[0];
}

/**
 * The order of keys in an index: strings by code point, numbers and dates by value, false before true, and bytes and
 * lists part by part. Null comes first. Keys of different types have no order, which is an error.
 */
export function compareKeys(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (isNumeric(a) && isNumeric(b)) return a < b ? -1 : a > b ? 1 : 0;
  if (typeof a === 'boolean' && typeof b === 'boolean') return Number(a) - Number(b);
  if (isTime(a) && isTime(b)) return Math.sign(a.getTime() - b.getTime());
  if (Array.isArray(a) && Array.isArray(b)) return compareParts(a, b);
  if (a instanceof Uint8Array && b instanceof Uint8Array) return compareParts(a, b);
  if (a === null || b === null) return Number(a !== null) - Number(b !== null);
  throw badInput(
    `The keys ${show(a)} and ${show(b)} have no order. ` +
      'Use keys of one type: strings, numbers, booleans, dates, bytes or lists of them.',
  );
}

function isNumeric(key: unknown): key is number | bigint {
  return typeof key === 'bigint' || (typeof key === 'number' && !Number.isNaN(key));
}

function isTime(key: unknown): key is Date {
  return key instanceof Date && !Number.isNaN(key.getTime());
}

/** `<` compares UTF-16 units, which puts an emoji before U+E000 to U+FFFF. */
function compareText(a: string, b: string): number {
  if (a === b) return 0;
  let i = 0;
  while (a.charCodeAt(i) === b.charCodeAt(i)) i++;
  if (i === a.length || i === b.length) return Math.sign(a.length - b.length);
  return Math.sign(rankOfUnit(a.charCodeAt(i)) - rankOfUnit(b.charCodeAt(i)));
}

function rankOfUnit(unit: number): number {
  return unit >= 0xd800 && unit <= 0xdfff ? unit + 0x10000 : unit;
}

function compareParts(a: ArrayLike<unknown>, b: ArrayLike<unknown>): number {
  for (let i = 0; i < a.length && i < b.length; i++) {
    const order = compareKeys(a[i], b[i]);
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}

/**
 * Numbers that add up with no rounding, so that a sum kept over any run of updates equals a fresh one.
 *
 * Every finite double is a whole multiple of 2^-1074, the smallest one, so a `bigint` in that unit holds any sum of
 * doubles and 64-bit integers. Most sums are small whole numbers, and those stay a plain `number`.
 *
 * Invariant: a value has one form. It is a `number` exactly if it is a safe integer, and never -0, so `===` compares.
 */
export type Exact = number | bigint;

const SCALE = 1074n;
const FRACTION_BITS = 52n;
const INFINITY_BITS = 0x7ffn << FRACTION_BITS;
const SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const double = new DataView(new ArrayBuffer(8));

/** `value` is a finite double, or an ordinary whole `bigint`. */
export function exactOf(value: number | bigint): Exact {
  if (typeof value === 'bigint') return -SAFE <= value && value <= SAFE ? Number(value) : value << SCALE;
  if (Number.isSafeInteger(value)) return value + 0;
  double.setFloat64(0, Math.abs(value));
  const bits = double.getBigUint64(0);
  // Exponents 0 and 1 share a scale. From 1 up, taking the shift out of the exponent leaves the implied leading bit.
  const shift = bits >> FRACTION_BITS > 0n ? (bits >> FRACTION_BITS) - 1n : 0n;
  const units = (bits - (shift << FRACTION_BITS)) << shift;
  return value < 0 ? -units : units;
}

export function add(a: Exact, b: Exact): Exact {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return fromUnits(unitsOf(a) + unitsOf(b));
}

export function subtract(a: Exact, b: Exact): Exact {
  return add(a, -b);
}

/** The nearest double, ties to even, or an infinity beyond their range. */
export function toNumber(exact: Exact): number {
  return quotient(exact, 1);
}

/** Any fraction is cut off, toward zero. */
export function toBigInt(exact: Exact): bigint {
  if (typeof exact === 'number') return BigInt(exact);
  return exact < 0n ? -(-exact >> SCALE) : exact >> SCALE;
}

/** `exact / count` for a whole `count` above 0, rounded once. So a mean is finite even if its sum is no double. */
export function quotient(exact: Exact, count: number): number {
  if (typeof exact === 'number') return exact / count;
  if (exact < 0n) return 0 - quotient(-exact, count);
  const shift = BigInt(Math.max(bitLength(exact / BigInt(count)) - 53, 0));
  const divisor = BigInt(count) << shift;
  const significand = exact / divisor;
  const twiceRest = 2n * (exact % divisor);
  const up = twiceRest > divisor || (twiceRest === divisor && significand % 2n === 1n);
  // The leading bit, and any carry from rounding up, spill into the exponent, where they belong.
  const bits = (shift << FRACTION_BITS) + significand + (up ? 1n : 0n);
  double.setBigUint64(0, bits < INFINITY_BITS ? bits : INFINITY_BITS);
  return double.getFloat64(0);
}

/** A safe integer in decimal. Any other as its units in hexadecimal, with `z` and a count for the trailing zeros. */
export function encodeExact(exact: Exact): string {
  if (typeof exact === 'number') return String(exact);
  const zeros = (bitLength(exact & -exact) - 1) >>> 2;
  return `${(exact >> BigInt(4 * zeros)).toString(16)}z${zeros}`;
}

export function decodeExact(text: string): Exact {
  const mark = text.indexOf('z');
  if (mark < 0) return Number(text);
  const negative = text.startsWith('-');
  const units = BigInt(`0x${text.slice(negative ? 1 : 0, mark)}`) << BigInt(4 * Number(text.slice(mark + 1)));
  return negative ? -units : units;
}

function unitsOf(exact: Exact): bigint {
  return typeof exact === 'number' ? BigInt(exact) << SCALE : exact;
}

function fromUnits(units: bigint): Exact {
  return BigInt.asUintN(Number(SCALE), units) === 0n ? exactOf(units >> SCALE) : units;
}

function bitLength(natural: bigint): number {
  const hex = natural.toString(16);
  return 4 * (hex.length - 1) + 32 - Math.clz32(Number.parseInt(hex.charAt(0), 16));
}

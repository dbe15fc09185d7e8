/**
 * Values as bytes that sort the way the values do.
 *
 * A key is a run of parts, one for each key path. A part is a tag and, unless it is null, a body:
 *
 *     null       01
 *     boolean    02  00 | 01
 *     int        02  4 bytes, offset so that the smallest value is all zeros
 *     dateTime   02  7 bytes of milliseconds, offset likewise
 *     bigInt     02  8 bytes, offset likewise
 *     float      02  8 bytes of IEEE 754: the sign bit flipped if positive, every bit if negative
 *     text       02  UTF-8, with 00 as 01 01 and 01 as 01 02, then 00
 *
 * Invariant: no part is a prefix of another part of its type. So keys compare part by part, all keys that share their
 * first parts form one range, and flipping a part's bits reverses its order. Indexes, filters and sorts all compare
 * these bytes and nothing else, which is why a result cannot depend on which of them produced it.
 */
import { type Bytes, fromUint32, fromUint53, fromUtf8, isAscii, readUint, toUtf8 } from './bytes.js';

/** A value in stored form. A `bigInt` is its decimal digits, `bytes` are base64, a `dateTime` is milliseconds. */
export type Scalar = string | number | boolean;

/** `foldedText` is text compared without regard to case. */
export type PartType = 'boolean' | 'int' | 'bigInt' | 'float' | 'dateTime' | 'text' | 'foldedText' | 'bytes';

export const NULL_PART: Bytes = '\x01';
/** Every part that is not null starts with this byte. */
export const VALUE_TAG: Bytes = '\x02';

interface Body {
  encode(value: Scalar): Bytes;
  decode(body: Bytes): Scalar;
}

const INT_OFFSET = 2 ** 31;
const TIME_OFFSET = 2 ** 52;
const BIG_INT_OFFSET = 2n ** 63n;
const word = new DataView(new ArrayBuffer(8));

const BODIES: Record<PartType, Body> = {
  boolean: { encode: (value) => (value ? '\x01' : '\x00'), decode: (body) => body === '\x01' },
  int: {
    encode: (value) => fromUint32(Number(value) + INT_OFFSET),
    decode: (body) => readUint(body, 0, 4) - INT_OFFSET,
  },
  dateTime: {
    encode: (value) => fromUint53(Number(value) + TIME_OFFSET),
    decode: (body) => readUint(body, 0, 7) - TIME_OFFSET,
  },
  bigInt: {
    encode(value) {
      word.setBigUint64(0, BigInt(value) + BIG_INT_OFFSET);
      return fromUint32(word.getUint32(0)) + fromUint32(word.getUint32(4));
    },
    decode: (body) => String((BigInt(readUint(body, 0, 4)) << 32n) + BigInt(readUint(body, 4, 4)) - BIG_INT_OFFSET),
  },
  float: {
    encode(value) {
      word.setFloat64(0, Number(value) + 0); // Adding zero turns -0 into 0.
      const flip = word.getInt32(0) >> 31;
      return fromUint32(word.getInt32(0) ^ (flip | INT_OFFSET)) + fromUint32(word.getInt32(4) ^ flip);
    },
    decode(body) {
      const flip = ~readUint(body, 0, 4) >> 31;
      word.setInt32(0, readUint(body, 0, 4) ^ (flip | INT_OFFSET));
      word.setInt32(4, readUint(body, 4, 4) ^ flip);
      return word.getFloat64(0);
    },
  },
  text: { encode: (value) => terminated(toUtf8(String(value))), decode: (body) => fromUtf8(unterminated(body)) },
  foldedText: {
    encode: (value) => terminated(toUtf8(foldCase(String(value)))),
    decode: (body) => fromUtf8(unterminated(body)),
  },
  bytes: { encode: (value) => terminated(atob(String(value))), decode: (body) => btoa(unterminated(body)) },
};

export function encodePart(type: PartType, value: Scalar | null): Bytes {
  return value === null ? NULL_PART : VALUE_TAG + BODIES[type].encode(value);
}

/** The inverse of `encodePart`, except that `foldedText` comes back folded. */
export function decodePart(type: PartType, part: Bytes): Scalar | null {
  return part === NULL_PART ? null : BODIES[type].decode(part.slice(1));
}

/** Where the part that starts at `start` ends, or -1 if no whole part starts there. */
export function partEnd(type: PartType, key: Bytes, start: number): number {
  if (start >= key.length) return -1;
  if (key[start] !== VALUE_TAG) return key[start] === NULL_PART ? start + 1 : -1;
  const width = widthOf(type);
  const last = width === undefined ? key.indexOf('\x00', start) : start + width;
  return last >= 0 && last < key.length ? last + 1 : -1;
}

/** Of a body in bytes, or undefined for one that ends at a zero byte. A look-up by name would cost more than `partEnd`. */
function widthOf(type: PartType): number | undefined {
  if (type === 'int') return 4;
  if (type === 'dateTime') return 7;
  if (type === 'float' || type === 'bigInt') return 8;
  return type === 'boolean' ? 1 : undefined;
}

/** The bytes that the part of every text starting with `prefix` starts with. */
export function textPrefix(type: PartType, prefix: string): Bytes {
  return encodePart(type, prefix).slice(0, -1);
}

/** A part that sorts in the opposite direction. */
export function invert(part: Bytes): Bytes {
  let inverted = '';
  for (let i = 0; i < part.length; i++) inverted += String.fromCharCode(0xff - part.charCodeAt(i));
  return inverted;
}

/**
 * One spelling for all the ways to case a text. Each character folds alone, so a prefix folds to a prefix: lowering by
 * itself would spell sigma by its place in the word, and would leave "ß" unequal to "SS".
 */
export function foldCase(text: string): string {
  const lower = text.toLowerCase();
  return isAscii(lower) ? lower : lower.toUpperCase().toLowerCase().replaceAll('ς', 'σ');
}

function terminated(bytes: Bytes): Bytes {
  if (!bytes.includes('\x00') && !bytes.includes('\x01')) return `${bytes}\x00`;
  return `${bytes.replaceAll('\x01', '\x01\x02').replaceAll('\x00', '\x01\x01')}\x00`;
}

function unterminated(body: Bytes): Bytes {
  const bytes = body.slice(0, -1);
  if (!bytes.includes('\x01')) return bytes;
  return bytes.replaceAll('\x01\x01', '\x00').replaceAll('\x01\x02', '\x01');
}

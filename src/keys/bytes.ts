/**
 * A sequence of bytes, held as a string with one character (0 to 255) a byte.
 *
 * Strings beat `Uint8Array` here: `<` compares them bytewise in native code, `+` joins them, a `Map` can be keyed by
 * them, nobody can change them, and a short one takes a fraction of the memory.
 */
export type Bytes = string;

const NOT_ASCII = /[\u0080-\uffff]/;
const CHUNK = 8192;
const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

export function toUtf8(text: string): Bytes {
  return isAscii(text) ? text : fromArray(encoder.encode(text));
}

export function fromUtf8(bytes: Bytes): string {
  return isAscii(bytes) ? bytes : decoder.decode(toArray(bytes));
}

export function fromArray(array: Uint8Array): Bytes {
  let bytes = '';
  for (let start = 0; start < array.length; start += CHUNK) {
    bytes += Reflect.apply(String.fromCharCode, null, array.subarray(start, start + CHUNK));
  }
  return bytes;
}

export function toArray(bytes: Bytes): Uint8Array {
  const array = new Uint8Array(bytes.length);
  for (let i = 0; i < bytes.length; i++) array[i] = bytes.charCodeAt(i);
  return array;
}

export function compareBytes(a: Bytes, b: Bytes): number {
  return a < b ? -1 : a === b ? 0 : 1;
}

/** A whole number from 0 to 2^32 - 1 as four bytes, most significant first, so that the bytes sort as it does. */
export function fromUint32(value: number): Bytes {
  return String.fromCharCode(value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff);
}

/** The same for 0 to 2^53 - 1, as seven bytes. */
export function fromUint53(value: number): Bytes {
  const high = Math.floor(value / 2 ** 32);
  return String.fromCharCode(high >>> 16, (high >>> 8) & 0xff, high & 0xff) + fromUint32(value % 2 ** 32);
}

/** Reads the `width` bytes at `start` as a whole number, most significant first. */
export function readUint(bytes: Bytes, start: number, width: number): number {
  let value = 0;
  for (let i = start; i < start + width; i++) value = value * 256 + bytes.charCodeAt(i);
  return value;
}

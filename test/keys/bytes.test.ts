import { expect, test } from 'vitest';
import { fromArray, fromUint32, fromUint53, fromUtf8, readUint, toArray, toUtf8 } from '../../src/keys/bytes.js';
import { seeded } from '../support/random.js';

test.each(['', 'plain\0', '\ufeffé', '€😀'.repeat(5_000)])('text becomes its UTF-8 and comes back (%#)', (text) => {
  expect(toUtf8(text)).toBe(Buffer.from(text).toString('latin1'));
  expect(fromUtf8(toUtf8(text))).toBe(text);
});

test('an array of every byte, longer than one chunk, comes back', () => {
  const array = Uint8Array.from({ length: 20_000 }, (_, i) => i % 256);
  expect(toArray(fromArray(array))).toEqual(array);
});

test.each([
  [32, fromUint32],
  [53, fromUint53],
])('numbers of %i bits sort as their bytes do, and come back', (bits, encode) => {
  const random = seeded(bits);
  const numbers = [0, 2 ** bits - 1, ...Array.from({ length: 300 }, () => random.int(0, 2 ** random.int(1, bits) - 1))];
  const sorted = numbers.map((number) => encode(number)).sort();
  expect(sorted.map((bytes) => readUint(`x${bytes}x`, 1, bytes.length))).toEqual(numbers.sort((a, b) => a - b));
});

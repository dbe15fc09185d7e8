import { describe, expect, test } from 'vitest';
import { compareBytes } from '../../src/keys/bytes.js';
import { decodePart, encodePart, foldCase, invert, partEnd, textPrefix } from '../../src/keys/parts.js';
import { contains, END, startingWith } from '../../src/keys/range.js';
import { seeded } from '../support/random.js';

const random = seeded(1);
const some = (make) => Array.from({ length: 120 }, make);
const run = (items) => Array.from({ length: random.int(0, 3) }, () => random.pick(items));
const byValue = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const byItems = (a, b) => a.map((item, i) => byValue(item, b[i] ?? -1)).find(Boolean) ?? byValue(a.length, b.length);
const codePoints = (text) => Array.from(text, (character: string) => character.codePointAt(0));
const byCodePoint = (a, b) => byItems(codePoints(a), codePoints(b));

const texts = some(() => run([...'\0\x01\x02aA\x7f\x80ßẞΣςÿİ\ufeff\uffff😀\u{10ffff}']).join(''));
const floats = [
  0,
  Number.MIN_VALUE,
  Number.MAX_VALUE,
  Infinity,
  ...some(() => random.float() * 9 ** random.int(-9, 9)),
];
const bigInts = [
  -(2n ** 63n),
  2n ** 63n - 1n,
  -1n,
  0n,
  ...some(() => BigInt(random.int(-9, 9)) << BigInt(random.int(0, 59))),
];
const TYPES = {
  boolean: [[false, true], byValue],
  int: [[-(2 ** 31), 2 ** 31 - 1, -1, 0, ...some(() => random.int(-(2 ** 31), 2 ** 31 - 1))], byValue],
  dateTime: [[-(2 ** 52), 2 ** 52 - 1, -1, 0, ...some(() => random.int(-1e14, 1e14))], byValue],
  bigInt: [bigInts.map(String), (a, b) => byValue(BigInt(a), BigInt(b))],
  float: [floats.flatMap((value) => [value, 0 - value]), byValue],
  text: [texts, byCodePoint],
  foldedText: [texts, (a, b) => byCodePoint(foldCase(a), foldCase(b))],
  bytes: [some(() => btoa(run([...'\0\x01\x02\xfe\xff']).join(''))), (a, b) => byCodePoint(atob(a), atob(b))],
};

describe.each(Object.keys(TYPES))('%s', (type) => {
  const [values, compare] = TYPES[type];
  const parts = [null, ...values].map((value) => ({ value, part: encodePart(type, value) }));
  const pairs = parts.flatMap((a) => parts.map((b) => [a, b]));
  const order = (a, b) => (a === null || b === null ? byValue(a !== null, b !== null) : compare(a, b));

  test('parts sort as their values do, null first, and the other way once inverted', () => {
    expect(pairs.filter(([a, b]) => compareBytes(a.part, b.part) !== order(a.value, b.value))).toEqual([]);
    expect(pairs.filter(([a, b]) => compareBytes(invert(b.part), invert(a.part)) !== order(a.value, b.value))).toEqual(
      [],
    );
  });

  test('no part is a prefix of another, or starts with END', () => {
    expect(pairs.filter(([a, b]) => a.part !== b.part && a.part.startsWith(b.part))).toEqual([]);
    expect(parts.filter(({ part }) => part >= END || invert(part) >= END)).toEqual([]);
  });

  test('a part can be found in a key and decoded', () => {
    for (const { value, part } of parts) {
      expect(decodePart(type, part)).toBe(type === 'foldedText' && value !== null ? foldCase(value) : value);
      expect(partEnd(type, `\0${part}${part}`, 1)).toBe(1 + part.length);
      expect(partEnd(type, part.slice(0, -1), 0)).toBe(-1);
      expect(invert(invert(part))).toBe(part);
    }
  });
});

test('negative zero is zero', () => {
  expect(encodePart('float', -0)).toBe(encodePart('float', 0));
});

test('text sorts by code point, not by UTF-16 unit', () => {
  expect(compareBytes(encodePart('text', '\uffff'), encodePart('text', '😀'))).toBe(-1);
});

test('the range of a prefix holds exactly the texts that start with it', () => {
  for (const prefix of texts) {
    const range = startingWith(textPrefix('text', prefix));
    const inRange = texts.filter((text) => contains([range], encodePart('text', text)));
    expect(inRange).toEqual(texts.filter((text) => text.startsWith(prefix)));
  }
});

test('folding ignores case, and folds each character alone', () => {
  expect(['Straße', 'STRASSE', 'STRAẞE', 'ΟΔΟΣ'].map(foldCase)).toEqual(['strasse', 'strasse', 'strasse', 'οδοσ']);
  expect(texts.map(foldCase)).toEqual(texts.map((text) => Array.from(text, foldCase).join('')));
});

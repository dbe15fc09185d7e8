import { expect, test } from 'vitest';
import { compareKeys, KeyRange } from '../../src/keys/key-range.js';

test.each([
  [KeyRange.only(0), [0, -0], [1]],
  [KeyRange.bound(2, 5, true), [3, 5], [2, 6]],
  [KeyRange.bound(5, 2), [], [2, 3, 5]],
  [KeyRange.lowerBound(''), ['', 'a'], []],
  [KeyRange.upperBound(new Date(5), true), [new Date(4)], [new Date(5)]],
  [KeyRange.prefix('ab'), ['ab', 'ab😀', ['abc', 1]], ['a', 'ac', 'AB']],
  [KeyRange.prefix(['ab']), [['ab', 1]], [['abc', 1]]],
  [
    KeyRange.bound(['a'], ['c'], true),
    [
      ['b', 0],
      ['c', 9],
    ],
    [
      ['a', 9],
      ['d', 0],
    ],
  ],
])('%j includes %j and not %j', (range, inside, outside) => {
  expect([...inside, ...outside].filter((key) => range.includes(key))).toEqual(inside);
});

test.each([
  [[null, '', 'a', 'ab', '～', '😀']],
  [[Number.NEGATIVE_INFINITY, -1, 0, 2n, 2 ** 53, 2n ** 53n + 1n]],
  [[false, true]],
  [[new Uint8Array(), new Uint8Array([1]), new Uint8Array([1, 0]), new Uint8Array([255])]],
  [[[], ['a'], ['a', 2], ['a', 10], ['b']]],
])('keys have one order: %#', (keys) => {
  for (const [i, a] of keys.entries()) {
    for (const [j, b] of keys.entries()) expect(compareKeys(a, b)).toBe(Math.sign(i - j));
  }
});

test.each([
  () => KeyRange.bound(1, undefined),
  () => KeyRange.only(null),
  () => KeyRange.prefix(1),
  () => KeyRange.lowerBound(1, 'open'),
  () => compareKeys(1, '1'),
  () => compareKeys(Number.NaN, 1),
])('what is no key or range is refused: %#', (call) => {
  expect(call).toThrow(expect.objectContaining({ code: 'BAD_USER_INPUT' }));
});

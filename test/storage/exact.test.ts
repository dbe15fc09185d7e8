import { expect, test } from 'vitest';
import {
  add,
  decodeExact,
  encodeExact,
  exactOf,
  quotient,
  subtract,
  toBigInt,
  toNumber,
} from '../../src/storage/exact.js';
import { type Random, seeded } from '../support/random.js';

const EDGES = [0, 1, 0.1, 0.5, 5e-324, 2.2250738585072014e-308, 2 ** 53 - 1, 2 ** 53, 1e300, Number.MAX_VALUE];

function randomDouble(random: Random): number {
  const exponent = random.chance(0.7) ? random.int(-5, 60) : random.int(-1074, 1023);
  const magnitude = random.chance(0.3)
    ? random.pick(EDGES)
    : (random.float() + random.float() / 2 ** 32) * 2 ** exponent;
  return random.chance(0.5) ? magnitude : 0 - magnitude;
}

test('one operation rounds as the processor does, and can be undone', () => {
  const random = seeded(1);
  for (let i = 0; i < 5_000; i++) {
    const [a, b, count] = [randomDouble(random), randomDouble(random), random.pick([1, 2, 3, 10, 999_983])];
    const sum = add(exactOf(a), exactOf(b));
    expect([toNumber(sum), quotient(exactOf(a), count)]).toEqual([a + b, a / count + 0]);
    expect([subtract(sum, exactOf(b)), decodeExact(encodeExact(sum))]).toEqual([exactOf(a), sum]);
  }
});

test('integers add up as BigInt does, in one form on either side of 2^53', () => {
  const random = seeded(2);
  for (let i = 0; i < 5_000; i++) {
    const [a = 0n, b = 0n] = [0, 1].map(
      () => random.pick([0n, 2n ** 53n, -(2n ** 53n), -(2n ** 63n), 2n ** 63n]) + BigInt(random.int(-3, 3)),
    );
    const sum = add(exactOf(a), exactOf(b));
    expect([sum, toBigInt(sum), toNumber(sum)]).toEqual([exactOf(a + b), a + b, Number(a + b)]);
  }
});

test('a sum beyond the doubles is infinite, and its mean is not', () => {
  const twice = add(exactOf(Number.MAX_VALUE), exactOf(Number.MAX_VALUE));
  expect([toNumber(twice), toNumber(subtract(0, twice))]).toEqual([Infinity, -Infinity]);
  expect(quotient(twice, 2)).toBe(Number.MAX_VALUE);
});

test('the forms are those that the storage format states', () => {
  expect([-12, -0, 0.5].map((value) => encodeExact(exactOf(value)))).toEqual(['-12', '0', '2z268']);
  expect([2.5, -2.5].map((value) => toBigInt(exactOf(value)))).toEqual([2n, -2n]);
});

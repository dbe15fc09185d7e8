import { expect, test } from 'vitest';
import { beyond, complement, contains, END, EVERYTHING, intersection, union } from '../../src/keys/range.js';
import { seeded } from '../support/random.js';

const KEYS = ['', '\0', 'a', 'a\0', 'aa', 'a\xff', 'b', 'c', 'd', 'e', '\xfe', '\xfe\xff'];
const holds = (ranges, key) => ranges.some(({ low, high }) => low <= key && key < high);

function expectSet(ranges, wanted) {
  const edges = ranges.flatMap(({ low, high }) => [low, high]);
  expect(edges).toEqual([...new Set(edges)].sort());
  expect(KEYS.filter((key) => holds(ranges, key))).toEqual(KEYS.filter(wanted));
  expect(KEYS.filter((key) => contains(ranges, key))).toEqual(KEYS.filter(wanted));
}

test('union, intersection and complement agree with membership, and give tidy sets', () => {
  const random = seeded(1);
  const edge = () => random.pick([...KEYS, END]);
  const ranges = () => Array.from({ length: random.int(0, 5) }, () => ({ low: edge(), high: edge() }));
  for (let round = 0; round < 500; round++) {
    const [a, b] = [ranges(), ranges()];
    expectSet(union(a), (key) => holds(a, key));
    expectSet(intersection(union(a), union(b)), (key) => holds(a, key) && holds(b, key));
    expectSet(complement(union(a)), (key) => !holds(a, key));
    expect(complement(complement(union(a)))).toEqual(union(a));
  }
});

test.each(KEYS)('a scan resumes just beyond %j', (passed) => {
  expectSet(union([beyond(EVERYTHING, passed, false)]), (key) => key > passed);
  expectSet(union([beyond(EVERYTHING, passed, true)]), (key) => key < passed);
});

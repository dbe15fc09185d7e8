// BTree beside sorted-btree, in turns, on distinct numbers. Both get the same comparator, and must give the same answers.
import { deepStrictEqual } from 'node:assert';
import { createRequire } from 'node:module';
import { BTree, KeyRange } from '../../dist/index.js';
import { figure, machine, median, saveResults, table, withSpread } from '../figures.js';
import { installPackages } from './lib/install.js';

installPackages();
const { default: SortedBTree } = createRequire(import.meta.url)('sorted-btree');

const [SIZE, ROUNDS, RANGES] = [200_000, 7, 200];
const compare = (a, b) => a - b;
// Multiplying by an odd number permutes the integers below 2³⁰, so the keys are scattered and distinct.
const keys = Array.from({ length: SIZE }, (_, i) => Math.imul(i, 0x9e3779b1) & (2 ** 30 - 1));
const lows = keys.slice(0, RANGES).map((key) => key >> 1);
const WIDTH = 2 ** 27;

const SIDES = {
  BTree: { make: () => new BTree({ compare }), count: (tree, low) => tree.count(KeyRange.bound(low, low + WIDTH)) },
  'sorted-btree': {
    make: () => new SortedBTree(undefined, compare),
    count: (tree, low) => tree.forRange(low, low + WIDTH, true),
  },
};

function sum(values, of) {
  let total = 0;
  for (const value of values) total += of(value);
  return total;
}

// In this order: the first fills the tree, and the last empties it.
const OPERATIONS = {
  Set: {
    times: SIZE,
    run(tree) {
      for (const key of keys) tree.set(key, key);
      return tree.size;
    },
  },
  Get: { times: SIZE, run: (tree) => sum(keys, (key) => tree.get(key)) },
  'Iterate, for each entry': { times: SIZE, run: (tree) => sum(tree.entries(), (entry) => entry[1]) },
  'Count an eighth of the keys': { times: RANGES, run: (tree, { count }) => sum(lows, (low) => count(tree, low)) },
  Delete: { times: SIZE, run: (tree) => sum(keys, (key) => Number(tree.delete(key))) },
};

const names = Object.keys(SIDES);
const nanos = Object.fromEntries(Object.keys(OPERATIONS).map((name) => [name, names.map(() => [])]));
for (let round = -1; round < ROUNDS; round++) {
  const trees = names.map((name) => SIDES[name].make());
  for (const [name, { times, run }] of Object.entries(OPERATIONS)) {
    const answers = [];
    for (const side of round % 2 ? [0, 1] : [1, 0]) {
      const began = performance.now();
      answers.push(run(trees[side], SIDES[names[side]]));
      if (round >= 0) nanos[name][side].push(((performance.now() - began) * 1e6) / times);
    }
    deepStrictEqual(answers[0], answers[1]);
  }
}

const rows = Object.entries(nanos).map(([name, [ours, theirs]]) => [
  name,
  withSpread(ours),
  withSpread(theirs),
  `${figure(median(theirs) / median(ours))}×`,
]);
console.log(`${table(['Nanoseconds', ...names, 'Speed of BTree'], rows)}\n\n${figure(SIZE)} keys; ${machine()}`);
saveResults('btree', { size: SIZE, names, nanos });

import { expect, test } from 'vitest';
import { CountedTree } from '../../src/btree/counted-tree.js';
import { seeded } from '../support/random.js';

const ascending = (a, b) => a - b;
const pairs = (count) => Array.from({ length: count }, (_, i) => [i, -i] as const);

test.each([3, 4, 5, 8])('a tree and its clones each follow their own sorted list (node size %i)', (nodeSize) => {
  const random = seeded(nodeSize);
  const copies = [{ tree: new CountedTree(ascending, nodeSize), list: [] }];
  for (let step = 0; step < 6_000; step++) {
    const { tree, list } = random.pick(copies);
    const key = random.int(0, 60);
    const [lower, upper] = [list.filter(([k]) => k < key).length, list.filter(([k]) => k <= key).length];
    const first = lower < upper ? list[lower][1] : undefined;
    const position = random.int(0, list.length);
    expect([tree.lowerBound(key), tree.upperBound(key), tree.get(key)]).toEqual([lower, upper, first]);
    expect(tree.at(position)).toEqual(list[position]);

    const grows = random.chance(step % 3_000 < 1_500 ? 0.8 : 0.15);
    if (grows && random.chance(0.7)) {
      tree.insert(key, step);
      list.splice(upper, 0, [key, step]);
    } else if (grows) {
      expect(tree.set(key, step)).toBe(first);
      list.splice(lower, lower < upper ? 1 : 0, [key, step]);
    } else if (random.chance(0.5)) {
      expect(tree.delete(key)).toBe(first);
      list.splice(lower, lower < upper ? 1 : 0);
    } else expect(tree.removeAt(position)).toEqual(list.splice(position, 1)[0]);

    if (step % 25 !== 0) continue;
    for (const copy of copies) copy.tree.validate();
    const to = random.int(0, list.length + 2);
    expect([...tree.entries()]).toEqual(list);
    expect([...tree.entries(position, to)]).toEqual(list.slice(position, to));
    expect([...tree.entries(position, to, true)]).toEqual(list.slice(position, to).reverse());
    copies[random.int(0, 1)] = { tree: tree.clone(), list: [...list] };
  }
});

test.each([3, 4, 7])('a build from sorted input is valid at every size (node size %i)', (nodeSize) => {
  for (let size = 0; size < 130; size++) {
    const tree = CountedTree.fromSorted(pairs(size), ascending, nodeSize);
    tree.validate();
    expect([...tree.entries()]).toEqual(pairs(size));
  }
});

test('a tree shrinks back to one leaf', () => {
  const tree = CountedTree.fromSorted(pairs(256), ascending, 4);
  expect(tree.height).toBe(4);
  for (const [key, value] of seeded(1).shuffle(pairs(256))) {
    expect(tree.delete(key)).toBe(value);
    tree.validate();
  }
  expect([tree.size, tree.height]).toEqual([0, 1]);
});

test('a change copies a shared node once, and leaves the others shared', () => {
  const tree = CountedTree.fromSorted(pairs(64), ascending, 4);
  const clone = tree.clone();
  tree.set(0, 1);
  const { root } = tree;
  tree.set(0, 2);
  expect(tree.root).toBe(root);
  expect(root.children.map((child, i) => child === clone.root.children[i])).toEqual([false, true, true, true]);
});

test('a position that is not in the tree holds nothing', () => {
  const tree = CountedTree.fromSorted(pairs(9), ascending, 3);
  for (const position of [-1, 9, 0.5, Number.NaN]) expect(tree.at(position) ?? tree.removeAt(position)).toBeUndefined();
});

test('validate finds a key that was changed in place', () => {
  const keys = pairs(9).map(([n]) => ({ n }));
  const tree = new CountedTree<{ n: number }, null>((a, b) => a.n - b.n, 3);
  for (const key of keys) tree.insert(key, null);
  keys[4].n = 99;
  expect(() => tree.validate()).toThrow('out of order');
});

test('unsorted input and a useless node size are refused', () => {
  expect(() => CountedTree.fromSorted(pairs(3).reverse(), ascending)).toThrow('position 1, 1, is out of order');
  expect(() => new CountedTree(ascending, 2)).toThrow('nodeSize: 2 is not a whole number of at least 3.');
});

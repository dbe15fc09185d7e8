import { expect, test } from 'vitest';
import { Diff } from '../../src/storage/diff.js';
import { seeded } from '../support/random.js';
import { TREES, TreeModel } from '../support/tree-model.js';

function expectDifference(diff, from, to) {
  for (const tree of TREES) {
    const changes = [...diff.changes(tree)];
    const touched = changes.map(({ key }) => key);
    const held = [...from.entries(tree), ...to.entries(tree)].map(({ key }) => key);
    const differing = held.filter((key) => from.get(tree, key) !== to.get(tree, key));
    const keys = [...new Set([...touched, ...differing])].sort();
    expect(changes).toEqual(keys.map((key) => ({ key, before: from.get(tree, key), after: to.get(tree, key) })));
    expect([...diff.trees()].includes(tree)).toBe(keys.length > 0);
  }
}

test('recorded, cloned, inverted and absorbed diffs each span their own two states', () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = seeded(seed);
    const model = new TreeModel();
    model.writeRandomly(random, 200);
    const start = model.clone();
    const diff = model.writeRandomly(random, random.pick([1, 200]));
    const [middle, clone, inverse] = [model.clone(), diff.clone(), diff.inverted()];
    const later = model.writeRandomly(random, 200);
    const end = model.clone();
    diff.absorb(later);
    model.writeRandomly(random, 50, diff);

    expectDifference(diff, start, model);
    expectDifference(clone, start, middle);
    expectDifference(inverse, middle, start);
    expectDifference(later, middle, end);
  }
});

test('only the first touch sets the before-image, even an empty one', () => {
  const diff = new Diff();
  diff.record(1, 'k', '', 'a');
  diff.record(1, 'k', 'a', undefined);
  diff.record(1, 'k', undefined, '');
  diff.record(1, 'k', '', 'b');
  expect([...diff.changes(1)]).toEqual([{ key: 'k', before: '', after: 'b' }]);
});

test('an insert that is deleted again leaves no trace', () => {
  const diff = new Diff();
  diff.record(1, 'k', undefined, 'a');
  expect(diff.isEmpty).toBe(false);
  diff.record(1, 'k', 'a', undefined);
  expect([diff.isEmpty, [...diff.trees()]]).toEqual([true, []]);
});

import { expect, test } from 'vitest';
import { BTree, KeyRange } from '../../src/index.js';
import { seeded } from '../support/random.js';

const pairsOf = (keys) => keys.map((key, i) => [key, i] as const);
const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);
const coded = (code, text) => expect.objectContaining({ code, message: expect.stringContaining(text) });

function someRange(random) {
  const [low, high, lowOpen, highOpen] = [
    random.int(-1, 41),
    random.int(-1, 41),
    random.chance(0.5),
    random.chance(0.5),
  ];
  const above = (key) => (lowOpen ? key > low : key >= low);
  const below = (key) => (highOpen ? key < high : key <= high);
  return random.pick([
    [undefined, () => true],
    [KeyRange.only(low), (key) => key === low],
    [KeyRange.lowerBound(low, lowOpen), above],
    [KeyRange.upperBound(high, highOpen), below],
    [KeyRange.bound(low, high, lowOpen, highOpen), (key) => above(key) && below(key)],
  ]);
}

function expectSameAnswers(tree, list, random) {
  const key = random.int(-1, 41);
  const position = random.int(-list.length - 2, list.length + 1);
  const [range, includes] = someRange(random);
  const inRange = list.filter(([k]) => includes(k));
  const keys = list.map(([k]) => k);
  const answers = [
    [tree.size, list.length],
    [tree.get(key), list.find(([k]) => k === key)?.[1]],
    [tree.has(key), keys.includes(key)],
    [tree.count(key), keys.filter((k) => k === key).length],
    [tree.count(range), inRange.length],
    [tree.min(), list[0]],
    [tree.max(), list.at(-1)],
    [tree.at(position), list.at(position)],
    [tree.rank(key), keys.filter((k) => k < key).length],
    [tree.indexOf(key), keys.indexOf(key)],
    [tree.lastIndexOf(key), keys.lastIndexOf(key)],
    [tree.predecessor(key), list.findLast(([k]) => k < key)],
    [tree.successor(key), list.find(([k]) => k > key)],
    [[...tree.entries(range)], inRange],
    [[...tree.keys(range)], inRange.map(([k]) => k)],
    [[...tree.values(range, { reverse: true })], inRange.map(([, v]) => v).reverse()],
  ];
  expect(answers.map(([found]) => found)).toEqual(answers.map(([, right]) => right));
  tree.validate();
}

test.each([3, 4, 5, 8])('a tree and those made from it each follow their own list (node size %i)', (nodeSize) => {
  const random = seeded(nodeSize);
  const copies = [{ tree: new BTree({ nodeSize }), list: [] }];
  for (let step = 0; step < 2_500; step++) {
    const { tree, list } = random.pick(copies);
    const key = random.int(0, 40);
    const [below, equal] = [list.filter(([k]) => k < key).length, list.filter(([k]) => k === key).length];
    const roll = random.int(0, 999);
    if (roll < 600) {
      tree.insert(key, step);
      list.splice(below + equal, 0, [key, step]);
    } else if (roll < 650) {
      tree.set(key, step);
      list.splice(below, Math.min(equal, 1), [key, step]);
    } else if (roll < 900) {
      const wanted = random.pick([undefined, 0, 1, 2, Number.POSITIVE_INFINITY]);
      expect(tree.delete(key, wanted)).toBe(list.splice(below, Math.min(equal, wanted ?? 1)).length);
    } else if (roll < 960) {
      expect(tree.deleteAt(below)).toEqual(list.splice(below, 1)[0]);
    } else if (roll < 998) {
      copies[random.int(0, Math.min(copies.length, 3))] = random.pick([
        { tree: tree.clone(), list: [...list] },
        { tree: tree.clone(), list: [...list] },
        { tree: BTree.fromSorted(tree, { nodeSize }), list: [...list] },
        { tree: tree.filter((v, k) => (v + k) % 5), list: list.filter(([k, v]) => (v + k) % 5) },
        { tree: tree.distinct(), list: list.filter(([k], i) => k !== list[i - 1]?.[0]) },
      ]);
    } else {
      tree.clear();
      list.length = 0;
    }
    if (step % 5 === 0) for (const copy of [random.pick(copies)]) expectSameAnswers(copy.tree, copy.list, random);
  }
  for (const { tree, list } of copies) expect([...tree]).toEqual(list);
});

test.each([3, 4, 7])('a cursor follows a list while its tree changes (node size %i)', (nodeSize) => {
  const random = seeded(nodeSize);
  for (let round = 0; round < 60; round++) {
    const all = pairsOf(
      upTo(random.int(0, 60))
        .map(() => random.int(0, 40))
        .sort((a, b) => a - b),
    );
    const tree = BTree.fromSorted(all, { nodeSize });
    const [range, includes] = someRange(random);
    const list = all.filter(([k]) => includes(k));
    const cursor = tree.cursor(range);
    let place: number | undefined;
    for (let step = 0; step < 60; step++) {
      const [key, count] = [random.int(-1, 41), random.int(-9, 9)];
      const exact = list.findIndex(([k]) => k === key);
      const [move, target] = random.pick([
        [() => cursor.first(), 0],
        [() => cursor.last(), list.length - 1],
        [() => cursor.next(), (place ?? -1) + 1],
        [() => cursor.prev(), (place ?? list.length) - 1],
        [() => cursor.skip(count), (place ?? (count < 0 ? list.length : -1)) + count],
        [() => cursor.goto(key), key],
        [() => cursor.seek(key, '='), exact < 0 ? undefined : exact],
        [() => cursor.seek(key, '>='), list.filter(([k]) => k < key).length],
        [() => cursor.seek(key, '<='), list.findLastIndex(([k]) => k <= key)],
      ]);
      place = target === undefined ? undefined : Math.max(-1, Math.min(target, list.length));
      const entry = list[place];
      const right = entry ? [true, place, ...entry] : [false, undefined, undefined, undefined];
      expect([move(), cursor.position, cursor.key, cursor.value]).toEqual(right);
      tree.insert(random.int(0, 40), -1).delete(key);
    }
  }
});

test('a closed cursor says so', () => {
  const cursor = new BTree().insert(1, 1).cursor();
  cursor.close();
  expect(() => cursor.next()).toThrow(coded('TRANSACTION_CLOSED', 'closed'));
});

test('an iterator reads the tree as it was when the iterator was made', () => {
  const tree = BTree.fromSorted(pairsOf(upTo(20)), { nodeSize: 3 });
  const [keys, nodes] = [tree.keys(), tree.walk('level')];
  for (const [key] of tree) tree.insert(key + 100, 0).delete(key);
  tree.forEach((_value, key) => void tree.insert(key + 100, 0));
  expect(tree.size).toBe(40);
  expect([...keys]).toEqual(upTo(20));
  expect([...nodes].flatMap((node) => (node.isLeaf ? node.keys : []))).toEqual(upTo(20));
});

test('walks and the picture show the nodes', () => {
  const tree = BTree.fromSorted(pairsOf(upTo(12)), { nodeSize: 3 });
  const walked = (order) => [...tree.walk(order)].map(({ keys }) => keys.join(' '));
  expect(tree.height).toBe(3);
  expect(walked('level')).toEqual(['6', '3', '9', '1 2 3', '4 5 6', '7 8 9', '10 11 12']);
  expect(walked('pre')).toEqual(['6', '3', '1 2 3', '4 5 6', '9', '7 8 9', '10 11 12']);
  expect(walked('in')).toEqual(['1 2 3', '3', '4 5 6', '6', '7 8 9', '9', '10 11 12']);
  expect(walked('post')).toEqual(['1 2 3', '4 5 6', '3', '7 8 9', '10 11 12', '9', '6']);
  expect([...tree.walk('post')][1]).toEqual({ depth: 2, isLeaf: true, keys: [4, 5, 6], values: [3, 4, 5], count: 3 });
  expect(`${tree}`.split('\n')).toEqual([
    '(6) 12 entries',
    '├─ (3) 6 entries',
    '│  ├─ [1, 2, 3]',
    '│  └─ [4, 5, 6]',
    '└─ (9) 6 entries',
    '   ├─ [7, 8, 9]',
    '   └─ [10, 11, 12]',
  ]);
  expect(`${new BTree()}`).toBe('[]');
});

test('ranges follow the order of the tree', () => {
  const words = ['aa', 'ab', 'ABC', 'abd', 'ab😀', 'AC'];
  const compare = (a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : Number(a.toLowerCase() > b.toLowerCase()));
  const caseless = BTree.fromSorted(pairsOf(words), { compare, nodeSize: 3 });
  expect([...caseless.keys(KeyRange.prefix('aB'))]).toEqual(words.slice(1, 5));
  const descending = BTree.fromSorted(pairsOf([5, 4, 3, 2]), { compare: (a, b) => b - a });
  expect([...descending.keys(KeyRange.bound(4, 3))]).toEqual([4, 3]);
  const compound = new BTree().insert(['b', 2], 'x').insert(['b', 1], 'y').insert(['a', 9], 'z');
  expect([...compound.values(KeyRange.prefix(['b']))]).toEqual(['y', 'x']);
});

test('strings order by code point', () => {
  const letters = ['', 'a', 'é', '\ud7ff', '\ue000', '\uff5e', '😀'];
  const words = [...new Set(letters.flatMap((first) => letters.map((second) => first + second)))];
  const tree = new BTree({ nodeSize: 3 });
  for (const word of seeded(1).shuffle(words)) tree.insert(word, 0);
  expect([...tree.keys()]).toEqual(words.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b))));
  expect(words.map((word) => tree.indexOf(word))).toEqual([...words.keys()]);
});

const lenient = { compare: (a, b) => (a < b ? -1 : a > b ? 1 : 0) };
test.each([
  ['NaN cannot be a key', () => new BTree().insert(Number.NaN, 0)],
  ['NaN cannot be a key', () => new BTree(lenient).insert(1, 0).delete(Number.NaN)],
  ['NaN cannot be a key', () => new BTree(lenient).count(KeyRange.lowerBound(Number.NaN))],
  ['NaN cannot be a key', () => BTree.fromSorted([[Number.NaN, 0]])],
  ['undefined cannot be a key', () => new BTree().get(undefined)],
  ['have no order', () => new BTree().insert({}, 0)],
  ['have no order', () => new BTree().insert(new Date('never'), 0)],
  ['have no order', (tree) => tree.insert('2', 0)],
  ['must give 0', () => new BTree({ compare: (a, b) => a > b }).insert(1, 0)],
  ['position 1, 1, is out of order', () => BTree.fromSorted(pairsOf([2, 1]))],
  ['not a [key, value] pair', () => BTree.fromSorted([1, 2])],
  ['not a list', () => BTree.fromSorted(null)],
  ['at least 3', () => new BTree({ nodeSize: 2 })],
  ['Did you mean "nodeSize"', () => new BTree({ nodesize: 8 })],
  ['not an object of options', () => new BTree(lenient.compare)],
  ['at least 0', (tree) => tree.delete(1, -1)],
  ['not a whole number', (tree) => tree.at(0.5)],
  ['not a range', (tree) => tree.entries(1)],
  ['not an order', (tree) => tree.walk('sideways')],
  ['is not "="', (tree) => tree.cursor().seek(1, '<')],
])('bad input changes nothing: %s', (text, misuse) => {
  const tree = BTree.fromSorted(pairsOf(upTo(9)), { nodeSize: 3 });
  expect(() => misuse(tree)).toThrow(coded('BAD_USER_INPUT', text));
  expect([...tree.keys()]).toEqual(upTo(9));
});

test('validate finds a key that was changed in place', () => {
  const key = new Date(1);
  const tree = new BTree().insert(key, 0).insert(new Date(2), 0);
  key.setTime(3);
  expect(() => tree.validate()).toThrow(coded('BAD_USER_INPUT', 'out of order'));
});

test('iterators and clones that start and end in any order each see the tree as it was', () => {
  const random = seeded(5);
  const tree = new BTree({ nodeSize: 3 });
  const model = new Set();
  const readers = [];
  const sorted = () => [...model].sort((a, b) => a - b).map((key) => [key, key]);
  for (let step = 0; step < 5_000; step++) {
    const [key] = random.shuffle(Array.from({ length: 40 }, (_, i) => i));
    const action = random.pick(['change', 'change', 'iterate', 'clone', 'finish', 'finish', 'finish']);
    if (action === 'iterate') readers.push([tree.entries(), sorted()]);
    else if (action === 'clone') readers.push([tree.clone(), sorted()]);
    else if (action === 'finish') {
      for (const [reader, expected] of readers.splice(key % 3, 1)) expect([...reader]).toEqual(expected);
    } else if (model.delete(key)) tree.delete(key);
    else {
      model.add(key);
      tree.set(key, key);
    }
  }
  tree.validate();
  expect([...tree]).toEqual(sorted());
});

test('an iterator that was left early is over, and inherits what all iterators do', () => {
  const entries = new BTree().set(1, 'a').set(2, 'b').entries();
  const [first] = entries;
  expect([first, entries.next()]).toEqual([[1, 'a'], { value: undefined, done: true }]);
  expect(Object.getPrototypeOf(Object.getPrototypeOf(entries))).toBe(
    Object.getPrototypeOf(Object.getPrototypeOf([].keys())),
  );
});

/**
 * A B+tree whose nodes know how many entries lie under them, so that a key's position, and the entry at a position,
 * cost one descent.
 *
 * A clone shares every node. Each node names its owner, and a tree changes in place only the nodes that it owns,
 * copying the others on the way down. Cloning gives both trees new identities, so neither owns what they share.
 *
 * Invariants, all checked by `validate`: keys never descend; all leaves are at one depth; every node but the root is at
 * least half full; a branch holds the last key under each child, and the sum of their counts.
 *
 * Costs are O(log n) unless stated. A change makes all its comparisons before it alters an entry, so a comparator that
 * throws leaves the tree as it was.
 */
import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import type { Comparator } from '../keys/key-range.js';
import { EntryIterator } from './entry-iterator.js';
import { type Owner, slot, TreeNode } from './node.js';

const DEFAULT_NODE_SIZE = 64;
/** Half of this, rounded up, is two: a branch always has a second child to rebalance with. */
const MIN_NODE_SIZE = 3;

export class CountedTree<K, V> {
  private owner: Owner = Symbol();
  private top = new TreeNode<K, V>(this.owner);

  /** `nodeSize` is the most entries in a leaf, and the most children in a branch. */
  constructor(
    readonly compare: Comparator<K>,
    readonly nodeSize = DEFAULT_NODE_SIZE,
  ) {
    if (!Number.isSafeInteger(nodeSize) || nodeSize < MIN_NODE_SIZE) {
      throw badInput(`nodeSize: ${show(nodeSize)} is not a whole number of at least ${MIN_NODE_SIZE}.`);
    }
  }

  /** O(n). Equal keys keep their order. */
  static fromSorted<K, V>(
    entries: Iterable<readonly [K, V]>,
    compare: Comparator<K>,
    nodeSize?: number,
  ): CountedTree<K, V> {
    const tree = new CountedTree<K, V>(compare, nodeSize);
    const keys: K[] = [];
    const values: V[] = [];
    for (const [key, value] of entries) {
      if (keys.length > 0 && compare(slot(keys, keys.length - 1), key) > 0) {
        throw badInput(`fromSorted: the key at position ${keys.length}, ${show(key)}, is out of order. Sort first.`);
      }
      keys.push(key);
      values.push(value);
    }
    let level = spread(keys.length, tree.nodeSize).map(
      ([from, to]) => new TreeNode(tree.owner, keys.slice(from, to), values.slice(from, to)),
    );
    while (level.length > 1) {
      const below = level;
      level = spread(below.length, tree.nodeSize).map(([from, to]) => TreeNode.over(tree.owner, below.slice(from, to)));
    }
    tree.top = level[0] ?? tree.top;
    return tree;
  }

  /** O(1). */
  get size(): number {
    return this.top.count;
  }

  /** The number of levels: 1 while the root is a leaf. */
  get height(): number {
    let height = 1;
    for (let node = this.top; !node.isLeaf; node = slot(node.children, 0)) height++;
    return height;
  }

  /** For walks that show the structure. They must change nothing. */
  get root(): TreeNode<K, V> {
    return this.top;
  }

  /** O(1). */
  clone(): CountedTree<K, V> {
    const clone = new CountedTree<K, V>(this.compare, this.nodeSize);
    clone.top = this.top;
    this.owner = Symbol();
    return clone;
  }

  /** The value of the first entry with this key. */
  get(key: K): V | undefined {
    const leaf = this.leafFor(key);
    const index = this.search(leaf.keys, leaf.keys.length, key, false);
    return this.holds(leaf, index, key) ? leaf.values[index] : undefined;
  }

  has(key: K): boolean {
    const leaf = this.leafFor(key);
    return this.holds(leaf, this.search(leaf.keys, leaf.keys.length, key, false), key);
  }

  /** How many entries sort before `key`. */
  lowerBound(key: K): number {
    return this.rank(key, false);
  }

  /** How many entries sort before `key`, or equal it. */
  upperBound(key: K): number {
    return this.rank(key, true);
  }

  /** The positions of the keys for which `side` is 0. It is negative for the keys before them, and positive after. */
  span(side: (key: K) => number): [from: number, to: number] {
    // A search puts the stored key first, so this tree ignores the key that it is asked for.
    const sided = new CountedTree<K, V>(side, this.nodeSize);
    sided.top = this.top;
    return [sided.lowerBound(this.top.lastKey), sided.upperBound(this.top.lastKey)];
  }

  /** The entry that has `position` entries before it. */
  at(position: number): [K, V] | undefined {
    if (!this.hasPosition(position)) return undefined;
    const [leaf, index] = this.locate(position);
    return [slot(leaf.keys, index), slot(leaf.values, index)];
  }

  /**
   * The entries at positions from `from` up to, but not including, `to`: last first if `reverse`. One descent a leaf.
   * To change the tree meanwhile, use `frozenEntries`.
   */
  entries(from = 0, to = this.size, reverse = false): IterableIterator<[K, V]> {
    return new EntryIterator(this, Math.max(from, 0), Math.min(to, this.size), reverse);
  }

  /** `entries` of a clone. If it ends before the tree is cloned again, the tree takes back its nodes, uncopied. */
  frozenEntries(from: number, to: number, reverse = false): IterableIterator<[K, V]> {
    const before = this.owner;
    const clone = this.clone();
    const after = this.owner;
    return new EntryIterator(clone, from, to, reverse, () => {
      if (this.owner === after) this.owner = before;
    });
  }

  /** Adds an entry after all those with an equal key. */
  insert(key: K, value: V): void {
    this.put(this.ownRoot(), key, value, true);
    this.repairRoot();
  }

  /** Replaces the value of the first entry with this key and returns the old one, or else adds an entry. */
  set(key: K, value: V): V | undefined {
    const replaced = this.put(this.ownRoot(), key, value, false);
    this.repairRoot();
    return replaced;
  }

  /** Removes the first entry with this key, and returns its value. */
  delete(key: K): V | undefined {
    const removed = this.removeKey(this.ownRoot(), key);
    this.repairRoot();
    return removed;
  }

  removeAt(position: number): [K, V] | undefined {
    if (!this.hasPosition(position)) return undefined;
    const removed = this.removePosition(this.ownRoot(), position);
    this.repairRoot();
    return removed;
  }

  /** Throws if an invariant is broken, as happens when a key is changed in place. O(n). */
  validate(): void {
    let previous: [K] | undefined;
    const check = (node: TreeNode<K, V>, levels: number, path: string): void => {
      const demand = (holds: boolean, problem: string): void => {
        if (!holds) throw new Error(`The tree is broken at ${path}: ${problem}.`);
      };
      const { keys, values, children } = node;
      const fewest = node !== this.top ? this.nodeSize / 2 : node.isLeaf ? 0 : 2;
      demand(keys.length >= fewest && keys.length <= this.nodeSize, `it holds ${keys.length} keys`);
      demand(keys.length === values.length + children.length, 'its keys do not pair up with its contents');
      demand(node.isLeaf === (levels === 1), 'the leaves are at different depths');
      demand(node.count === children.reduce((sum, child) => sum + child.count, values.length), 'its count is wrong');
      for (const [index, key] of keys.entries()) {
        const child = children[index];
        if (child === undefined) {
          demand(previous === undefined || this.compare(previous[0], key) <= 0, `key ${index} is out of order`);
          previous = [key];
        } else {
          check(child, levels - 1, `${path}/${index}`);
          demand(this.compare(key, child.lastKey) === 0, `key ${index} is not the last one under its child`);
        }
      }
    };
    check(this.top, this.height, 'root');
  }

  /** How many of the first `length` keys sort before `key`, counting equal ones if `pastEqual`. */
  private search(keys: readonly K[], length: number, key: K, pastEqual: boolean): number {
    let low = 0;
    for (let high = length; low < high; ) {
      const middle = (low + high) >>> 1;
      const order = this.compare(slot(keys, middle), key);
      if (order < 0 || (pastEqual && order === 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The child in which `key` belongs. The last child takes all that the others do not. */
  private route(branch: TreeNode<K, V>, key: K, pastEqual: boolean): number {
    return this.search(branch.keys, branch.keys.length - 1, key, pastEqual);
  }

  private leafFor(key: K): TreeNode<K, V> {
    let node = this.top;
    while (!node.isLeaf) node = slot(node.children, this.route(node, key, false));
    return node;
  }

  private holds(leaf: TreeNode<K, V>, index: number, key: K): boolean {
    return index < leaf.keys.length && this.compare(slot(leaf.keys, index), key) === 0;
  }

  private hasPosition(position: number): boolean {
    return Number.isInteger(position) && position >= 0 && position < this.size;
  }

  private rank(key: K, pastEqual: boolean): number {
    let rank = 0;
    let node = this.top;
    while (!node.isLeaf) {
      const index = this.route(node, key, pastEqual);
      for (let i = 0; i < index; i++) rank += slot(node.children, i).count;
      node = slot(node.children, index);
    }
    return rank + this.search(node.keys, node.keys.length, key, pastEqual);
  }

  /** Where the entry at a position, which must exist, is kept. */
  locate(position: number): [leaf: TreeNode<K, V>, index: number] {
    let node = this.top;
    let rest = position;
    while (!node.isLeaf) {
      let index = 0;
      while (rest >= slot(node.children, index).count) rest -= slot(node.children, index++).count;
      node = slot(node.children, index);
    }
    return [node, rest];
  }

  private put(node: TreeNode<K, V>, key: K, value: V, duplicate: boolean): V | undefined {
    if (node.isLeaf) {
      const index = this.search(node.keys, node.keys.length, key, duplicate);
      if (duplicate || !this.holds(node, index, key)) {
        node.insertEntry(index, key, value);
        return undefined;
      }
      const replaced = node.values[index];
      node.values[index] = value;
      return replaced;
    }
    const index = this.route(node, key, duplicate);
    const child = node.ownChild(index);
    const count = child.count;
    const replaced = this.put(child, key, value, duplicate);
    node.count += child.count - count;
    node.repair(index, this.nodeSize);
    return replaced;
  }

  private removeKey(node: TreeNode<K, V>, key: K): V | undefined {
    if (node.isLeaf) {
      const index = this.search(node.keys, node.keys.length, key, false);
      return this.holds(node, index, key) ? node.removeEntry(index)[1] : undefined;
    }
    const index = this.route(node, key, false);
    const child = node.ownChild(index);
    const count = child.count;
    const removed = this.removeKey(child, key);
    node.count += child.count - count;
    node.repair(index, this.nodeSize);
    return removed;
  }

  private removePosition(node: TreeNode<K, V>, position: number): [K, V] {
    if (node.isLeaf) return node.removeEntry(position);
    let index = 0;
    let rest = position;
    while (rest >= slot(node.children, index).count) rest -= slot(node.children, index++).count;
    const removed = this.removePosition(node.ownChild(index), rest);
    node.count--;
    node.repair(index, this.nodeSize);
    return removed;
  }

  private ownRoot(): TreeNode<K, V> {
    this.top = this.top.ownedBy(this.owner);
    return this.top;
  }

  private repairRoot(): void {
    if (this.top.keys.length > this.nodeSize) {
      this.top = TreeNode.over(this.owner, [this.top]);
      this.top.split(0);
    } else if (this.top.children.length === 1) this.top = slot(this.top.children, 0);
  }
}

/** Cuts `count` items into the fewest runs of at most `most`, as evenly as can be, so that none is under half full. */
function spread(count: number, most: number): [from: number, to: number][] {
  const runs = Math.ceil(count / most);
  const edge = (run: number): number => Math.floor((run * count) / runs);
  return Array.from({ length: runs }, (_, run) => [edge(run), edge(run + 1)]);
}

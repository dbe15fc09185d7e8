/**
 * The public face of `CountedTree`. It checks what users pass, and gives each iterator and cursor a clone to read, so
 * that a change to the tree never disturbs one.
 */
import { badInput } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import { type Comparator, KeyRange } from '../keys/key-range.js';
import { checkKey, checkWhole, spanOf } from './arguments.js';
import { CountedTree } from './counted-tree.js';
import { BTreeCursor } from './cursor.js';
import { defaultOrder } from './default-order.js';
import { type BTreeNode, picture, visitEntries, type WalkOrder, walk } from './walk.js';

/** The options of `new BTree` and `BTree.fromSorted`. */
export interface BTreeOptions<K> {
  /** The default orders strings, numbers, booleans, dates, bytes and lists of them as an index does. */
  readonly compare?: Comparator<K>;
  /** The most entries in a leaf, and children in a branch: at least 3. The default is 64. */
  readonly nodeSize?: number;
}

/** The last argument of `entries`, `keys` and `values`. */
export interface BTreeScanOptions {
  /** Starts from the greatest key. */
  readonly reverse?: boolean;
}

const OPTIONS = ['compare', 'nodeSize'];

/**
 * A sorted multimap in memory. Entries with equal keys stay in the order in which they were inserted. An iterator, a
 * cursor or a walk reads the tree as it was when that was made, whatever is changed meanwhile.
 */
export class BTree<K = unknown, V = unknown> implements Iterable<[K, V]> {
  #tree: CountedTree<K, V>;

  constructor(options: BTreeOptions<K> = {}) {
    if (typeof options !== 'object' || options === null || Symbol.iterator in options) {
      const advice = 'Give { compare, nodeSize }. To start with entries, use BTree.fromSorted.';
      throw badInput(`BTree: ${show(options)} is not an object of options. ${advice}`);
    }
    for (const name of Object.keys(options).filter((given) => !OPTIONS.includes(given))) {
      const advice = didYouMean(name, OPTIONS) || ` The options are ${OPTIONS.join(', ')}.`;
      throw badInput(`BTree: ${show(name)} is not an option.${advice}`);
    }
    const { compare = defaultOrder, nodeSize } = options;
    if (typeof compare !== 'function') throw badInput(`BTree: compare must be a function, not ${show(compare)}.`);
    this.#tree = new CountedTree(compare, nodeSize);
  }

  /** Builds a tree from `[key, value]` pairs whose keys never descend. O(n). */
  static fromSorted<K, V>(entries: Iterable<readonly [K, V]>, options?: BTreeOptions<K>): BTree<K, V> {
    const built = new BTree<K, V>(options);
    const { compare, nodeSize } = built.#tree;
    if (typeof entries?.[Symbol.iterator] !== 'function') {
      throw badInput(`BTree.fromSorted: ${show(entries)} is not a list of [key, value] pairs.`);
    }
    const pairs = Array.isArray(entries) ? entries : Array.from(entries);
    for (let position = 0; position < pairs.length; position++) {
      const pair = pairs[position];
      if (!Array.isArray(pair)) {
        throw badInput(`BTree.fromSorted: ${show(pair)}, at position ${position}, is not a [key, value] pair.`);
      }
      checkKey(pair[0], compare, 'fromSorted');
    }
    built.#tree = CountedTree.fromSorted(pairs, compare, nodeSize);
    return built;
  }

  /** The number of entries. O(1). */
  get size(): number {
    return this.#tree.size;
  }

  /** The number of levels: 1 while all entries fit in one node. O(log n). */
  get height(): number {
    return this.#tree.height;
  }

  /** Adds an entry, after any with an equal key. O(log n). */
  insert(key: K, value: V): this {
    this.#for(key, 'insert').insert(key, value);
    return this;
  }

  /** Replaces the value of the first entry with this key, or else adds an entry. O(log n). */
  set(key: K, value: V): this {
    this.#for(key, 'set').set(key, value);
    return this;
  }

  /** Removes the oldest `copies` entries with this key, all for `Infinity`, and returns how many went. O(log n) each. */
  delete(key: K, copies = 1): number {
    if (copies !== Number.POSITIVE_INFINITY) checkWhole(copies, 'delete', 0);
    const tree = this.#for(key, 'delete');
    const { size } = tree;
    for (let gone = 0; gone < copies && tree.size === size - gone; gone++) tree.delete(key);
    return size - tree.size;
  }

  /** Removes and returns the entry that `at` gives. O(log n). */
  deleteAt(position: number): [K, V] | undefined {
    return this.#tree.removeAt(this.#fromStart(position, 'deleteAt'));
  }

  /** O(1). */
  clear(): void {
    this.#tree = new CountedTree(this.#tree.compare, this.#tree.nodeSize);
  }

  /** The value of the first entry with this key. O(log n). */
  get(key: K): V | undefined {
    return this.#for(key, 'get').get(key);
  }

  /** O(log n). */
  has(key: K): boolean {
    return this.#for(key, 'has').has(key);
  }

  /** How many entries have this key, or lie in this range. O(log n), however many they are. */
  count(keyOrRange?: K | KeyRange): number {
    if (keyOrRange === undefined || keyOrRange instanceof KeyRange) {
      const [from, to] = spanOf(this.#tree, keyOrRange, 'count');
      return to - from;
    }
    const tree = this.#for(keyOrRange, 'count');
    return tree.upperBound(keyOrRange) - tree.lowerBound(keyOrRange);
  }

  /** The first entry. O(log n). */
  min(): [K, V] | undefined {
    return this.at(0);
  }

  /** The last entry. O(log n). */
  max(): [K, V] | undefined {
    return this.at(-1);
  }

  /** The entry that has `position` entries before it. A negative position counts from the end. O(log n). */
  at(position: number): [K, V] | undefined {
    return this.#tree.at(this.#fromStart(position, 'at'));
  }

  /** How many entries have a smaller key, whether or not the tree has this one. O(log n). */
  rank(key: K): number {
    return this.#for(key, 'rank').lowerBound(key);
  }

  /** The position of the first entry with this key, or -1. O(log n). */
  indexOf(key: K): number {
    return this.#for(key, 'indexOf').has(key) ? this.#tree.lowerBound(key) : -1;
  }

  /** The position of the last entry with this key, or -1. O(log n). */
  lastIndexOf(key: K): number {
    return this.#for(key, 'lastIndexOf').has(key) ? this.#tree.upperBound(key) - 1 : -1;
  }

  /** The last entry with a smaller key. O(log n). */
  predecessor(key: K): [K, V] | undefined {
    return this.#tree.at(this.#for(key, 'predecessor').lowerBound(key) - 1);
  }

  /** The first entry with a greater key. O(log n). */
  successor(key: K): [K, V] | undefined {
    return this.#tree.at(this.#for(key, 'successor').upperBound(key));
  }

  /** The entries in order. O(log n) to start and for each leaf, and O(1) for each entry. */
  entries(range?: KeyRange, options?: BTreeScanOptions): IterableIterator<[K, V]> {
    const [from, to] = spanOf(this.#tree, range, 'entries');
    return this.#tree.frozenEntries(from, to, options?.reverse);
  }

  /** The key of each entry. It costs what `entries` does. */
  keys(range?: KeyRange, options?: BTreeScanOptions): IterableIterator<K> {
    return mapped(this.entries(range, options), (entry) => entry[0]);
  }

  /** The value of each entry. It costs what `entries` does. */
  values(range?: KeyRange, options?: BTreeScanOptions): IterableIterator<V> {
    return mapped(this.entries(range, options), (entry) => entry[1]);
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }

  /** The quickest way through all the entries, since it makes no pairs. O(n). */
  forEach(visit: (value: V, key: K) => void): void {
    if (typeof visit !== 'function') throw badInput(`BTree.forEach: ${show(visit)} is not a function.`);
    visitEntries(this.#tree.clone().root, visit);
  }

  /** A cursor over the range, not yet on an entry. O(log n). */
  cursor(range?: KeyRange): BTreeCursor<K, V> {
    return new BTreeCursor(this.#tree.clone(), ...spanOf(this.#tree, range, 'cursor'));
  }

  /** An independent tree. The two share their nodes until either changes one. O(1). */
  clone(): BTree<K, V> {
    return BTree.#over(this.#tree.clone());
  }

  /** A new tree of the entries that `keep` accepts. O(n). */
  filter(keep: (value: V, key: K) => unknown): BTree<K, V> {
    if (typeof keep !== 'function') throw badInput(`BTree.filter: ${show(keep)} is not a function.`);
    const kept: [K, V][] = [];
    this.forEach((value, key) => {
      if (keep(value, key)) kept.push([key, value]);
    });
    return BTree.#over(CountedTree.fromSorted(kept, this.#tree.compare, this.#tree.nodeSize));
  }

  /** A new tree of the first entry for each key. O(n). */
  distinct(): BTree<K, V> {
    let previous: K | undefined;
    return this.filter((_value, key) => {
      const isFirst = previous === undefined || this.#tree.compare(previous, key) !== 0;
      previous = key;
      return isFirst;
    });
  }

  /** The nodes, level by level or in pre-, in- or post-order. O(n). */
  walk(order: WalkOrder = 'pre'): IterableIterator<BTreeNode<K, V>> {
    return walk(this.#tree.clone().root, order);
  }

  /** Throws if the tree is out of order, as after a key was changed in place, or out of shape. O(n). */
  validate(): void {
    try {
      this.#tree.validate();
    } catch (error) {
      const advice = 'A key must not change once it is inserted, and compare must always give the same order.';
      throw badInput(`${error instanceof Error ? error.message : show(error)} ${advice}`);
    }
  }

  /** A picture of the tree, one node a line. O(n). */
  toString(format?: (key: K) => string): string {
    return picture(this.#tree.root, format);
  }

  static #over<K, V>(tree: CountedTree<K, V>): BTree<K, V> {
    const wrapper = new BTree<K, V>();
    wrapper.#tree = tree;
    return wrapper;
  }

  /** The tree, once `key` is known to have a place in its order. */
  #for(key: K, method: string): CountedTree<K, V> {
    checkKey(key, this.#tree.compare, method);
    return this.#tree;
  }

  #fromStart(position: number, method: string): number {
    checkWhole(position, method);
    return position < 0 ? position + this.size : position;
  }
}

function* mapped<T, U>(items: Iterable<T>, change: (item: T) => U): Generator<U, void> {
  for (const item of items) yield change(item);
}

import { slot, type TreeNode } from './node.js';

interface Located<K, V> {
  locate(position: number): [leaf: TreeNode<K, V>, index: number];
}

/** The entries between two positions. It is a class because resuming a generator costs more than all the rest. */
export class EntryIterator<K, V> implements IterableIterator<[K, V]> {
  readonly #tree: Located<K, V>;
  readonly #step: 1 | -1;
  readonly #onEnd: (() => void) | undefined;
  /** Of the next entry, in the tree and in its leaf. */
  #position: number;
  #index = 0;
  #keys: readonly K[] = [];
  #values: readonly V[] = [];
  #remaining: number;

  constructor(tree: Located<K, V>, from: number, to: number, reverse: boolean, onEnd?: () => void) {
    this.#onEnd = onEnd;
    this.#tree = tree;
    this.#step = reverse ? -1 : 1;
    this.#position = reverse ? to - 1 : from;
    this.#remaining = to - from;
  }

  next(): IteratorResult<[K, V], undefined> {
    const done = this.#remaining <= 0;
    if (done) this.#onEnd?.();
    // With one place that makes the result, an optimised loop need not make it at all.
    return { value: done ? undefined : this.#take(), done } as IteratorResult<[K, V], undefined>;
  }

  return(): IteratorResult<[K, V], undefined> {
    this.#remaining = 0;
    return this.next();
  }

  [Symbol.iterator](): this {
    return this;
  }

  #take(): [K, V] {
    if (this.#index < 0 || this.#index >= this.#keys.length) this.#enterLeaf();
    const index = this.#index;
    this.#index += this.#step;
    this.#position += this.#step;
    this.#remaining--;
    return [slot(this.#keys, index), slot(this.#values, index)];
  }

  #enterLeaf(): void {
    const [leaf, index] = this.#tree.locate(this.#position);
    this.#keys = leaf.keys;
    this.#values = leaf.values;
    this.#index = index;
  }
}

// Like the language's own iterators, it has `map`, `take` and the others wherever the runtime does.
Object.setPrototypeOf(EntryIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())));

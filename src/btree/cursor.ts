import { badInput, CanopyError } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { checkKey, checkWhole } from './arguments.js';
import type { CountedTree } from './counted-tree.js';
import type { TreeNode } from './node.js';

/**
 * A place in a range of a `BTree`, as the tree was when the cursor was made. Each move returns whether it found an
 * entry, and costs O(log n), or O(1) within a leaf. A move past either end leaves the cursor just beyond that end.
 */
export class BTreeCursor<K, V> {
  #tree: CountedTree<K, V> | undefined;
  readonly #from: number;
  readonly #size: number;
  /** From -1, before the first entry, to `#size`, after the last. Undefined if the cursor is nowhere. */
  #place: number | undefined;
  /** Set only while the cursor is on an entry, which is at `#index` in it. */
  #leaf: TreeNode<K, V> | undefined;
  #index = 0;

  /** @internal */
  constructor(tree: CountedTree<K, V>, from: number, to: number) {
    this.#tree = tree;
    this.#from = from;
    this.#size = to - from;
  }

  /** Undefined, like `value` and `position`, while the cursor is not on an entry. */
  get key(): K | undefined {
    return this.#leaf?.keys[this.#index];
  }

  get value(): V | undefined {
    return this.#leaf?.values[this.#index];
  }

  /** How many entries of the range come before this one. */
  get position(): number | undefined {
    return this.#leaf && this.#place;
  }

  /** Goes to the first entry with this key, the first at or above it, or the last at or below it. */
  seek(key: K, match: '=' | '<=' | '>=' = '='): boolean {
    const tree = this.#open();
    checkKey(key, tree.compare, 'cursor.seek');
    if (match === '<=') return this.#move(Math.min(tree.upperBound(key) - this.#from, this.#size) - 1);
    if (match !== '>=' && match !== '=') {
      throw badInput(`BTree.cursor.seek: ${show(match)} is not "=", "<=" or ">=".`);
    }
    const place = Math.max(tree.lowerBound(key) - this.#from, 0);
    const isMissing = match === '=' && (place >= this.#size || this.#from + place >= tree.upperBound(key));
    if (!isMissing) return this.#move(place);
    this.#place = this.#leaf = undefined;
    return false;
  }

  first(): boolean {
    return this.#move(0);
  }

  last(): boolean {
    return this.#move(this.#size - 1);
  }

  /** From nowhere, as on a new cursor, it goes to the first entry. */
  next(): boolean {
    return this.#move((this.#place ?? -1) + 1);
  }

  /** From nowhere it goes to the last entry. */
  prev(): boolean {
    return this.#move((this.#place ?? this.#size) - 1);
  }

  /** Does what `count` calls of `next` would, or of `prev` if it is negative. */
  skip(count: number): boolean {
    checkWhole(count, 'cursor.skip');
    return this.#move((this.#place ?? (count < 0 ? this.#size : -1)) + count);
  }

  /** Goes to the entry that has `position` entries of the range before it. */
  goto(position: number): boolean {
    checkWhole(position, 'cursor.goto');
    return this.#move(position);
  }

  /** Lets go of the entries early. A cursor that is merely dropped holds nothing either. */
  close(): void {
    this.#tree = this.#leaf = undefined;
  }

  #move(place: number): boolean {
    const tree = this.#open();
    const index = this.#index + place - (this.#place ?? 0);
    this.#place = Math.max(-1, Math.min(place, this.#size));
    if (place < 0 || place >= this.#size) this.#leaf = undefined;
    else if (this.#leaf && index >= 0 && index < this.#leaf.count) this.#index = index;
    else [this.#leaf, this.#index] = tree.locate(this.#from + place);
    return this.#leaf !== undefined;
  }

  #open(): CountedTree<K, V> {
    if (this.#tree) return this.#tree;
    throw new CanopyError('TRANSACTION_CLOSED', 'This cursor is closed. Make another with cursor().');
  }
}

/** Identifies the one tree that may change a node in place. */
export type Owner = symbol;

/** Reads a slot that is known to be filled. `present` would not do: `undefined` is a valid key or value. */
export function slot<T>(items: readonly T[], index: number): T {
  return items[index] as T;
}

/**
 * A leaf pairs `keys` with `values`, and has no children. A branch pairs `keys` with `children`, each key being the
 * last one under its child, and has no values. One shape for both keeps every descent monomorphic, and lets one piece
 * of code split or join either.
 */
export class TreeNode<K, V> {
  /** The entries under this node. */
  count: number;

  constructor(
    readonly owner: Owner,
    readonly keys: K[] = [],
    readonly values: V[] = [],
    readonly children: TreeNode<K, V>[] = [],
    count = children.reduce((sum, child) => sum + child.count, values.length),
  ) {
    this.count = count;
  }

  static over<K, V>(owner: Owner, children: TreeNode<K, V>[]): TreeNode<K, V> {
    const keys = children.map((child) => child.lastKey);
    return new TreeNode(owner, keys, [], children);
  }

  get isLeaf(): boolean {
    return this.children.length === 0;
  }

  get lastKey(): K {
    return slot(this.keys, this.keys.length - 1);
  }

  /** This node if `owner` may change it, else a copy that it may. */
  ownedBy(owner: Owner): TreeNode<K, V> {
    if (this.owner === owner) return this;
    return new TreeNode(owner, this.keys.slice(), this.values.slice(), this.children.slice(), this.count);
  }

  /** A child that this node's owner may change. */
  ownChild(index: number): TreeNode<K, V> {
    const child = slot(this.children, index);
    if (child.owner === this.owner) return child;
    const copy = child.ownedBy(this.owner);
    this.children[index] = copy;
    return copy;
  }

  insertEntry(index: number, key: K, value: V): void {
    this.count++;
    insertAt(this.keys, index, key);
    insertAt(this.values, index, value);
  }

  removeEntry(index: number): [K, V] {
    this.count--;
    return [removeAt(this.keys, index), removeAt(this.values, index)];
  }

  /** Restores the invariants after one entry was added to, or removed from, the child at `index`. */
  repair(index: number, nodeSize: number): void {
    const child = slot(this.children, index);
    if (child.keys.length > nodeSize) this.split(index);
    else if (child.keys.length * 2 >= nodeSize) this.keys[index] = child.lastKey;
    else {
      const left = Math.max(index - 1, 0);
      if (this.join(left).keys.length > nodeSize) this.split(left);
    }
  }

  /** Halves the child at `index`, which must be owned. */
  split(index: number): void {
    const left = slot(this.children, index);
    const half = (left.keys.length + 1) >>> 1;
    const right = new TreeNode(
      this.owner,
      left.keys.splice(half),
      left.values.splice(half),
      left.children.splice(half),
    );
    left.count -= right.count;
    this.children.splice(index + 1, 0, right);
    this.keys.splice(index, 1, left.lastKey, right.lastKey);
  }

  /** Moves all of the next child into the child at `index`. */
  private join(index: number): TreeNode<K, V> {
    const left = this.ownChild(index);
    const right = slot(this.children, index + 1);
    for (const key of right.keys) left.keys.push(key);
    for (const value of right.values) left.values.push(value);
    for (const child of right.children) left.children.push(child);
    left.count += right.count;
    this.children.splice(index + 1, 1);
    this.keys.splice(index, 2, left.lastKey);
    return left;
  }
}

// `splice` makes an array of what it removes, which in a node this short costs more than moving the items.

function insertAt<T>(items: T[], index: number, item: T): void {
  for (let i = items.push(item) - 1; i > index; i--) items[i] = slot(items, i - 1);
  items[index] = item;
}

function removeAt<T>(items: T[], index: number): T {
  const item = slot(items, index);
  for (let i = index + 1; i < items.length; i++) items[i - 1] = slot(items, i);
  items.pop();
  return item;
}

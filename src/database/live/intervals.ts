/**
 * Ranges that may overlap, to be found by a key that they contain.
 *
 * It is a treap: a search tree by `low`, kept balanced by being a heap by random priority. Each node also knows the
 * greatest `high` beneath it, so a search skips every subtree that ends before the key or starts after it.
 */
import type { Bytes } from '../../keys/bytes.js';
import type { Range } from '../../keys/range.js';

interface Node<T> extends Range {
  readonly owner: T;
  /** Orders the nodes that share a `low`. */
  readonly id: number;
  readonly priority: number;
  reach: Bytes;
  left: Tree<T>;
  right: Tree<T>;
}

type Tree<T> = Node<T> | undefined;

export class Intervals<T> {
  #root: Tree<T>;
  #added = 0;

  get isEmpty(): boolean {
    return this.#root === undefined;
  }

  /** Returns the way to remove it. Both are O(log n). */
  add({ low, high }: Range, owner: T): () => void {
    const [id, priority] = [this.#added++, Math.random()];
    const node: Node<T> = { low, high, owner, id, priority, reach: high, left: undefined, right: undefined };
    const [before, after] = split(this.#root, node);
    this.#root = join(join(before, node), after);
    return () => {
      this.#root = without(this.#root, node);
    };
  }

  /** Adds to `found` the owner of each range that contains `key`. O(log n), and at most that again for each. */
  collect(key: Bytes, found: Set<T>): void {
    collect(this.#root, key, found);
  }
}

function collect<T>(tree: Tree<T>, key: Bytes, found: Set<T>): void {
  for (let node = tree; node !== undefined && key < node.reach; node = node.right) {
    collect(node.left, key, found);
    if (key < node.low) return;
    if (key < node.high) found.add(node.owner);
  }
}

function precedes<T>(a: Node<T>, b: Node<T>): boolean {
  return a.low === b.low ? a.id < b.id : a.low < b.low;
}

function withChildren<T>(node: Node<T>, left: Tree<T>, right: Tree<T>): Node<T> {
  node.left = left;
  node.right = right;
  node.reach = left && left.reach > node.high ? left.reach : node.high;
  if (right && right.reach > node.reach) node.reach = right.reach;
  return node;
}

function split<T>(tree: Tree<T>, at: Node<T>): [Tree<T>, Tree<T>] {
  if (tree === undefined) return [undefined, undefined];
  if (precedes(tree, at)) {
    const [before, after] = split(tree.right, at);
    return [withChildren(tree, tree.left, before), after];
  }
  const [before, after] = split(tree.left, at);
  return [before, withChildren(tree, after, tree.right)];
}

/** Every node of `a` must precede every node of `b`. */
function join<T>(a: Tree<T>, b: Tree<T>): Tree<T> {
  if (a === undefined || b === undefined) return a ?? b;
  if (a.priority > b.priority) return withChildren(a, a.left, join(a.right, b));
  return withChildren(b, join(a, b.left), b.right);
}

function without<T>(tree: Tree<T>, node: Node<T>): Tree<T> {
  if (tree === undefined) return undefined;
  if (tree === node) return join(node.left, node.right);
  if (precedes(node, tree)) return withChildren(tree, without(tree.left, node), tree.right);
  return withChildren(tree, tree.left, without(tree.right, node));
}

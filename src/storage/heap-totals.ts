/**
 * Totals over a summed tree in the heap. A node's total is worked out when first needed and kept beside the tree, so
 * writes, and trees without sums, pay nothing. Clones share nodes, and with them the totals.
 *
 * Invariant: only a node that no tree owns is given a total. Such a node never changes, so no total goes stale.
 */
import { slot, type TreeNode } from '../btree/node.js';
import type { Bytes } from '../keys/bytes.js';
import type { BytesTree } from './diff.js';
import { plus, sumOf, type Vector, ZERO } from './vector.js';

type Node = TreeNode<Bytes, Bytes>;

const totals = new WeakMap<Node, Vector>();

/** The sum of the values before `key`. O(log n), plus the nodes that were made since the last call. */
export function totalBefore(tree: BytesTree, key: Bytes): Vector {
  // Cloning leaves every node without an owner.
  let node = tree.clone().root;
  let rest = tree.lowerBound(key);
  let total = ZERO;
  while (rest < node.count && !node.isLeaf) {
    let index = 0;
    for (; rest >= slot(node.children, index).count; index++) {
      const passed = slot(node.children, index);
      rest -= passed.count;
      total = plus(total, totalOf(passed));
    }
    node = slot(node.children, index);
  }
  return plus(total, rest === node.count ? totalOf(node) : sumOf(node.values.slice(0, rest)));
}

function totalOf(node: Node): Vector {
  let total = totals.get(node);
  if (total === undefined) {
    total = node.isLeaf ? sumOf(node.values) : node.children.map(totalOf).reduce(plus);
    totals.set(node, total);
  }
  return total;
}

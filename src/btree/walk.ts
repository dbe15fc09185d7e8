/** The ways through a tree's nodes. None changes a node, or lets a user's code reach one. */
import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { slot, type TreeNode } from './node.js';

/** Level by level, or depth first with each branch before, between or after its children. */
export type WalkOrder = 'level' | 'pre' | 'in' | 'post';

/** A copy of one node, as `BTree.walk` gives it. */
export interface BTreeNode<K, V> {
  /** 0 for the root. */
  readonly depth: number;
  readonly isLeaf: boolean;
  /** A leaf's keys. In a branch, the keys that part its children: the last one under each child but the last. */
  readonly keys: K[];
  /** Only leaves have values. */
  readonly values: V[];
  /** The entries under this node. */
  readonly count: number;
}

export function walk<K, V>(root: TreeNode<K, V>, order: WalkOrder): Generator<BTreeNode<K, V>, void> {
  if (order === 'level') return byLevel(root);
  if (order === 'pre' || order === 'in' || order === 'post') return depthFirst(root, 0, order);
  throw badInput(`BTree.walk: ${show(order)} is not an order. Use "level", "pre", "in" or "post".`);
}

export function visitEntries<K, V>(
  { keys, values, children }: TreeNode<K, V>,
  visit: (value: V, key: K) => void,
): void {
  for (const child of children) visitEntries(child, visit);
  for (let i = 0; i < values.length; i++) visit(slot(values, i), slot(keys, i));
}

export function picture<K, V>(root: TreeNode<K, V>, format: (key: K) => string = label): string {
  const lines: string[] = [];
  const draw = (node: TreeNode<K, V>, lead: string, indent: string): void => {
    const keys = keysOf(node).map((key) => format(key));
    lines.push(lead + (node.isLeaf ? `[${keys.join(', ')}]` : `(${keys.join(', ')}) ${node.count} entries`));
    for (const [index, child] of node.children.entries()) {
      const isLast = index === node.children.length - 1;
      draw(child, indent + (isLast ? '└─ ' : '├─ '), indent + (isLast ? '   ' : '│  '));
    }
  };
  draw(root, '', '');
  return lines.join('\n');
}

function* byLevel<K, V>(root: TreeNode<K, V>): Generator<BTreeNode<K, V>, void> {
  for (let level = [root], depth = 0; level.length > 0; level = level.flatMap((node) => node.children), depth++) {
    for (const node of level) yield copyOf(node, depth);
  }
}

/** In order, a branch comes once between each two children, with only the key that parts them. */
function* depthFirst<K, V>(node: TreeNode<K, V>, depth: number, order: WalkOrder): Generator<BTreeNode<K, V>, void> {
  if (node.isLeaf || order === 'pre') yield copyOf(node, depth);
  for (const [index, child] of node.children.entries()) {
    if (order === 'in' && index > 0) yield copyOf(node, depth, [slot(node.keys, index - 1)]);
    yield* depthFirst(child, depth + 1, order);
  }
  if (!node.isLeaf && order === 'post') yield copyOf(node, depth);
}

function copyOf<K, V>(node: TreeNode<K, V>, depth: number, keys = keysOf(node)): BTreeNode<K, V> {
  return { depth, isLeaf: node.isLeaf, keys, values: node.values.slice(), count: node.count };
}

function keysOf<K, V>(node: TreeNode<K, V>): K[] {
  return node.isLeaf ? node.keys.slice() : node.keys.slice(0, -1);
}

function label(key: unknown): string {
  return Array.isArray(key) || key instanceof Uint8Array ? `[${Array.from(key, label).join(', ')}]` : show(key);
}

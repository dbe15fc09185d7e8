/**
 * The difference between two states of all trees: a transaction's writes, a commit, or the way back to a snapshot.
 *
 * Invariant: the later state is the earlier one, less the entries in `before`, plus those in `after`. So an inserted
 * key is only in `after`, a deleted key only in `before`, and a replaced key in both. A key that was inserted and then
 * deleted is in neither. Both sides are counted, which is what keeps ranks logarithmic through an overlay.
 */
import { CountedTree } from '../btree/counted-tree.js';
import { type Bytes, compareBytes } from '../keys/bytes.js';
import type { TreeId } from './engine.js';

/** A value is undefined on the side where the key does not exist. */
export interface Change {
  readonly key: Bytes;
  readonly before: Bytes | undefined;
  readonly after: Bytes | undefined;
}

export type BytesTree = CountedTree<Bytes, Bytes>;

export interface Sides {
  readonly before: BytesTree;
  readonly after: BytesTree;
}

/** Diffs share these until one of them records, which only their `owner` may do in place. */
interface OwnedSides extends Sides {
  readonly owner: object | undefined;
}

export class Diff {
  /** Rises with every step, so that two readings tell whether anything was recorded in between. */
  steps = 0;
  private readonly byTree = new Map<TreeId, OwnedSides>();
  private owner = {};

  constructor(private readonly nodeSize?: number) {}

  get isEmpty(): boolean {
    return this.byTree.size === 0;
  }

  /** One step. `before` must be the key's value just before it, earlier steps included. O(log n). */
  record(tree: TreeId, key: Bytes, before: Bytes | undefined, after: Bytes | undefined): void {
    this.steps++;
    const sides = this.own(tree);
    const written = after === undefined ? sides.after.delete(key) : sides.after.set(key, after);
    // A key that exists, and that no earlier step wrote, is being touched for the first time.
    if (before !== undefined && written === undefined) sides.before.set(key, before);
    if (sides.after.size === 0 && sides.before.size === 0) this.byTree.delete(tree);
  }

  /** The trees that have changes. */
  trees(): Iterable<TreeId> {
    return [...this.byTree.keys()];
  }

  /** For reading only. Undefined if the tree has no changes. */
  sides(tree: TreeId): Sides | undefined {
    return this.byTree.get(tree);
  }

  /** In ascending order of key. To record meanwhile, iterate over a clone. */
  *changes(tree: TreeId): Iterable<Change> {
    const sides = this.byTree.get(tree);
    if (sides === undefined) return;
    const olds = sides.before.entries();
    let old = olds.next();
    for (const [key, after] of sides.after.entries()) {
      for (; !old.done && old.value[0] < key; old = olds.next()) yield deletion(old.value);
      if (!old.done && old.value[0] === key) {
        yield { key, before: old.value[1], after };
        old = olds.next();
      } else yield { key, before: undefined, after };
    }
    for (; !old.done; old = olds.next()) yield deletion(old.value);
  }

  /** O(trees). */
  clone(): Diff {
    const clone = new Diff(this.nodeSize);
    for (const [tree, sides] of this.share()) clone.byTree.set(tree, sides);
    return clone;
  }

  /** The diff that undoes this one. O(trees). */
  inverted(): Diff {
    const inverse = new Diff(this.nodeSize);
    for (const [tree, { before, after }] of this.share()) {
      inverse.byTree.set(tree, { before: after, after: before, owner: undefined });
    }
    return inverse;
  }

  /** Extends this diff by one that starts where it ends. O(log n) a change, and O(1) for a tree that is new to it. */
  absorb(later: Diff): void {
    this.steps++;
    for (const [tree, sides] of later.share()) {
      if (!this.byTree.has(tree)) this.byTree.set(tree, sides);
      else for (const { key, before, after } of later.changes(tree)) this.record(tree, key, before, after);
    }
  }

  private share(): ReadonlyMap<TreeId, OwnedSides> {
    this.owner = {};
    return this.byTree;
  }

  private own(tree: TreeId): Sides {
    const { owner, nodeSize } = this;
    const shared = this.byTree.get(tree);
    if (shared?.owner === owner) return shared;
    const before = shared?.before.clone() ?? new CountedTree<Bytes, Bytes>(compareBytes, nodeSize);
    const after = shared?.after.clone() ?? new CountedTree<Bytes, Bytes>(compareBytes, nodeSize);
    const sides = { before, after, owner };
    this.byTree.set(tree, sides);
    return sides;
  }
}

function deletion([key, before]: [Bytes, Bytes]): Change {
  return { key, before, after: undefined };
}

/**
 * The engine that keeps its trees in the heap.
 *
 * Invariant: a map of trees, once published, never changes, and neither do the trees in it. A writer changes clones
 * and publishes a new map, so a reader is only a reference to one, and the garbage collector does the reclaiming.
 */
import { CountedTree } from '../btree/counted-tree.js';
import { present } from '../errors/canopy-error.js';
import { type Bytes, compareBytes, fromArray } from '../keys/bytes.js';
import { databaseClosed } from './closed.js';
import type { BytesTree, Diff } from './diff.js';
import type { Engine, Entry, PinnedReader, Scratch, TreeId } from './engine.js';
import { totalBefore } from './heap-totals.js';
import { scanTree } from './scan.js';

export function memoryEngine(options: { nodeSize?: number } = {}): Engine {
  return new MemoryEngine(new CountedTree(compareBytes, options.nodeSize));
}

class MemoryEngine implements Engine {
  private trees: ReadonlyMap<TreeId, BytesTree> = new Map();
  private revision = 0;
  private closed = false;

  /** `empty` stands for every tree that was never written. */
  constructor(private readonly empty: BytesTree) {}

  async read(): Promise<PinnedReader> {
    this.checkOpen();
    const { trees, revision } = this;
    const find = (tree: TreeId): BytesTree => {
      this.checkOpen();
      return trees.get(tree) ?? this.empty;
    };
    return {
      revision,
      async get(tree, keys) {
        const found = find(tree);
        return keys.map((key) => found.get(key));
      },
      async rank(tree, keys) {
        const found = find(tree);
        return keys.map((key) => found.lowerBound(key));
      },
      async totals(tree, keys) {
        const found = find(tree);
        return keys.map((key) => totalBefore(found, key));
      },
      scan: async (tree, range, reverse, limit) => scanTree(find(tree), range, reverse, limit),
      keyAt: async (tree, position) => find(tree).at(position)?.[0],
      release() {},
    };
  }

  async write(revision: number, diff: Diff): Promise<boolean> {
    this.checkOpen();
    if (revision !== this.revision) return false;
    const trees = new Map(this.trees);
    for (const tree of diff.trees()) {
      const draft = this.draft(tree);
      for (const { key, after } of diff.changes(tree)) {
        if (after === undefined) draft.delete(key);
        else draft.set(key, after);
      }
      trees.set(tree, draft);
    }
    this.trees = trees;
    this.revision++;
    return true;
  }

  async append(tree: TreeId, entries: readonly Entry[]): Promise<void> {
    this.checkOpen();
    const draft = this.draft(tree);
    for (const { key, value } of entries) draft.set(key, value);
    this.trees = new Map(this.trees).set(tree, draft);
  }

  async drop(tree: TreeId): Promise<void> {
    this.checkOpen();
    const trees = new Map(this.trees);
    trees.delete(tree);
    this.trees = trees;
  }

  async scratch(): Promise<Scratch> {
    this.checkOpen();
    const chunks: Bytes[] = [];
    return {
      write: async (chunk) => chunks.push(typeof chunk === 'string' ? chunk : fromArray(chunk)) - 1,
      read: async (chunk) => present(chunks[chunk]),
      async close() {
        chunks.length = 0;
      },
    };
  }

  async close(): Promise<void> {
    this.closed = true;
    this.trees = new Map();
  }

  private draft(tree: TreeId): BytesTree {
    return (this.trees.get(tree) ?? this.empty).clone();
  }

  private checkOpen(): void {
    if (this.closed) throw databaseClosed();
  }
}

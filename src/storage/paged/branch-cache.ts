/**
 * Decoded branch pages, shared by all readers. A page never changes, so nothing here is ever stale.
 *
 * There are two generations. A hit in the old one moves the branch to the young one, and when that is full the old one
 * is let go: close to least-recently-used, with no bookkeeping on the usual hit.
 */
import type { TreeId } from '../engine.js';
import type { Branch } from './branch.js';
import type { PageId } from './page.js';

const GENERATION_BYTES = 16 * 2 ** 20;

type Generation = Map<TreeId, Map<PageId, Branch>>;

export class BranchCache {
  private young: Generation = new Map();
  private old: Generation = new Map();
  private youngBytes = 0;

  get(tree: TreeId, id: PageId): Branch | undefined {
    const recent = this.young.get(tree)?.get(id);
    if (recent !== undefined) return recent;
    const branch = this.old.get(tree)?.get(id);
    if (branch !== undefined) this.add(tree, id, branch);
    return branch;
  }

  /** Only for a page that was read from the store: the ids of a write that fails are given out again. */
  add(tree: TreeId, id: PageId, branch: Branch): void {
    if (this.youngBytes >= GENERATION_BYTES) [this.old, this.young, this.youngBytes] = [this.young, new Map(), 0];
    this.young.set(tree, (this.young.get(tree) ?? new Map<PageId, Branch>()).set(id, branch));
    this.youngBytes += branch.heapBytes;
  }

  /** Lets a replaced page die young, before it pushes live ones out. */
  forget(tree: TreeId, id: PageId): void {
    const branches = this.young.get(tree);
    this.youngBytes -= branches?.get(id)?.heapBytes ?? 0;
    branches?.delete(id);
  }
}

/**
 * Decoded branch pages, shared by all readers. A page never changes, so nothing here is ever stale.
 *
 * There are two generations. A hit in the old one moves the branch to the young one, and when that is full the old one
 * is let go: close to least-recently-used, with no bookkeeping on the usual hit.
 */
import { slot } from '../../btree/node.js';
import type { TreeId } from '../engine.js';
import { decodeVector, plus, type Vector, ZERO } from '../vector.js';
import { type Contents, countOf, type Page, type PageId, totalOf } from './page.js';

const GENERATION_BYTES = 16 * 2 ** 20;
/** About what the heap spends on a child, besides the bytes of its separator. */
const CHILD_BYTES = 100;
/** The same for each byte of its total. A fraction takes some 18 of them, and 150 once decoded. */
const TOTAL_BYTES = 10;

export interface Branch extends Contents {
  /** For each child, the number of entries under the children before it. */
  readonly ranks: readonly number[];
  /** The same for their totals, as far as `totalBeforeChild` has needed them. */
  readonly totals: Vector[];
  readonly heapBytes: number;
}

export function decodeBranch(page: Page): Branch {
  const { keys, values } = page.contents();
  const ranks: number[] = [];
  let rank = 0;
  let heapBytes = keys.reduce((sum, key) => sum + key.length + CHILD_BYTES, 0);
  for (const ref of values) {
    ranks.push(rank);
    rank += countOf(ref);
    heapBytes += totalOf(ref).length * TOTAL_BYTES;
  }
  return { keys, values, ranks, totals: [ZERO], heapBytes };
}

export function totalBeforeChild({ values, totals }: Branch, child: number): Vector {
  for (let last = totals.length - 1; last < child; last++) {
    totals.push(plus(slot(totals, last), decodeVector(totalOf(slot(values, last)))));
  }
  return slot(totals, child);
}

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

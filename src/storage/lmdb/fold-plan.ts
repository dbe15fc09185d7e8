/**
 * Works out what a fold will store. It only reads, and its result is plain data, so any thread can do it.
 *
 * A plan is good for as long as `folded`, and the roots that it started from, stay as they were.
 */
import { setImmediate } from 'node:timers/promises';
import type { Diff } from '../diff.js';
import type { TreeId } from '../engine.js';
import type { PageId } from '../paged/page.js';
import type { Root } from '../paged/root.js';
import { editsIn, TreeWriter, WRITE_FILL } from '../paged/tree-writer.js';
import type { Span } from './journal.js';
import { type PageList, packPages } from './page-list.js';
import type { PageStore } from './page-store.js';

/** About a millisecond of work, after which a fold lets requests run. */
const EDITS_A_TURN = 64;
/** These add a millisecond or two to the commit that they share with a record. */
const PAGES_A_STEP = 64;
/** The list of so many fits in one page of LMDB. */
const REMOVALS_A_STEP = 280;

export interface FoldPlan extends Span {
  readonly roots: readonly { readonly tree: TreeId; readonly base: Root; readonly root: Root }[];
  /** The new pages, one list for each step. */
  readonly added: readonly PageList[];
  /** The same for the pages and records that they replace, without their bytes. */
  readonly removed: readonly PageList[];
}

/** Applies `diff` to the trees as of `folded`. Undefined if those changed meanwhile. */
export async function editTrees(
  store: PageStore,
  folded: number,
  diff: Diff,
  pageBytes: number,
): Promise<TreeWriter[] | undefined> {
  const writers: TreeWriter[] = [];
  store.refresh();
  if (!isCurrent(store, folded, writers)) return undefined;
  for (const tree of diff.trees()) {
    const writer = new TreeWriter(store, tree, store.root(tree), pageBytes, WRITE_FILL);
    writers.push(writer);
    const edits = editsIn(diff, tree);
    const stride = Math.max(EDITS_A_TURN, Math.ceil(edits.length / 64));
    for (let start = 0; start < edits.length; start += stride) {
      writer.apply(edits.slice(start, start + stride));
      await setImmediate();
      store.refresh();
      if (!isCurrent(store, folded, writers)) return undefined;
    }
  }
  return writers;
}

/** `diff` holds the records of the span. Undefined if the trees have moved on from its start. */
export async function planFold(
  store: PageStore,
  { folded, revision }: Span,
  diff: Diff,
  pageBytes: number,
): Promise<FoldPlan | undefined> {
  const writers = await editTrees(store, folded, diff, pageBytes);
  if (writers === undefined) return undefined;
  const roots: FoldPlan['roots'][number][] = [];
  const added: { tree: TreeId; id: PageId; bytes: Buffer }[] = [];
  const removed = Array.from({ length: revision - folded }, (_, i) => ({ tree: 0, id: folded + 1 + i }));
  for (const writer of writers) {
    writer.save({
      putPage: (tree, id, bytes) => added.push({ tree, id, bytes }),
      removePage: (tree, id) => removed.push({ tree, id }),
      putRoot: (tree, root) => roots.push({ tree, base: writer.base, root }),
    });
  }
  // In LMDB's order, the removals of a step touch few of its pages.
  removed.sort((a, b) => a.tree - b.tree || a.id - b.id);
  return {
    folded,
    revision,
    roots,
    added: packPages(added, PAGES_A_STEP),
    removed: packPages(removed, REMOVALS_A_STEP),
  };
}

/** An append or a drop changes a root, and leaves `folded` alone. */
export function isCurrent(store: PageStore, folded: number, trees: readonly { tree: TreeId; base: Root }[]): boolean {
  return store.header().folded === folded && trees.every((tree) => store.fits(tree));
}

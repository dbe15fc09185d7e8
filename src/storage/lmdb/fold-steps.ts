/**
 * Stores a fold in short commits, so that no write waits long for the lock or for a sync.
 *
 *     draft the new pages, a few at a time -> swap the roots and raise `folded` -> sweep away what was replaced
 *
 * Only the swap changes what a reader sees. A small fold does all three in one commit.
 *
 * Invariant: a page that no root leads to is either drafted or listed. Drafted pages have ids from their root's `nextId`
 * up, in the trees that the draft record names, and all come from that record's owner: whoever else means to use those
 * ids first discards them, with the record. Listed pages are named in a garbage record, and any process may remove them.
 * So a crash between any two steps loses no data, and leaks no page past the next fold.
 */
import { randomInt } from 'node:crypto';
import { present } from '../../errors/canopy-error.js';
import { type FoldPlan, isCurrent } from './fold-plan.js';
import { type PageList, pagesIn, takeBytes } from './page-list.js';
import type { PageStore } from './page-store.js';
import { DRAFT_ID, type Draft, decodeDraft, encodeDraft, FIRST_GARBAGE_ID, ID_LIMIT } from './records.js';

/** Each step renews the draft for this long. Safety never rests on it: it only keeps folds from undoing each other. */
const DRAFT_MS = 2_000;

/** Uses up the plan. Stores nothing if the plan is out of date, or another process is drafting. */
export async function storeFold(store: PageStore, plan: FoldPlan): Promise<void> {
  const owner = randomInt(1, 2 ** 48);
  const trees = plan.roots.map(({ tree }) => tree);
  const last = Math.max(plan.added.length - 1, 0);
  for (let step = 0; step <= last; step++) {
    const isStored = await store
      .commit(() => {
        const mayGoOn = step === 0 ? !isDrafting(store) : draftIn(store)?.owner === owner;
        if (!mayGoOn || !isCurrent(store, plan.folded, plan.roots)) return false;
        if (step === 0) discardDraft(store);
        const pages = plan.added[step];
        if (pages) for (const { tree, id, bytes } of pagesIn(takeBytes(pages))) store.putPage(tree, id, bytes);
        if (step === last) swap(store, plan);
        else store.putPage(0, DRAFT_ID, encodeDraft({ owner, until: Date.now() + DRAFT_MS, trees }));
        return true;
      })
      .catch(async (error: unknown) => {
        // A full disk is the likely cause, and the draft's space is better spent on records.
        if (step > 0) await store.commit(() => draftIn(store)?.owner === owner && discardDraft(store)).catch(() => {});
        throw error;
      });
    if (!isStored) return;
  }
}

/** Removes the pages that folds have replaced, whichever process made them. */
export async function sweep(store: PageStore): Promise<void> {
  for (store.refresh(); garbageIn(store, 1).length > 0; store.refresh()) {
    await store.commit(() => {
      for (const id of garbageIn(store, 1)) {
        removeAll(store, Buffer.from(present(store.record(0, id)), 'latin1'));
        store.removePage(0, id);
      }
    });
  }
}

/** Whether a fold seems to be between its first step and its swap. */
export function isDrafting(store: PageStore): boolean {
  const left = (draftIn(store)?.until ?? 0) - Date.now();
  // More time than a draft is given means that the clock was set back.
  return left > 0 && left <= DRAFT_MS;
}

/** For use in a commit, before it adds pages to trees that the journal names. */
export function discardDraft(store: PageStore): void {
  const draft = draftIn(store);
  if (draft === undefined) return;
  for (const tree of draft.trees) {
    for (const id of store.pageIds(tree, store.root(tree).nextId, ID_LIMIT)) store.removePage(tree, id);
  }
  store.removePage(0, DRAFT_ID);
}

function swap(store: PageStore, { roots, removed, revision }: FoldPlan): void {
  for (const { tree, root } of roots) store.putRoot(tree, root);
  store.removePage(0, DRAFT_ID);
  if (removed.length === 1) removeAll(store, Buffer.from(present(removed[0])));
  else listAsGarbage(store, removed);
  store.putHeader({ folded: revision });
}

function listAsGarbage(store: PageStore, lists: readonly PageList[]): void {
  const first = (garbageIn(store).at(-1) ?? FIRST_GARBAGE_ID - 1) + 1;
  for (const [i, list] of lists.entries()) store.putPage(0, first + i, Buffer.from(list));
}

function removeAll(store: PageStore, list: Buffer): void {
  for (const { tree, id } of pagesIn(list)) store.removePage(tree, id);
}

function garbageIn(store: PageStore, limit?: number): number[] {
  return store.pageIds(0, FIRST_GARBAGE_ID, ID_LIMIT, limit);
}

function draftIn(store: PageStore): Draft | undefined {
  return decodeDraft(store.record(0, DRAFT_ID));
}

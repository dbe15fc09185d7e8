/**
 * The engine that keeps its trees on disk. LMDB brings atomic commits, snapshots and locking between processes, but it
 * cannot count a range and its keys are short. So it stores the pages of our own counted, copy-on-write B+trees.
 *
 *     work out the new pages, holding no lock -> lock -> check that nothing moved -> swap the pages -> sync
 *
 * A small write skips the pages, and adds one record to the journal.
 *
 * Invariant: every commit leaves each root leading to a whole tree, so a crash at any point needs no recovery.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { CanopyError } from '../../errors/canopy-error.js';
import { ChangeQueue } from '../change-queue.js';
import type { Diff } from '../diff.js';
import type { Engine, Entry, PinnedReader, Scratch, TreeId } from '../engine.js';
import { PAGE_BYTES } from '../paged/page.js';
import { emptyRoot } from '../paged/root.js';
import { openScratch } from '../paged/scratch.js';
import { TreeWriter } from '../paged/tree-writer.js';
import { editTrees, isCurrent } from './fold-plan.js';
import { discardDraft } from './fold-steps.js';
import { Folds } from './folds.js';
import { encodeRecord, Journal, type Unfolded } from './journal.js';
import { openStore, type StoreLease } from './open-store.js';
import type { PageStore } from './page-store.js';
import { Planner } from './planner.js';
import { Readers } from './readers.js';
import { NO_CLAIM } from './records.js';
import { Turns } from './turns.js';

/** The weight of the journal, for each byte of a page, at which it is heavy: some 2,000 entries. */
const HEAVY_WEIGHT = 160;
/** Appended pages wait in memory until they are worth a sync. */
const STAGED_BYTES = 8 * 2 ** 20;
/** A commit of this many removals holds the lock and the main thread for a few milliseconds. */
const DROP_STEP_PAGES = 1_000;
const CLAIM_POLL_MS = 1;

/** Creates the folder if need be. A small `pageBytes` makes deep trees out of few entries. */
export async function openLmdbEngine(folder: string, options: { pageBytes?: number } = {}): Promise<Engine> {
  return new LmdbEngine(await openStore(folder), options.pageBytes ?? PAGE_BYTES);
}

class LmdbEngine implements Engine {
  private readonly store: PageStore;
  private readonly turns = new Turns();
  private readonly staged = new Map<TreeId, TreeWriter>();
  private readonly changes = new ChangeQueue();
  private readonly journal: Journal;
  private readonly folds: Folds;
  private readonly readers: Readers;

  constructor(
    private readonly lease: StoreLease,
    private readonly pageBytes: number,
  ) {
    this.store = lease.store;
    this.journal = new Journal(this.store);
    const planner = new Planner(this.store, { folder: this.store.folder, identity: lease.identity, pageBytes });
    this.folds = new Folds(this.store, this.journal, planner, HEAVY_WEIGHT * pageBytes);
    this.readers = new Readers(this.store, this.journal);
  }

  async read(): Promise<PinnedReader> {
    this.changes.checkOpen();
    return this.readers.open();
  }

  write(revision: number, diff: Diff): Promise<boolean> {
    return this.changes.add(async () => {
      await this.saveStaged();
      for (;;) {
        this.store.refresh();
        const header = this.store.header();
        if (header.revision !== revision) return this.lose();
        if (this.turns.mustWaitFor(header.claim)) await sleep(CLAIM_POLL_MS);
        else if (await this.attempt(this.journal.at(header), diff)) return true;
      }
    });
  }

  append(tree: TreeId, entries: readonly Entry[]): Promise<void> {
    return this.changes.add(async () => {
      // A fold of the tree's records would move the root from under the staged pages.
      if (!this.staged.has(tree)) await this.folds.settle(tree);
      this.store.refresh();
      const writer =
        this.staged.get(tree) ?? new TreeWriter(this.store, tree, this.store.root(tree), this.pageBytes, 1);
      if (!this.store.fits(writer)) {
        this.staged.delete(tree);
        const message = `Data folder "${this.store.folder}": another process dropped a tree that was being built. Try again.`;
        throw new CanopyError('UNAVAILABLE', message);
      }
      writer.apply(entries);
      this.staged.set(tree, writer);
      const bytes = [...this.staged.values()].reduce((sum, each) => sum + each.bytes, 0);
      if (bytes >= STAGED_BYTES) await this.saveStaged();
    });
  }

  /** Each step queues anew, so that writes get their turn in between. */
  async drop(tree: TreeId): Promise<void> {
    await this.changes.add(() => {
      this.staged.delete(tree);
      // A later fold would bring the tree's records back as pages.
      return this.folds.settle(tree);
    });
    for (let more = true; more; ) more = await this.changes.add(() => this.dropSome(tree));
  }

  async scratch(): Promise<Scratch> {
    this.changes.checkOpen();
    return openScratch(this.store.folder);
  }

  close(): Promise<void> {
    this.readers.close();
    return this.changes.close(() => this.folds.close().then(() => this.lease.release()));
  }

  /** False if the store changed between working out the commit and taking the lock. */
  private async attempt(from: Unfolded, diff: Diff): Promise<boolean> {
    const { store, folds } = this;
    const record = encodeRecord(diff, Math.max(folds.heavy, from.weight));
    if (record === undefined ? folds.isRunning : folds.isOverdue(from)) {
      await folds.run();
      return false;
    }
    // A heavy write that outweighs the journal goes straight into the trees, and takes the journal with it.
    const writers =
      record === undefined ? await editTrees(store, from.folded, joined(from.diff, diff), this.pageBytes) : undefined;
    const revision = from.revision + 1;
    const applied = await store.commit(() => {
      const header = store.header();
      if (header.revision !== from.revision || this.turns.mustWaitFor(header.claim)) return false;
      if (record !== undefined) store.putPage(0, revision, Buffer.from(record, 'latin1'));
      else if (writers && isCurrent(store, from.folded, writers)) this.saveWhole(from, writers);
      else return false;
      store.putHeader({ revision, folded: writers ? revision : header.folded, claim: NO_CLAIM });
      return true;
    });
    if (!applied) return false;
    this.turns.won();
    if (!writers) folds.recorded(from);
    return true;
  }

  /** For use in a commit, which also raises `folded`. */
  private saveWhole(from: Unfolded, writers: readonly TreeWriter[]): void {
    discardDraft(this.store);
    for (const writer of writers) writer.save(this.store);
    for (let revision = from.folded + 1; revision <= from.revision; revision++) this.store.removePage(0, revision);
  }

  private async lose(): Promise<false> {
    this.turns.lost();
    if (this.turns.claimOver(this.store.header().claim) === undefined) return false;
    await this.store.commit(() => {
      const claim = this.turns.claimOver(this.store.header().claim);
      if (claim !== undefined) this.store.putHeader({ claim });
    });
    return false;
  }

  /** After a failure the pages stay in memory, so that no later write can publish a tree with a hole in it. */
  private async saveStaged(): Promise<void> {
    if (this.staged.size === 0) return;
    await this.store.commit(() => {
      // Only a drop can have changed a staged tree, and then its pages are not wanted.
      for (const writer of this.staged.values()) if (this.store.fits(writer)) writer.save(this.store);
      this.store.putHeader();
    });
    this.staged.clear();
  }

  /** Resolves to whether pages may remain. The root stays, empty, to remember which page ids are spent. */
  private dropSome(tree: TreeId): Promise<boolean> {
    this.staged.delete(tree);
    return this.store.commit(() => {
      const { nextId } = this.store.root(tree);
      const ids = this.store.pageIds(tree, 1, nextId, DROP_STEP_PAGES);
      if (ids.length === 0) return false;
      for (const id of ids) this.store.removePage(tree, id);
      this.store.putRoot(tree, emptyRoot(nextId));
      this.store.putHeader();
      return ids.length === DROP_STEP_PAGES;
    });
  }
}

function joined(earlier: Diff, later: Diff): Diff {
  const diff = earlier.clone();
  diff.absorb(later);
  return diff;
}

/**
 * Follows the commit log for all of a store's live queries and feeds, and tells each when a commit concerns it.
 *
 * It works in passes, one at a time, each on one pinned state:
 *
 *     take each commit after `position` to the index -> check each new watch from its own snapshot -> index those
 *
 * A watch ends when it is first touched; its owner reads again and brings a new one. So any number of commits cost it
 * one wake-up. A pass that fails has only moved `position` over whole commits, and the next one goes on from there.
 *
 * Invariant: no commit after its snapshot, up to `position`, concerns a watch that is in the index.
 */

import { databaseClosed } from '../../storage/closed.js';
import type { Change } from '../../transaction/change.js';
import type { ReadSet } from '../../transaction/read-set.js';
import type { State } from '../../transaction/state.js';
import type { Store } from '../../transaction/store.js';
import { giveWay } from '../../transaction/time.js';
import { replaced } from '../../transaction/validate.js';
import { Lanes } from './lanes.js';
import { ReadIndex } from './read-index.js';

/** How long another process's commit may go unnoticed, and the pause before a failed read is tried again. */
export const POLL_MS = 50;
const STEPS_A_TURN = 500;

/** A wait for the first commit after `snapshot` that overlaps `reads`. None of its methods may throw. */
export interface Watch {
  readonly reads: ReadSet;
  readonly snapshot: number;
  /** It can read the log itself, so if it comes from far back it is sent to do that, and holds up no pass. */
  readonly catchesUp?: boolean;
  /** Narrows the changes that overlap to those that matter. */
  wants?(change: Change): boolean;
  /** Nothing concerned it up to `quietUntil`. The next commit did, or the tail cannot tell. */
  touched(quietUntil: number): void;
  failed(error: unknown): void;
}

const tails = new WeakMap<Store, Tail>();

export function tailOf(store: Store): Tail {
  const tail = tails.get(store) ?? new Tail(store);
  tails.set(store, tail);
  return tail;
}

export class Tail {
  readonly lanes = new Lanes();
  readonly #store: Store;
  readonly #index = new ReadIndex<Watch>();
  readonly #arrivals = new Set<Watch>();
  readonly #afterPass = new Set<(position: number) => void>();
  #position = 0;
  #steps = 0;
  #passing = false;
  #woken = false;
  #listening: { readonly timer: ReturnType<typeof setInterval>; readonly stop: () => void } | undefined;

  constructor(store: Store) {
    this.#store = store;
    store.whenClosing(() => this.#failAll(databaseClosed()));
  }

  /** How many watches it holds. */
  get size(): number {
    return this.#index.size + this.#arrivals.size;
  }

  add(watch: Watch): void {
    this.#arrivals.add(watch);
    this.#listen();
    this.#wake();
  }

  delete(watch: Watch): boolean {
    const held = this.#arrivals.delete(watch) || this.#index.delete(watch);
    if (this.size === 0) this.#listening?.timer.unref?.();
    return held;
  }

  /** Calls `listener` once every commit acknowledged by now has met every watch added by now, unless none is left. */
  whenCaughtUp(listener: (position: number) => void): void {
    this.#afterPass.add(listener);
    this.#wake();
  }

  /** It stops at a poll that finds nobody, not at once, since a watch that ends is mostly followed by another. */
  #listen(): void {
    if (this.#listening === undefined) {
      const poll = (): void => (this.size > 0 ? this.#wake() : this.#stopListening());
      this.#listening = { timer: setInterval(poll, POLL_MS), stop: this.#store.queue.onWritten(() => this.#wake()) };
    }
    this.#listening.timer.ref?.();
  }

  #stopListening(): void {
    clearInterval(this.#listening?.timer);
    this.#listening?.stop();
    this.#listening = undefined;
    this.#afterPass.clear();
  }

  #wake(): void {
    this.#woken = true;
    if (!this.#passing) void this.#catchUp();
  }

  async #catchUp(): Promise<void> {
    this.#passing = true;
    while (this.#woken && this.size > 0) {
      this.#woken = false;
      try {
        await this.#pass();
      } catch (error) {
        if (!this.#store.mayRecoverFrom(error)) this.#failAll(error);
      }
    }
    this.#passing = false;
  }

  async #pass(): Promise<void> {
    // Taken before the state is, which is then at least as new as all that they have seen.
    const [arrivals, listeners] = [[...this.#arrivals], [...this.#afterPass]];
    this.#steps = 0;
    await this.#store.withNewest(async (state) => {
      if (this.#index.size > 0 && this.#position < state.head.snapshot) await this.#advance(state);
      this.#position = state.head.snapshot;
      for (const watch of arrivals) {
        const quietUntil = watch.snapshot < this.#position ? await this.#quietUntil(state, watch) : watch.snapshot;
        if (quietUntil < this.#position) this.#touch(watch, quietUntil);
        else if (this.#arrivals.delete(watch)) this.#index.add(watch, watch.reads);
        if (this.#hasHadItsTurn()) await giveWay();
      }
    });
    for (const listener of listeners) if (this.#afterPass.delete(listener)) listener(this.#position);
  }

  async #advance(state: State): Promise<void> {
    const index = this.#index;
    const touchAll = (watches: Iterable<Watch>): void => {
      for (const watch of watches) this.#touch(watch, this.#position);
    };
    if (this.#position < state.head.oldest) return touchAll(index.owners());
    touchAll(index.ofEverything);
    for (const collection of this.#store.schema.collections.values()) {
      if (state.layout.of(collection).barrier > this.#position) touchAll(index.readersOf(collection));
    }
    for await (const { snapshot, changes } of this.#store.log.after(state, this.#position)) {
      for (const change of changes) {
        if (index.size === 0) return;
        for (const watch of index.overlapping(change)) {
          if (watch.wants?.(change) ?? true) this.#touch(watch, this.#position);
          this.#steps++;
        }
        if (this.#hasHadItsTurn()) await giveWay();
      }
      this.#position = snapshot;
    }
  }

  async #quietUntil(state: State, watch: Watch): Promise<number> {
    const { reads, snapshot } = watch;
    const isUnknown = snapshot < state.head.oldest || replaced(state.layout, snapshot, reads).length > 0;
    if (isUnknown || reads.hasEverything) return snapshot;
    let checked = 0;
    for await (const commit of this.#store.log.after(state, snapshot)) {
      checked += commit.changes.length;
      if (watch.catchesUp && checked > STEPS_A_TURN) return commit.snapshot - 1;
      for (const change of commit.changes) {
        if (reads.overlap(change) !== undefined && (watch.wants?.(change) ?? true)) return commit.snapshot - 1;
        if (this.#hasHadItsTurn()) await giveWay();
      }
    }
    return state.head.snapshot;
  }

  #hasHadItsTurn(): boolean {
    if (++this.#steps < STEPS_A_TURN) return false;
    this.#steps = 0;
    return true;
  }

  #touch(watch: Watch, quietUntil: number): void {
    if (this.delete(watch)) watch.touched(quietUntil);
  }

  #failAll(error: unknown): void {
    this.#stopListening();
    for (const watch of [...this.#arrivals, ...this.#index.owners()]) if (this.delete(watch)) watch.failed(error);
  }
}

/**
 * Group commit. Everything that changes the store is a step in this queue, and the steps that wait together share one
 * write and one sync.
 *
 *     read the newest state -> run each step against it and the steps before -> write, if the store has not moved
 *
 * If another process wrote first, the same steps run again on the state that it left. So a step may run many times,
 * and must touch nothing but its group. One that throws after changing that spoils it: the others run again without it.
 *
 * Under load two groups take turns: while the disk syncs one, this thread answers the callers of the other and runs
 * their next requests. For that the groups are kept of a size, and each write is begun before the last is announced.
 *
 * Invariant: a step that throws leaves nothing, and no other outcome is known outside until its group is durable. A
 * crash at any point therefore loses only what nobody was told of.
 */

import type { Limits } from '../errors/limits.js';
import type { Bytes } from '../keys/bytes.js';
import { databaseClosed } from '../storage/closed.js';
import { Diff } from '../storage/diff.js';
import type { TreeId } from '../storage/engine.js';
import { CATALOGUE_KEY, type Catalogue, encodeRecord, HEAD_KEY, type Head, Layout, META_TREE } from './catalogue.js';
import type { Change } from './change.js';
import { appendCommit, type Commit, type Log, trimLog } from './log.js';
import type { State, States } from './state.js';
import { giveWay } from './time.js';

/** The write being prepared: the durable `state`, and what the steps so far have added to it. */
export class Group {
  readonly state: State;
  readonly diff = new Diff();
  readonly commits: Commit[] = [];
  head: Head;
  layout: Layout;
  readonly #records = new Map<string, Bytes | undefined>();

  constructor(state: State) {
    this.state = state;
    this.head = state.head;
    this.layout = state.layout;
  }

  /** A record in one of the store's own trees. */
  async get(tree: TreeId, key: Bytes): Promise<Bytes | undefined> {
    const name = `${tree} ${key}`;
    if (!this.#records.has(name)) this.#records.set(name, (await this.state.reader.get(tree, [key]))[0]);
    return this.#records.get(name);
  }

  async set(tree: TreeId, key: Bytes, value: Bytes | undefined): Promise<void> {
    this.diff.record(tree, key, await this.get(tree, key), value);
    this.#records.set(`${tree} ${key}`, value);
  }

  async setCatalogue(catalogue: Catalogue): Promise<void> {
    await this.set(META_TREE, CATALOGUE_KEY, encodeRecord(catalogue));
    this.layout = new Layout(catalogue);
    this.head = { ...this.head, generation: this.head.generation + 1 };
  }

  /** Logs a commit, and returns its snapshot. */
  log(changes: readonly Change[]): number {
    const { commit, head } = appendCommit(this.diff, this.head, changes);
    this.commits.push(commit);
    this.head = head;
    return commit.snapshot;
  }
}

interface Waiting {
  /** Runs the step, and returns the way to announce its value. */
  run(group: Group): Promise<() => void>;
  fail(error: unknown): void;
}

export class CommitQueue {
  readonly #states: States;
  readonly #log: Log;
  readonly #limits: Limits;
  readonly #listeners = new Set<() => void>();
  #waiting: Waiting[] = [];
  #draining: Promise<void> | undefined;
  /** Settles once every durable group has been announced. */
  #announcing: Promise<void> = Promise.resolve();
  #closed = false;

  constructor(states: States, log: Log, limits: Limits) {
    this.#states = states;
    this.#log = log;
    this.#limits = limits;
  }

  submit<T>(step: (group: Group) => Promise<T>): Promise<T> {
    if (this.#closed) return Promise.reject(databaseClosed());
    return new Promise((resolve, fail) => {
      const run = (group: Group): Promise<() => void> => step(group).then((value) => () => resolve(value));
      this.#waiting.push({ run, fail });
      this.#draining ??= this.#drain();
    });
  }

  /** Calls `listener`, which must not throw, after each group is durable and announced. Returns the way to stop that. */
  onWritten(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Finishes the steps that were submitted, and refuses more. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#draining;
    await this.#announcing;
  }

  async #drain(): Promise<void> {
    for (let previous = 0; this.#waiting.length > 0; ) {
      const members = new Set<Waiting>();
      try {
        let announcements: (() => void)[] | undefined;
        // The callers of the previous group are likely to be back, and to fill the next.
        let room = previous === 0 ? Number.POSITIVE_INFINITY : Math.ceil((previous + this.#waiting.length) / 2);
        for (; announcements === undefined; room = Number.POSITIVE_INFINITY) {
          for (const member of this.#waiting.splice(0, room)) members.add(member);
          announcements = await this.#states.with((state) => this.#write(new Group(state), members));
        }
        this.#announcing = this.#announce(announcements, this.#announcing, this.#waiting.length > 0);
      } catch (error) {
        for (const member of members) member.fail(error);
      }
      previous = members.size;
    }
    this.#draining = undefined;
  }

  async #announce(announcements: readonly (() => void)[], earlier: Promise<void>, isFollowed: boolean): Promise<void> {
    // The next write takes one turn of the event loop to be prepared, and starts at the end of that.
    await (isFollowed ? Promise.all([earlier, giveWay().then(giveWay)]) : earlier);
    for (const announce of announcements) announce();
    for (const listener of this.#listeners) listener();
  }

  /** Resolves to undefined if another process wrote first, or a step spoiled the group and was taken out of it. */
  async #write(group: Group, members: Set<Waiting>): Promise<(() => void)[] | undefined> {
    const { state, diff, commits } = group;
    const announcements: (() => void)[] = [];
    for (const member of members) {
      const [head, steps] = [group.head, diff.steps];
      try {
        announcements.push(await member.run(group));
      } catch (error) {
        if (group.head !== head || diff.steps !== steps) {
          members.delete(member);
          member.fail(error);
          return undefined;
        }
        // A refusal may rest on the steps before it, so it waits for them to be durable.
        announcements.push(() => member.fail(error));
      }
    }

    if (commits.length > 0) group.head = await trimLog(diff, state, group.head, this.#limits);
    if (group.head !== state.head) diff.record(META_TREE, HEAD_KEY, state.headBytes, encodeRecord(group.head));
    const listing = group.layout === state.layout ? undefined : group.layout.listing;
    if (!diff.isEmpty && !(await this.#states.engine.write(state.reader.revision, diff, listing))) return undefined;

    for (const commit of commits) this.#log.remember(commit);
    return announcements;
  }
}

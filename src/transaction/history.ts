/**
 * Reading the store as it was.
 *
 * A snapshot is only a number. To read it, take the newest state and lay over it the before-images of every later
 * commit in the log. So an old snapshot holds no lock, page or connection between reads, survives a restart, and can
 * be served by any process; it lasts as long as the log reaches back to it.
 */
import { badInput, type CanopyError } from '../errors/canopy-error.js';
import { Diff } from '../storage/diff.js';
import { overlay } from '../storage/overlay.js';
import { type Log, snapshotExpired } from './log.js';
import type { Base } from './source.js';
import type { State } from './state.js';
import type { Trees } from './view.js';

/** What happened between a snapshot and `upTo`. */
interface Since {
  readonly diff: Diff;
  readonly upTo: number;
  readonly changes: number;
}

const CACHED_SNAPSHOTS = 64;
const CACHED_CHANGES = 250_000;

/** Trees that stay readable until released. */
export interface Pin extends Trees {
  release(): void;
}

export function noSuchSnapshot(snapshot: number, newest: number): CanopyError {
  return badInput(`Snapshot ${snapshot} does not exist: the newest is ${newest}.`);
}

export class History {
  readonly #log: Log;
  readonly #newest: () => Promise<State>;
  /** In order of last use. Paging through one snapshot then undoes each later commit once, not once a page. */
  readonly #cache = new Map<number, Since>();

  constructor(log: Log, newest: () => Promise<State>) {
    this.#log = log;
    this.#newest = newest;
  }

  /** Pins `snapshot`, or the newest if none is given. */
  async pin(wanted?: number): Promise<Pin> {
    return this.pinIn(await this.#newest(), wanted);
  }

  /** The same, as `state` knows it. Takes over its reader. */
  async pinIn(state: State, wanted?: number): Promise<Pin> {
    const { reader, layout, head } = state;
    const release = (): void => reader.release();
    const snapshot = wanted ?? head.snapshot;
    if (snapshot === head.snapshot) return { reader, layout, snapshot, release };
    try {
      if (!Number.isInteger(snapshot) || snapshot < 0 || snapshot > head.snapshot) {
        throw noSuchSnapshot(snapshot, head.snapshot);
      }
      if (snapshot < head.oldest) throw snapshotExpired(snapshot, head.oldest);
      return { reader: overlay(reader, (await this.#since(state, snapshot)).inverted()), layout, snapshot, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  async #since(state: State, snapshot: number): Promise<Diff> {
    const cached = this.#cache.get(snapshot);
    const start = cached && cached.upTo <= state.head.snapshot ? cached : undefined;
    const diff = start?.diff.clone() ?? new Diff();
    let changes = start?.changes ?? 0;
    await this.#log.eachChange(state, start?.upTo ?? snapshot, (change) => {
      change.recordIn(diff);
      changes++;
    });
    this.#keep(snapshot, { diff, upTo: state.head.snapshot, changes });
    return diff;
  }

  #keep(snapshot: number, since: Since): void {
    this.#cache.delete(snapshot);
    let changes = since.changes;
    for (const other of this.#cache.values()) changes += other.changes;
    for (const [other, oldest] of this.#cache) {
      if (this.#cache.size < CACHED_SNAPSHOTS && changes <= CACHED_CHANGES) break;
      this.#cache.delete(other);
      changes -= oldest.changes;
    }
    this.#cache.set(snapshot, since);
  }
}

/** One snapshot over time: pinned while in use, and found again through the log when next needed. */
export class Moment implements Base {
  readonly snapshot: number;
  readonly #history: History;
  #pin: Promise<Pin> | undefined;
  #users = 0;

  /** Takes over `pin`, which the first use releases when it ends. */
  constructor(history: History, pin: Pin) {
    this.snapshot = pin.snapshot;
    this.#history = history;
    this.#pin = Promise.resolve(pin);
  }

  async use<T>(work: (trees: Trees) => Promise<T>): Promise<T> {
    this.#users++;
    this.#pin ??= this.#history.pin(this.snapshot);
    let pin: Pin | undefined;
    try {
      pin = await this.#pin;
      return await work(pin);
    } finally {
      if (--this.#users === 0) {
        this.#pin = undefined;
        pin?.release();
      }
    }
  }
}

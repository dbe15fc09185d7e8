import type { Limits } from '../errors/limits.js';
import type { Budget } from './budget.js';
import type { ReadSet } from './read-set.js';
import { type Trees, View } from './view.js';

/** Something to read from: a snapshot, a transaction, or a write in progress. */
export interface Source {
  readonly limits: Limits;
  /** The snapshot that it reads. */
  readonly snapshot: number;
  /** Runs `work` on the data as this source now shows it. */
  read<T>(work: (view: View) => Promise<T>): Promise<T>;
}

/** Trees that never change, and are held only while in use. */
export interface Base {
  readonly snapshot: number;
  use<T>(work: (trees: Trees) => Promise<T>): Promise<T>;
}

/** `budget` is asked at each read. */
export function sourceOf(base: Base, limits: Limits, reads: ReadSet | undefined, budget: () => Budget): Source {
  return {
    limits,
    snapshot: base.snapshot,
    read: (work) => base.use((trees) => work(new View(trees, reads, budget()))),
  };
}

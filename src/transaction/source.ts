import type { Limits } from '../errors/limits.js';
import type { View } from './view.js';

/** Something to read from: a snapshot, a transaction, or a write in progress. */
export interface Source {
  readonly limits: Limits;
  /** The snapshot that it reads. */
  readonly snapshot: number;
  /** Runs `work` on the data as this source now shows it. */
  read<T>(work: (view: View) => Promise<T>): Promise<T>;
}

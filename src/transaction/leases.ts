/**
 * Fairness. Optimism alone can starve a transaction: a slow one loses to every quick one, and of fifty that update one
 * document the unluckiest loses fifty times.
 *
 * So a loser takes a lease on what it read. Leases that overlap take turns, in the order taken, and a commit that would
 * spoil a lease first waits for it. A lease is only advice: its holder is validated like anyone, and it lapses by
 * itself, so slow or stuck user code holds others up briefly and can never break correctness.
 *
 * Invariant: a lease or a commit waits only for leases taken before it began to wait, so there are no cycles.
 */
import type { Change } from './change.js';
import type { ReadSet } from './read-set.js';

/** What a transaction touched when it last ran, which is the best guess at what it will touch next. */
export interface Footprint {
  readonly reads: ReadSet;
  readonly changes: readonly Change[];
}

export interface Lease extends Footprint {
  readonly ended: Promise<void>;
  /** Safe to repeat. */
  end(): void;
}

const SHORTEST_MS = 100;
const LONGEST_MS = 2_000;

export class Leases {
  /** Oldest first. */
  readonly #leases = new Set<Lease>();

  /** Resolves when it is the lease's turn. `runTime` is how long the transaction took to run, in milliseconds. */
  async take(footprint: Footprint, runTime: number): Promise<Lease> {
    const earlier = [...this.#leases].filter((other) => spoils(footprint, other) || spoils(other, footprint));
    let announce: () => void;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const lease: Lease = {
      reads: footprint.reads,
      changes: footprint.changes,
      ended: new Promise((resolve) => {
        announce = resolve;
      }),
      end: () => {
        clearTimeout(timer);
        this.#leases.delete(lease);
        announce();
      },
    };
    this.#leases.add(lease);
    await allEnded(earlier);
    timer = setTimeout(lease.end, Math.min(LONGEST_MS, SHORTEST_MS + 3 * runTime));
    return lease;
  }

  holds(lease: Lease | undefined): boolean {
    return lease !== undefined && this.#leases.has(lease);
  }

  /** Waits for the leases that this commit would spoil, but for those that wait for its own. */
  async honour(footprint: Footprint, own: Lease | undefined): Promise<void> {
    const spoiled: Lease[] = [];
    for (const lease of this.#leases) {
      if (lease === own) break;
      if (spoils(footprint, lease)) spoiled.push(lease);
    }
    await allEnded(spoiled);
  }
}

function spoils(writer: Footprint, reader: Footprint): boolean {
  return writer.changes.some((change) => reader.reads.overlap(change) !== undefined);
}

/** Newest first: in a queue for one document, the others have ended by the time that it has. */
async function allEnded(leases: Lease[]): Promise<void> {
  for (const lease of leases.reverse()) await lease.ended;
}

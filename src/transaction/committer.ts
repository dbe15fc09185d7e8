/** From a transaction's proposal to a durable commit, or to the reason why there is none. */
import { hasCode } from '../errors/canopy-error.js';
import { findBlock, whenUnblocked } from './claims.js';
import type { Group } from './commit-queue.js';
import { ConflictError, type Screen, screens } from './conflict.js';
import { raiseCounter } from './ids.js';
import { type Lease, Leases } from './leases.js';
import type { Store } from './store.js';
import type { Proposal, Transaction } from './transaction.js';
import { findClashes, isStale, replaced } from './validate.js';

/** How many times more clashes are sought than can be reported, so that hidden ones seldom crowd out the others. */
const SEARCH_UNDER_RULES = 20;

export class Committer {
  readonly leases = new Leases();
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /**
   * Resolves to the commit's snapshot once it is durable, or to undefined if the transaction lost. `since` is a
   * snapshot up to which its reads are known to hold.
   */
  async attempt(proposal: Proposal, lease?: Lease, since = proposal.snapshot): Promise<number | undefined> {
    const store = this.#store;
    const { draft, changes, receipt } = proposal;
    if (changes.length === 0 && receipt === undefined) return proposal.snapshot;
    await this.leases.honour(proposal, lease);
    const collections = changes.length > 0 ? [...draft.layouts.keys()].map(({ name }) => name) : [];
    try {
      const committed = await whenUnblocked(store.limits, () =>
        store.queue.submit(async (group) => {
          store.checkFit(group.layout);
          return findBlock(group, collections) ?? this.#admit(group, proposal, since);
        }),
      );
      if (committed !== undefined) for (const [collection, id] of draft.highestIds) store.ids.skipTo(collection, id);
      return committed;
    } catch (error) {
      if (hasCode(error, 'SNAPSHOT_EXPIRED')) return undefined;
      throw error;
    }
  }

  /**
   * For a transaction that cannot be run again. Its snapshot may be an hour old, so most of the log is checked before
   * it joins the queue, where it would hold up every other commit.
   */
  async commitPinned(tx: Transaction): Promise<number> {
    const proposal = await tx.propose().catch((error: unknown) => this.#explainBarrier(tx, error));
    for (;;) {
      const since =
        proposal.changes.length > 0 ? await this.#refuseClashes(proposal, screens.get(tx)) : proposal.snapshot;
      const committed = await this.attempt(proposal, undefined, since);
      if (committed !== undefined) return committed;
    }
  }

  async #admit(group: Group, proposal: Proposal, since: number): Promise<number | undefined> {
    const { log, receipts } = this.#store;
    const { reads, draft, changes, receipt } = proposal;
    if (receipt) await receipts.refuseRepeat(group, receipt);
    const writes = changes.length > 0;
    if (writes && (await isStale(log, group, since, reads))) return undefined;
    // A response may be too large to encode, and that must be known before the writes join the group.
    if (receipt) await receipts.record(group, receipt, writes ? group.head.snapshot + 1 : proposal.snapshot);
    if (!writes) return proposal.snapshot;
    for (const [collection, id] of draft.highestIds) await raiseCounter(group, collection, id);
    group.diff.absorb(draft.diff);
    return group.log(changes);
  }

  /** Resolves to the newest snapshot, if the reads hold up to it. */
  #refuseClashes({ snapshot, reads }: Proposal, screen: Screen | undefined): Promise<number> {
    const { log, limits, schema } = this.#store;
    const mayHide = screen && [...schema.collections.values()].some(({ access }) => access);
    const most = (limits.conflicts + 1) * (mayHide ? SEARCH_UNDER_RULES : 1);
    return this.#store.withNewest(async (state) => {
      const clashes = await findClashes(log, state, snapshot, reads, most);
      if (clashes.length === 0) return state.head.snapshot;
      throw ConflictError.of(mayHide ? await screen(clashes, snapshot, state.head.snapshot) : clashes, limits);
    });
  }

  /** A constraint's probe fails on a collection that a bulk change replaced. To the transaction, that is a conflict. */
  async #explainBarrier({ snapshot, reads }: Transaction, error: unknown): Promise<never> {
    if (!hasCode(error, 'SNAPSHOT_EXPIRED')) throw error;
    const clashes = await this.#store.withNewest(async ({ layout }) => replaced(layout, snapshot, reads));
    throw clashes.length > 0 ? new ConflictError(clashes) : error;
  }
}

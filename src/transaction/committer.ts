/** From a transaction's proposal to a durable commit, or to the reason why there is none. */
import { hasCode } from '../errors/canopy-error.js';
import { overlay } from '../storage/overlay.js';
import { type Blocked, findBlock, whenUnblocked } from './claims.js';
import type { Group } from './commit-queue.js';
import { ConflictError, type Screen, screens } from './conflict.js';
import { raiseCounter } from './ids.js';
import { type Lease, Leases } from './leases.js';
import type { Base } from './source.js';
import type { Store } from './store.js';
import type { Proposal, Transaction } from './transaction.js';
import { findClashes, isStale, replaced } from './validate.js';

/** How many times more clashes are sought than can be reported, so that hidden ones seldom crowd out the others. */
const SEARCH_UNDER_RULES = 20;

interface Attempt {
  readonly lease?: Lease | undefined;
  /** A snapshot up to which the reads are known to hold. */
  readonly since?: number;
  /**
   * Runs the transaction again. If given, a loser is run on top of its group and joins that, so that many writes to one
   * document share a sync. What it sees is not durable yet, and neither is its outcome known outside before that is.
   */
  readonly rerun?: ((base: Base) => Promise<Proposal>) | undefined;
}

export class Committer {
  readonly leases = new Leases();
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Resolves to the commit's snapshot once it is durable, or to undefined if the transaction lost. */
  async attempt(proposal: Proposal, { lease, since = proposal.snapshot, rerun }: Attempt): Promise<number | undefined> {
    const store = this.#store;
    const { draft, changes, receipt } = proposal;
    if (changes.length === 0 && receipt === undefined) return proposal.snapshot;
    await this.leases.honour(proposal, lease);
    const collections = namesIn(proposal);
    let wasRerun = false;
    const step = async (group: Group): Promise<number | Blocked | undefined> => {
      store.checkFit(group.layout);
      // After a rerun, the first try's result is gone, so a group that is made again needs another.
      const outcome =
        findBlock(group, collections) ?? (wasRerun ? undefined : await this.#admit(group, proposal, since));
      if (outcome !== undefined || rerun === undefined) return outcome;
      wasRerun = true;
      const again = await rerun(baseOf(group));
      return findBlock(group, namesIn(again)) ?? this.#admit(group, again, undefined);
    };
    try {
      const committed = await whenUnblocked(store.limits, () => store.queue.submit(step));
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
      const committed = await this.attempt(proposal, { since });
      if (committed !== undefined) return committed;
    }
  }

  /** With no `since`, it ran on the group itself, and cannot be stale. */
  async #admit(group: Group, proposal: Proposal, since: number | undefined): Promise<number | undefined> {
    const { log, receipts } = this.#store;
    const { reads, draft, changes, receipt } = proposal;
    if (receipt) await receipts.refuseRepeat(group, receipt);
    const writes = changes.length > 0;
    if (writes && since !== undefined && (await isStale(log, group, since, reads))) return undefined;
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

function namesIn({ changes, draft }: Proposal): string[] {
  return changes.length > 0 ? Array.from(draft.layouts.keys(), ({ name }) => name) : [];
}

function baseOf({ state, diff, layout, head: { snapshot } }: Group): Base {
  const trees = { reader: overlay(state.reader, diff), layout, snapshot };
  return { snapshot, use: (work) => work(trees) };
}

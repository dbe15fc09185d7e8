/**
 * Work too big for one write: an import, a migration, an index build.
 *
 *     claim the collections -> fill new trees that nobody else knows of -> publish them by one change to the catalogue
 *
 * The claim holds other writers off, in every process, and readers go on reading the old trees. Its owner renews it
 * every second. If the owner dies, the next writer evicts the claim, and its trees become garbage.
 *
 * Invariant: the catalogue names only whole trees. A crash at any point leaves the old data as it was.
 */
import { CanopyError } from '../errors/canopy-error.js';
import type { IndexModel } from '../schema/model.js';
import { SUMMED, type TreeId } from '../storage/engine.js';
import { type Claim, type StoredCollection, treesOf } from './catalogue.js';
import { type Blocked, CLAIM_MS, evict, findBlock, hasLapsed, whenUnblocked } from './claims.js';
import type { Group } from './commit-queue.js';
import type { State } from './state.js';
import type { Store } from './store.js';
import { inBackground } from './time.js';

const RENEW_MS = 1_000;

export function takeTree(group: Group, index: IndexModel): TreeId {
  const { nextTree } = group.head;
  group.head = { ...group.head, nextTree: nextTree + 1 };
  return index.sums.length > 0 ? nextTree + SUMMED : nextTree;
}

/** Runs `work` with the collections claimed. Whatever it does not publish is dropped. */
export async function withStage<T>(
  store: Store,
  collections: readonly string[],
  work: (stage: Stage) => Promise<T>,
): Promise<T> {
  const stage = new Stage(store);
  await whenUnblocked(store.limits, () =>
    store.queue.submit(async (group) => {
      store.checkFit(group.layout);
      return stage.claim(group, collections);
    }),
  );
  return holding(stage, work);
}

/** Keeps a claim that was just made alive while `work` runs, and ends it afterwards. */
export async function holding<T>(stage: Stage, work: (stage: Stage) => Promise<T>): Promise<T> {
  let cancel = (): void => {};
  const renewSoon = (): void => {
    cancel = inBackground(RENEW_MS, () => {
      renewSoon();
      // A claim that was lost shows at the next step.
      stage.step(async () => {}).catch(() => {});
    });
  };
  renewSoon();
  try {
    return await work(stage);
  } finally {
    cancel();
    // If this fails too, the claim expires and a later writer tidies up.
    await stage.abandon().catch(() => {});
  }
}

export class Stage {
  readonly id = crypto.randomUUID();
  readonly #store: Store;
  readonly #trees: TreeId[] = [];

  constructor(store: Store) {
    this.#store = store;
  }

  /** Takes all of `collections`, or none if another claim holds one. */
  claim(group: Group, collections: readonly string[]): Blocked | undefined {
    const block = findBlock(group, collections);
    const claim = { id: this.id, collections, trees: [], expires: Date.now() + CLAIM_MS };
    if (!block) group.head = { ...group.head, claims: [...group.head.claims, claim] };
    return block;
  }

  /** An empty tree to `append` to. */
  async newTree(index: IndexModel): Promise<TreeId> {
    const staged = await this.step(async (group) => {
      const tree = takeTree(group, index);
      this.#amend(group, ({ trees }) => ({ trees: [...trees, tree] }));
      return tree;
    });
    this.#trees.push(staged);
    return staged;
  }

  /** A step in the commit queue that runs only if the claim still holds, and renews it. */
  step<T>(work: (group: Group) => Promise<T>): Promise<T> {
    return this.#store.queue.submit(async (group) => {
      if (!this.#claimIn(group)) {
        throw new CanopyError('UNAVAILABLE', 'The bulk change stalled and another writer took over. Run it again.');
      }
      const value = await work(group);
      this.#amend(group, () => ({ expires: Date.now() + CLAIM_MS }));
      return value;
    });
  }

  /** Runs `work` on a state in which the staged trees can be read. */
  async withStaged<T>(work: (state: State) => Promise<T>): Promise<T> {
    await this.step(async () => {});
    return this.#store.states.with(work);
  }

  /**
   * Swaps in the collections that `arrange` gives, as one commit, and resolves to its snapshot. `barrier` is that
   * snapshot, for the collections whose trees changed. `version` is the schema's, if that changes too.
   */
  publish(
    arrange: (stored: readonly StoredCollection[], barrier: number) => StoredCollection[],
    version?: number,
  ): Promise<number> {
    return this.step(async (group) => {
      const before = group.layout.catalogue.collections;
      const collections = arrange(before, group.head.snapshot + 1);
      const kept = new Set(collections.flatMap(treesOf));
      await group.setCatalogue({ version: version ?? group.layout.version, collections });
      this.#amend(group, ({ trees }) => ({
        trees: [...trees, ...before.flatMap(treesOf)].filter((tree) => !kept.has(tree)),
      }));
      this.#end(group);
      return group.log([]);
    });
  }

  /** Ends the claim if `publish` has not, and frees the trees that are left over. */
  async abandon(): Promise<void> {
    const { queue, states } = this.#store;
    const published = await states.with(async ({ layout }) => layout.catalogue.collections.flatMap(treesOf));
    const unwanted = this.#trees.filter((tree) => !published.includes(tree));
    // Dropping comes first: every write saves what was appended before it, and on a full disk would fail for that.
    await Promise.allSettled(unwanted.map((tree) => states.engine.drop(tree)));
    await queue.submit(async (group) => {
      this.#end(group);
      // After an eviction, this process may have gone on filling trees that another had already dropped.
      const strays = unwanted.filter((tree) => !group.head.garbage.includes(tree));
      if (strays.length > 0) group.head = { ...group.head, garbage: [...group.head.garbage, ...strays] };
    });
    await dropGarbage(this.#store);
  }

  #end(group: Group): void {
    const claim = this.#claimIn(group);
    if (claim) evict(group, claim);
  }

  #claimIn(group: Group): Claim | undefined {
    return group.head.claims.find(({ id }) => id === this.id);
  }

  #amend(group: Group, change: (claim: Claim) => Partial<Claim>): void {
    const claims = group.head.claims.map((claim) => (claim.id === this.id ? { ...claim, ...change(claim) } : claim));
    group.head = { ...group.head, claims };
  }
}

/** Frees the trees that were replaced, or left behind by a process that died. Writes nothing if there are none. */
export async function dropGarbage({ queue, states }: Store): Promise<void> {
  const garbage = await queue.submit(async (group) => {
    for (const claim of group.head.claims) if (hasLapsed(claim)) evict(group, claim);
    return group.head.garbage;
  });
  if (garbage.length === 0) return;
  for (const tree of garbage) await states.engine.drop(tree);
  await queue.submit(async (group) => {
    group.head = { ...group.head, garbage: group.head.garbage.filter((tree) => !garbage.includes(tree)) };
  });
}

/**
 * The change feed. A feed is only a position in the commit log, from which it reads a batch when its reader asks for
 * more. At the end of the log it leaves a watch with the tail, which moves it past the commits that it would not show.
 *
 * Invariant: every change up to the position that the feed shows has been read, once. If the log cannot supply the
 * next commit, the feed fails; it never skips.
 */
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { EVERYTHING } from '../../keys/range.js';
import { ANYTHING, type Filter } from '../../query/filter.js';
import type { CollectionModel } from '../../schema/model.js';
import { type Commit, snapshotExpired } from '../../transaction/log.js';
import { ReadSet } from '../../transaction/read-set.js';
import type { State } from '../../transaction/state.js';
import type { Store } from '../../transaction/store.js';
import { sleep } from '../../transaction/time.js';
import { type FeedEvent, FeedFilter } from './feed-filter.js';
import { interruptible } from './interruptible.js';
import { POLL_MS, tailOf, type Watch } from './tail.js';

export type { ChangeKind, FeedEvent, RowChange } from './feed-filter.js';

/** A batch ends with the commit that reaches either. A commit is never divided. */
const BATCH_CHANGES = 500;
const BATCH_BYTES = 2 ** 18;

/**
 * One event for each commit after `since`, or after now, in which a document matched `filter` before or after.
 * A `before` or `after` outside `visible` counts as missing, so a document that leaves it shows as deleted.
 */
export async function changesOf(
  store: Store,
  collection: CollectionModel,
  filter: Filter,
  since: number | undefined,
  visible: Filter = ANYTHING,
): Promise<AsyncIterableIterator<FeedEvent>> {
  const start = await store.withNewest(async (state) => {
    const { snapshot } = state.head;
    if (since === undefined) return snapshot;
    if (!Number.isInteger(since) || since < 0 || since > snapshot) {
      throw badInput(`since: snapshot ${show(since)} does not exist. The newest is ${snapshot}.`);
    }
    checkReach(state, collection, since);
    return since;
  });
  const feed = new Feed(store, collection, new FeedFilter(store, collection, filter, visible), start);
  return interruptible(feed.events(), () => feed.stop());
}

class Feed {
  readonly #store: Store;
  readonly #collection: CollectionModel;
  readonly #filter: FeedFilter;
  readonly #reads = new ReadSet();
  #position: number;
  #watch: Watch | undefined;
  #stopped = false;

  constructor(store: Store, collection: CollectionModel, filter: FeedFilter, position: number) {
    this.#store = store;
    this.#collection = collection;
    this.#filter = filter;
    this.#position = position;
    this.#reads.addDocuments(collection, EVERYTHING);
  }

  async *events(): AsyncGenerator<FeedEvent, void> {
    while (!this.#stopped) {
      await this.#untilTouched();
      if (this.#stopped) return;
      for (const event of await this.#nextBatch()) {
        if (this.#stopped) return;
        yield event;
      }
    }
  }

  stop(): void {
    this.#stopped = true;
    if (this.#watch && tailOf(this.#store).delete(this.#watch)) this.#watch.touched(this.#position);
  }

  async #untilTouched(): Promise<void> {
    this.#position = await new Promise<number>((touched, failed) => {
      const wants: Watch['wants'] = (change) => this.#filter.mayShow(change);
      this.#watch = { reads: this.#reads, snapshot: this.#position, catchesUp: true, wants, touched, failed };
      tailOf(this.#store).add(this.#watch);
    });
  }

  async #nextBatch(): Promise<FeedEvent[]> {
    try {
      return await tailOf(this.#store).lanes.run(async () => {
        const commits = await this.#store.withNewest((state) => this.#commitsIn(state));
        const events = await this.#filter.eventsOf(commits);
        this.#position += commits.length;
        return events;
      });
    } catch (error) {
      if (this.#stopped) return [];
      if (!this.#store.mayRecoverFrom(error)) throw error;
      await sleep(POLL_MS);
      return [];
    }
  }

  async #commitsIn(state: State): Promise<Commit[]> {
    checkReach(state, this.#collection, this.#position);
    const commits: Commit[] = [];
    let [changes, bytes] = [0, 0];
    for await (const commit of this.#store.log.after(state, this.#position)) {
      commits.push(commit);
      changes += commit.changes.length;
      bytes += commit.bytes;
      const isBarrier = commit.changes.length === 0;
      if (isBarrier || changes >= BATCH_CHANGES || bytes >= BATCH_BYTES) break;
    }
    return commits;
  }
}

function checkReach({ head, layout }: State, collection: CollectionModel, position: number): void {
  if (position < head.oldest) throw snapshotExpired(position, head.oldest);
  const { barrier } = layout.of(collection);
  if (barrier <= position) return;
  throw new CanopyError(
    'SNAPSHOT_EXPIRED',
    `The changes to ${collection.name} after snapshot ${position} are not known, because a bulk change replaced it ` +
      `at snapshot ${barrier}. Read it again, and follow it from that snapshot.`,
    { snapshot: position, oldest: barrier },
  );
}

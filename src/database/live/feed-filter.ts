/** Which of a run of commits a feed shows, and how. */
import { and, type Filter, hasLinks, matches } from '../../query/filter.js';
import { matchEach } from '../../query/matcher.js';
import type { CollectionModel, Data } from '../../schema/model.js';
import { Diff } from '../../storage/diff.js';
import { overlay } from '../../storage/overlay.js';
import { Budget } from '../../transaction/budget.js';
import type { Change } from '../../transaction/change.js';
import type { Commit } from '../../transaction/log.js';
import type { Row } from '../../transaction/row.js';
import type { Store } from '../../transaction/store.js';
import { giveWay } from '../../transaction/time.js';
import { View } from '../../transaction/view.js';

export type ChangeKind = 'CREATED' | 'UPDATED' | 'DELETED';

export interface RowChange {
  readonly kind: ChangeKind;
  readonly before: Row | undefined;
  readonly after: Row | undefined;
}

export interface FeedEvent {
  readonly snapshot: number;
  readonly changes: RowChange[];
}

/** Whether each document matches, at one snapshot. */
type Test = (filter: Filter, documents: readonly Data[]) => Promise<boolean[]>;

const CHANGES_A_TURN = 500;

const testAlone: Test = async (filter, documents) => documents.map((data) => matches(filter, data));

export class FeedFilter {
  readonly #store: Store;
  readonly #collection: CollectionModel;
  readonly #visible: Filter;
  readonly #wanted: Filter;
  /** The conditions that every match meets, and that take no read to test. */
  readonly #local: Filter;

  constructor(store: Store, collection: CollectionModel, filter: Filter, visible: Filter) {
    this.#store = store;
    this.#collection = collection;
    this.#visible = visible;
    const wanted = and([visible, filter]);
    this.#wanted = wanted;
    this.#local = and((wanted.kind === 'and' ? wanted.filters : [wanted]).filter((each) => !hasLinks(each)));
  }

  /** Exact, unless the filter goes through a relation. */
  mayShow(change: Change): boolean {
    if (change.collection !== this.#collection) return false;
    return [change.before, change.after].some((row) => row !== undefined && matches(this.#local, row.data));
  }

  /** `commits` are consecutive, and only the last may be a barrier. */
  async eventsOf(commits: readonly Commit[]): Promise<FeedEvent[]> {
    const events: FeedEvent[] = [];
    if (!hasLinks(this.#wanted)) {
      for (const commit of commits) events.push(await this.#eventOf(commit, testAlone, testAlone));
    } else {
      const start = commits.findIndex(({ changes }) => changes.some((change) => this.mayShow(change)));
      if (start >= 0) events.push(...(await this.#replay(commits.slice(start))));
    }
    return events.filter(({ changes }) => changes.length > 0);
  }

  /** Finding an old snapshot undoes all the log after it. So only the first is found, and the rest are redone on it. */
  async #replay(commits: readonly Commit[]): Promise<FeedEvent[]> {
    const [first] = commits;
    if (first === undefined) return [];
    const replay = async ({ trees }: View): Promise<FeedEvent[]> => {
      const redone = new Diff();
      const testAt = (snapshot: number): Test => {
        const reader = overlay(trees.reader, redone);
        const view = new View({ ...trees, reader, snapshot }, undefined, new Budget(this.#store.limits.examined));
        return (filter, documents) => matchEach(view, filter, documents);
      };
      const events: FeedEvent[] = [];
      for (const commit of commits) {
        const before = testAt(commit.snapshot - 1);
        for (const [i, change] of commit.changes.entries()) {
          change.recordIn(redone);
          if ((i + 1) % CHANGES_A_TURN === 0) await giveWay();
        }
        events.push(await this.#eventOf(commit, before, testAt(commit.snapshot)));
      }
      return events;
    };
    return this.#store.read((source) => source.read(replay), first.snapshot - 1);
  }

  async #eventOf(commit: Commit, testBefore: Test, testAfter: Test): Promise<FeedEvent> {
    const changes: RowChange[] = [];
    for (let start = 0; start < commit.changes.length; start += CHANGES_A_TURN) {
      if (start > 0) await giveWay();
      const some = commit.changes.slice(start, start + CHANGES_A_TURN).filter((change) => this.mayShow(change));
      if (some.length === 0) continue;
      const [befores, afters] = [some.map(({ before }) => before), some.map(({ after }) => after)];
      const [was, is] = [await this.#judge(befores, testBefore), await this.#judge(afters, testAfter)];
      for (const i of some.keys()) {
        if (!was.wanted[i] && !is.wanted[i]) continue;
        const [before, after] = [was.visible[i], is.visible[i]];
        changes.push({ kind: !before ? 'CREATED' : after ? 'UPDATED' : 'DELETED', before, after });
      }
    }
    return { snapshot: commit.snapshot, changes };
  }

  async #judge(rows: Rows, test: Test): Promise<{ visible: Rows; wanted: Rows }> {
    const visible = await keep(rows, this.#visible, test);
    return { visible, wanted: await keep(visible, this.#wanted, test) };
  }
}

type Rows = readonly (Row | undefined)[];

/** Each row that matches stays in its place. */
async function keep(rows: Rows, filter: Filter, test: Test): Promise<Rows> {
  const documents = rows.flatMap((row) => (row ? [row.data] : []));
  const verdicts = await test(filter, documents);
  let next = 0;
  return rows.map((row) => (row && verdicts[next++] ? row : undefined));
}

/**
 * Answering questions about many groups at once. A group that an index holds apart reads its own ranges. The others
 * would each pass all the matches to find theirs, so they share one sweep, which hands each match to its group.
 *
 * Invariant: questions that are asked together cost one sweep, however many groups they are about.
 */
import type { Bytes } from '../keys/bytes.js';
import type { Path } from '../schema/model.js';
import { giveWay } from '../transaction/time.js';
import type { View } from '../transaction/view.js';
import { and } from './filter.js';
import type { GroupCount } from './group-counts.js';
import type { Grouping } from './grouping.js';
import type { Slice } from './ordered-scan.js';
import { type Answer, type Choice, Planner } from './planner.js';
import type { Visitor } from './sweep.js';
import { type Taken, TopK } from './top-k.js';

type Visitors = Map<Bytes, Visitor[]>;

/** The matches of `whole`, in groups. */
export class Partition {
  readonly #whole: Planner;
  readonly #grouping: Grouping;
  #next: { readonly visitors: Visitors; readonly done: Promise<Choice> } | undefined;
  #previous: Promise<unknown> = Promise.resolve();

  constructor(whole: Planner, grouping: Grouping) {
    this.#whole = whole;
    this.#grouping = grouping;
  }

  plannerFor({ id, key }: GroupCount): Planner {
    const { collection, filter } = this.#whole;
    const own = new Planner(collection, and([filter, this.#grouping.filterFor(key)]));
    if (own.accesses.some(({ exact }) => exact)) return own;
    return new SharingPlanner(own, (view, visitor) => this.#visit(view, id, visitor));
  }

  /** Visitors that arrive during a sweep wait for its end, so that stragglers do not start one each. */
  #visit(view: View, id: Bytes, visitor: Visitor): Promise<Choice> {
    if (this.#next === undefined) {
      const visitors: Visitors = new Map();
      const done = this.#previous.then(giveWay).then(() => this.#sweep(view, visitors));
      this.#next = { visitors, done };
      this.#previous = Promise.allSettled([done]);
    }
    const { visitors, done } = this.#next;
    if (!visitors.get(id)?.push(visitor)) visitors.set(id, [visitor]);
    return done;
  }

  #sweep(view: View, visitors: Visitors): Promise<Choice> {
    this.#next = undefined;
    const wanted = [...visitors.values()].flat().flatMap(({ paths }) => paths);
    return this.#whole.visit(view, {
      paths: [...new Set<Path>([...this.#grouping.paths, ...wanted])],
      visit: (hit) => {
        for (const visitor of visitors.get(this.#grouping.idOf(hit.data)) ?? []) visitor.visit(hit);
      },
    });
  }
}

/** Finds its matches only through a sweep that is not its own. */
class SharingPlanner extends Planner {
  readonly #share: Planner['visit'];

  constructor({ collection, filter }: Planner, share: Planner['visit']) {
    super(collection, filter);
    this.#share = share;
  }

  override async joined(): Promise<Planner> {
    return this;
  }

  override visit(view: View, visitor: Visitor): Promise<Choice> {
    return this.#share(view, visitor);
  }

  override async take(view: View, slice: Slice): Promise<Answer<Taken>> {
    const best = new TopK(slice);
    const { index, strategy } = await this.visit(view, best);
    return { index, strategy: strategy === 'RANGE' ? 'SORT' : strategy, value: best.result() };
  }
}

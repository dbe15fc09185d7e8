/**
 * Chooses how to find the matches of one filter, and finds them.
 *
 * There are no statistics: the trees count any range exactly in O(log n), so the planner asks. In order of preference:
 *
 *  1. An index whose ranges hold just the matches, in the order wanted: read the slice and nothing else.
 *  2. An index in the order wanted whose ranges hold more: filter while reading, and stop when the slice is full. This
 *     bets that matches are spread evenly, so it gives up once it has cost as much as the next way would.
 *  3. The narrowest ranges of any index, or of one index for each branch of an `or`: sweep them, keeping the best. An
 *     index that gives the first terms of the order can narrow the sweep to the ties around the slice. A second
 *     index can rule out entries before their documents are read.
 *
 * Before any of that, each relation whose far side is the smaller becomes a condition on this side's fields.
 *
 * Invariant: the choice changes the cost and how much is recorded as read, never the result.
 */
import { present } from '../errors/canopy-error.js';
import { union } from '../keys/range.js';
import type { CollectionModel } from '../schema/model.js';
import { giveWay } from '../transaction/time.js';
import type { View } from '../transaction/view.js';
import { type Access, accessesFor } from './access.js';
import { type Branch, branchesOf } from './branches.js';
import { type Filter, hasLinks } from './filter.js';
import { joined, leastJoinCost } from './join.js';
import { narrowest, type Sized, type SweptAccess, smallest, sum } from './narrowest.js';
import { type Order, partsOf } from './order.js';
import { type OrderedAccess, type Slice, scanInOrder } from './ordered-scan.js';
import { clip, runsFor } from './runs.js';
import { sweep, type Visitor } from './sweep.js';
import { type Taken, TopK } from './top-k.js';
import type { Found } from './walk.js';

export type Strategy = 'RANGE' | 'MERGE' | 'SORT' | 'UNION' | 'INTERSECTION' | 'FULL_SCAN';

export interface Choice {
  /** Null for the primary key. For a union or an intersection, the first of its indexes. */
  readonly index: string | null;
  readonly strategy: Strategy;
}

export interface Answer<T> extends Choice {
  readonly value: T;
}

/** A sweep this small is cheap anyway, and records less than a filtered scan of a wider range might. */
const SMALL_SWEEP = 1_024;

/** A page tries probing for one candidate in this many entries of the far side, before it reads that side. */
const PROBE_SHARE = 4;

/** It keeps what it learns of the data, so all the views that it is given must show one state. */
export class Planner {
  readonly collection: CollectionModel;
  readonly filter: Filter;
  /** The primary key's comes first. */
  readonly accesses: readonly Access[];
  readonly #branches: readonly Branch[];
  /** Whether the filter has relations for which no side has been chosen. */
  #mayJoin: boolean;
  #joined: Promise<Planner> | undefined;
  #narrowest: Promise<Sized<readonly SweptAccess[]>> | undefined;
  #nextSweep: { readonly visitors: Visitor[]; readonly done: Promise<Choice> } | undefined;

  constructor(collection: CollectionModel, filter: Filter) {
    this.collection = collection;
    this.filter = filter;
    this.#branches = branchesOf(filter);
    this.accesses = accessesFor(collection, this.#branches);
    this.#mayJoin = hasLinks(filter);
  }

  /** A planner of the same matches, whose accesses also serve the relations that are best read from their far side. */
  joined(view: View): Promise<Planner> {
    this.#joined ??= this.#mayJoin ? this.#join(view) : Promise.resolve(this);
    return this.#joined;
  }

  async count(view: View): Promise<Answer<number>> {
    const planner = this.#mayJoin ? await this.joined(view) : this;
    if (planner !== this) return planner.count(view);
    const exact = this.accesses.find((access) => access.exact && !access.repeats);
    if (exact) {
      return { index: exact.index.name, strategy: 'RANGE', value: sum(await view.count(exact.index, exact.ranges)) };
    }
    let value = 0;
    return { ...(await this.visit(view, { paths: [], visit: () => value++ })), value };
  }

  /** `slice.limit` is at least 1. */
  async take(view: View, slice: Slice): Promise<Answer<Taken>> {
    if (this.#mayJoin) return (await this.#probeBriefly(view, slice)) ?? (await this.joined(view)).take(view, slice);
    const exact = this.inOrder(slice.order, true)[0];
    if (exact) return scanned(exact, present(await scanInOrder(view, exact, this.filter, slice)));
    const ordered = this.inOrder(slice.order);
    const bet = await this.#bet(view, ordered, slice);
    const found = bet && (await scanInOrder(view, bet.plan, this.filter, slice, bet.size));
    if (bet && found) return scanned(bet.plan, found);

    const best = new TopK(slice);
    const ties = ordered.length === 0 ? await this.#aroundSlice(view, slice) : undefined;
    if (ties) {
      await sweep(view, [ties], this.filter, [best]);
      return { index: ties.index.name, strategy: 'SORT', value: { found: best.result().found } };
    }
    const { index, strategy } = await this.visit(view, best);
    return { index, strategy: strategy === 'RANGE' ? 'SORT' : strategy, value: best.result() };
  }

  /** Shows every match to `visitor`. Visitors that arrive in one turn of the event loop share one sweep. */
  visit(view: View, visitor: Visitor): Promise<Choice> {
    if (this.#mayJoin) return this.joined(view).then((planner) => planner.visit(view, visitor));
    if (this.#nextSweep === undefined) {
      const visitors: Visitor[] = [];
      this.#nextSweep = { visitors, done: giveWay().then(() => this.#sweep(view, visitors)) };
    }
    this.#nextSweep.visitors.push(visitor);
    return this.#nextSweep.done;
  }

  /** The accesses that give an order, those with the fewest runs first. */
  inOrder(order: Order, onlyExact = false): OrderedAccess[] {
    const ordered: OrderedAccess[] = [];
    for (const access of this.accesses) {
      const { index, ranges, exact, narrows, repeats } = access;
      const runs = exact || !onlyExact ? runsFor(access, order) : undefined;
      if (runs) ordered.push({ index, ranges, exact, narrows, repeats, runs });
    }
    return ordered.length < 2 ? ordered : ordered.sort((a, b) => a.runs.length - b.runs.length);
  }

  async #join(view: View): Promise<Planner> {
    const planner = new Planner(this.collection, await joined(view, this.collection, this.filter));
    planner.#mayJoin = false;
    return planner;
  }

  /** If matches are common, a slice fills long before even the smaller side could be read whole. */
  async #probeBriefly(view: View, slice: Slice): Promise<Answer<Taken> | undefined> {
    if (this.#joined) return undefined;
    const bet = await this.#bet(view, this.inOrder(slice.order), slice);
    if (bet === undefined) return undefined;
    const patience = Math.min(bet.size, (await leastJoinCost(view, this.filter)) / PROBE_SHARE);
    if (patience < slice.skip + slice.limit) return undefined;
    const found = await scanInOrder(view, bet.plan, this.filter, slice, patience);
    return found && scanned(bet.plan, found);
  }

  async #sweep(view: View, visitors: readonly Visitor[]): Promise<Choice> {
    this.#nextSweep = undefined;
    const { plan } = await this.#narrowestSweep(view);
    await sweep(view, plan, this.filter, visitors);
    const { index, narrows, within } = present(plan[0]);
    if (within) return { index: index.name, strategy: 'INTERSECTION' };
    return { index: index.name, strategy: plan.length > 1 ? 'UNION' : narrows ? 'RANGE' : 'FULL_SCAN' };
  }

  /** The filtered scan worth trying, if any, with the number of entries after which a sweep would have been cheaper. */
  async #bet(view: View, ordered: readonly OrderedAccess[], slice: Slice): Promise<Sized<OrderedAccess> | undefined> {
    if (ordered.length === 0) return undefined;
    const { size: sweepSize } = await this.#narrowestSweep(view);
    if (sweepSize === Number.POSITIVE_INFINITY) return { plan: present(ordered[0]), size: sweepSize };
    const { plan, size } = present(await smallest(view, ordered));
    if (size <= sweepSize && plan.narrows) return { plan, size: Number.POSITIVE_INFINITY };
    const expected = ((slice.skip + slice.limit) * size) / sweepSize;
    return sweepSize > SMALL_SWEEP && expected < sweepSize ? { plan, size: sweepSize } : undefined;
  }

  /** Ranges that hold the slice and whatever ties with it on the order's first terms, if that beats a whole sweep. */
  async #aroundSlice(view: View, { order, window, skip, limit }: Slice): Promise<Access | undefined> {
    for (let length = order.length - 1; length > 0; length--) {
      const first = order.slice(0, length);
      const access = this.inOrder(first, true).find(({ repeats }) => !repeats);
      if (access === undefined) continue;
      const { size: sweepSize } = await this.#narrowestSweep(view);
      if (sweepSize <= SMALL_SWEEP) return undefined;

      const start = window.from?.parts.slice(0, length);
      const past = {
        order: first,
        window: { from: start && { parts: start, after: true } },
        skip: skip + limit - 1,
        limit: 1,
      };
      const [last] = present(await scanInOrder(view, access, this.filter, past));
      const ties = {
        from: start && { parts: start, after: false },
        to: last && { parts: partsOf(first, last.data), after: true },
      };
      const around = { ...access, ranges: union(access.runs.flatMap((run) => clip(run, first, ties))) };
      return present(await smallest(view, [around])).size < sweepSize ? around : undefined;
    }
    return undefined;
  }

  /** Its size is infinite if it is the whole collection, which is not worth a count. */
  #narrowestSweep(view: View): Promise<Sized<readonly SweptAccess[]>> {
    this.#narrowest ??= narrowest(view, this.accesses, this.#branches);
    return this.#narrowest;
  }
}

function scanned({ index, runs, exact, narrows }: OrderedAccess, found: readonly Found[]): Answer<Taken> {
  const strategy = runs.length > 1 ? 'MERGE' : exact || narrows || index.name !== null ? 'RANGE' : 'FULL_SCAN';
  return { index: index.name, strategy, value: { found } };
}

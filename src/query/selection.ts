/**
 * The way into this layer. A selection stands for the matches of a filter without reading them, so a response that asks
 * only for a count never fetches a page. Each answer is a separate question to the planner.
 *
 * Invariant: an answer depends on the filter, the order and the snapshot, and never on which indexes exist.
 */
import { badInput, present } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import { NULL_PART, type Scalar } from '../keys/parts.js';
import { type CollectionModel, type Form, type ScalarPath, scalarAt } from '../schema/model.js';
import type { Meter } from '../transaction/budget.js';
import type { Source } from '../transaction/source.js';
import { giveWay } from '../transaction/time.js';
import type { View } from '../transaction/view.js';
import { adviceFor } from './advice.js';
import { and, equals, type Filter, isAnything, linksIn, NOTHING } from './filter.js';
import { mirrored, type Order, parseOrderBy, scalarPath, totalOrder } from './order.js';
import type { Slice } from './ordered-scan.js';
import { Page, type PageArguments, type Pageable, type Rows } from './page.js';
import { type Answer, type Choice, Planner } from './planner.js';
import { rulesOf } from './rules.js';
import { Hit, rowsOf } from './walk.js';
import { parseWhere, type Where } from './where.js';

export interface SelectionArguments {
  readonly where?: unknown;
  readonly orderBy?: unknown;
  /** A dotted path. Keeps the matches that hold its least value. */
  readonly min?: unknown;
  readonly max?: unknown;
}

export interface ScanPlan extends Choice {
  readonly examined: number;
}

export type End = 'min' | 'max';

interface Extreme {
  readonly path: ScalarPath;
  readonly end: End;
}

/** The questions asked of a selection and of its parts. */
interface Work {
  readonly meters: Meter[];
  readonly running: Set<Promise<unknown>>;
}

/**
 * Checks a query's arguments, and reads nothing. `scope` and the source's read rule are further filters, which have no
 * say in the default order or in cursors.
 */
export function select(
  source: Source,
  collection: CollectionModel,
  args: SelectionArguments,
  form: Form,
  scope?: Filter,
): Selection {
  const rules = rulesOf(source);
  const readable = rules?.readable(collection);
  const where = parseWhere(collection, args.where, {
    form,
    maxDepth: source.limits.depth,
    maxConditions: source.limits.conditions,
    reachable: rules && ((far) => rules.readable(far)),
  });
  const extreme = extremeIn(collection, args);
  let { filter } = where;
  if (scope && !isAnything(scope)) filter = and([scope, filter]);
  if (readable && !isAnything(readable)) filter = and([readable, filter]);
  return new Selection(source, collection, filter, orderOf(collection, where, args.orderBy), extreme);
}

function extremeIn(collection: CollectionModel, { min = null, max = null }: SelectionArguments): Extreme | undefined {
  if (min !== null && max !== null) throw badInput(`${collection.name}: give min or max, not both.`);
  if (min !== null) return { end: 'min', path: scalarPath(collection, min, 'min') };
  return max === null ? undefined : { end: 'max', path: scalarPath(collection, max, 'max') };
}

/** Without `orderBy`, a range on exactly one field orders by that field, since its index is the one to read. */
export function orderOf(collection: CollectionModel, { ranged }: Where, orderBy: unknown): Order {
  const terms = parseOrderBy(collection, orderBy);
  const implied = terms.length === 0 && ranged.size === 1;
  return totalOrder(collection, implied ? [...ranged].map((path) => ({ path, descending: false })) : terms);
}

/** The documents that match a filter, in an order. Each method reads only what its own answer needs. */
export class Selection implements Pageable {
  readonly collection: CollectionModel;
  readonly order: Order;
  readonly #source: Source;
  #base: Planner;
  readonly #extreme: Extreme | undefined;
  #work: Work = { meters: [], running: new Set() };
  /** For the matches that hold the extreme value. */
  #narrowed: Promise<Planner> | undefined;
  #choice: Choice | undefined;
  #count: Promise<number> | undefined;

  constructor(source: Source, collection: CollectionModel, filter: Filter, order: Order, extreme?: Extreme) {
    this.collection = collection;
    this.order = order;
    this.#source = source;
    this.#base = new Planner(collection, filter);
    this.#extreme = extreme;
  }

  get limits(): Limits {
    return this.#source.limits;
  }

  /** Whether a rule may hide documents that it reads. Its `plan` would then count them. */
  get isRestricted(): boolean {
    const rules = rulesOf(this.#source);
    const restricted = (collection: CollectionModel, filter: Filter): boolean =>
      rules?.restricts(collection) || linksIn(filter).some((far) => restricted(far.link.index.collection, far.filter));
    return restricted(this.collection, this.#base.filter);
  }

  /** The `count` matches that `planner` finds, in the same order. What is asked of them counts in this `plan` too. */
  part(planner: Planner, count: number): Selection {
    const part = new Selection(this.#source, this.collection, NOTHING, this.order);
    part.#base = planner;
    part.#work = this.#work;
    part.#count = Promise.resolve(count);
    return part;
  }

  page(args: PageArguments): Page {
    return new Page(this, args, this.limits.pageSize);
  }

  /** O(log n) if an index holds just the matches. */
  count(): Promise<number> {
    this.#count ??= this.ask([], (view, planner) => planner.count(view));
    return this.#count;
  }

  /** The least or greatest value that is not null. O(log n) if an index gives the matches in that field's order. */
  extreme(path: ScalarPath, end: End): Promise<Scalar | null> {
    return this.ask(orderFor({ path, end }), (view, planner) => findExtreme(view, planner, { path, end }));
  }

  async rows(slice: Slice): Promise<Rows> {
    if (slice.limit === 0) return { rows: [], more: undefined };
    return this.ask(slice.order, async (view, planner) => {
      const { value, index, strategy } = await planner.take(view, slice);
      this.#choice = { index, strategy };
      return { index, strategy, value: { rows: await rowsOf(view, this.collection, value.found), more: value.more } };
    });
  }

  async exists(slice: Omit<Slice, 'limit'>): Promise<boolean> {
    const { found } = await this.ask(slice.order, (view, planner) => planner.take(view, { ...slice, limit: 1 }));
    return found.length > 0;
  }

  /** How the page was found, or else the first answer, and the cost of all answers that were asked for. */
  async plan(): Promise<ScanPlan> {
    // One answer may lead to another, as a page does to the probe beyond it, so wait for a turn in which none starts.
    do await Promise.allSettled(this.#work.running).then(giveWay);
    while (this.#work.running.size > 0);
    if (this.#choice === undefined) await this.exists({ order: this.order, window: {}, skip: 0 });
    return { ...present(this.#choice), examined: this.#work.meters.reduce((sum, { examined }) => sum + examined, 0) };
  }

  /** `order` is the one that the question needs an index to give, and `summed` the field that it needs one to sum. */
  async ask<T>(
    order: Order,
    question: (view: View, planner: Planner) => Promise<Answer<T>>,
    summed?: ScalarPath,
  ): Promise<T> {
    const answer = this.#source.read(async (view) => {
      const planner = this.#extreme ? await this.#narrow(view, this.#extreme) : this.#base;
      const meter = this.#meter(planner, order, summed);
      const found = await question(view.metered(meter), planner);
      meter.choice = found;
      return found;
    });
    this.#work.running.add(answer);
    try {
      const { value, index, strategy } = await answer;
      this.#choice ??= { index, strategy };
      return value;
    } finally {
      this.#work.running.delete(answer);
    }
  }

  #narrow(view: View, extreme: Extreme): Promise<Planner> {
    this.#narrowed ??= findExtreme(view.metered(this.#meter(this.#base, orderFor(extreme))), this.#base, extreme).then(
      ({ value }) => {
        const filter = value === null ? NOTHING : and([this.#base.filter, equals(extreme.path, value)]);
        return new Planner(this.collection, filter);
      },
    );
    return this.#narrowed;
  }

  #meter({ filter }: Planner, order: Order, summed?: ScalarPath): Meter {
    const meter = { examined: 0, advice: () => adviceFor(this.collection, filter, order, summed) };
    this.#work.meters.push(meter);
    return meter;
  }
}

function orderFor({ path, end }: Extreme): Order {
  return [{ path, descending: end === 'max' }];
}

async function findExtreme(view: View, planner: Planner, { path, end }: Extreme): Promise<Answer<Scalar | null>> {
  const { collection } = planner;
  // Ties are all the same value, so any of them will do, unless they may differ in case.
  const folded = path.field.partType === 'foldedText';
  const terms = orderFor({ path, end });
  const notNull = path.nullable ? { from: { parts: [NULL_PART], after: true } } : {};
  const { value, index, strategy } = await planner.take(view, {
    order: folded ? totalOrder(collection, terms) : terms,
    window: end === 'max' ? mirrored(notNull) : notNull,
    skip: 0,
    limit: 1,
  });
  const [found] = value.found;
  const holder = found instanceof Hit && !folded ? found : (await rowsOf(view, collection, value.found))[0];
  return { index, strategy, value: holder ? scalarAt(holder.data, path.steps) : null };
}

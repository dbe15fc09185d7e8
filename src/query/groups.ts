/** A selection's matches in groups, each of which is a selection in its turn. */
import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import type { Scalar } from '../keys/parts.js';
import { countGroups, type GroupCount } from './group-counts.js';
import { Partition } from './group-planner.js';
import { Grouping, type GroupTerm } from './grouping.js';
import { wholeNumber } from './input.js';
import { totalOrder } from './order.js';
import { defaultPageSize, pageSize } from './page.js';
import type { Selection } from './selection.js';

export type { Unit } from './buckets.js';
export type { GroupTerm } from './grouping.js';

/** `COUNT` is largest first, with ties by key. */
export type GroupOrder = 'KEY' | 'COUNT';

export interface GroupArguments {
  readonly by: readonly GroupTerm[];
  /** An IANA name, for the buckets of a `dateTime`. The default is UTC. */
  readonly timeZone?: string | null | undefined;
  readonly order?: GroupOrder | null | undefined;
  readonly first?: number | null | undefined;
  readonly offset?: number | null | undefined;
}

export interface Group {
  /**
   * A value for each term of `by`. A bucket's is its first instant or day. Case-insensitive text is spelled as in the
   * group's first document by primary key.
   */
  readonly key: (Scalar | null)[];
  readonly count: number;
  /** The group's matches, in the order of the whole. Ask all groups before awaiting any, so that they share a sweep. */
  readonly selection: Selection;
}

/** O(log n) a group if an index starts with the fields of `by`, after any that the filter fixes. Else one sweep. */
export async function groups(selection: Selection, args: GroupArguments): Promise<Group[]> {
  const grouping = new Grouping(args.by, args.timeZone);
  const order = args.order ?? 'KEY';
  if (order !== 'KEY' && order !== 'COUNT') throw badInput(`order: expected KEY or COUNT, but got ${show(order)}.`);
  const largest = selection.limits.pageSize;
  const first = pageSize(args.first, 'first', largest, 'groups') ?? defaultPageSize(largest);
  const offset = wholeNumber(args.offset, 'offset') ?? 0;
  if (first === 0) return [];

  const terms = [...new Set(grouping.paths)].map((path) => ({ path, descending: false }));
  return selection.ask(terms, async (view, given) => {
    const planner = await given.joined(view);
    const most = order === 'KEY' ? offset + first : Number.POSITIVE_INFINITY;
    const { value: counts, ...choice } = await countGroups(view, planner, grouping, most);
    // The sort is stable, so ties stay in the order of their keys.
    if (order === 'COUNT') counts.sort((a, b) => b.count - a.count);
    const partition = new Partition(planner, grouping);
    const shown = counts.slice(offset, offset + first).map(async (group): Promise<Group> => {
      const own = selection.part(partition.plannerFor(group), group.count);
      return { key: await spelled(group, grouping, own), count: group.count, selection: own };
    });
    return { ...choice, value: await Promise.all(shown) };
  });
}

async function spelled({ key }: GroupCount, grouping: Grouping, own: Selection): Promise<Group['key']> {
  if (!grouping.paths.some(({ field }, i) => field.partType === 'foldedText' && key[i] !== null)) return key;
  const { rows } = await own.rows({ order: totalOrder(own.collection, []), window: {}, skip: 0, limit: 1 });
  return rows[0] ? grouping.keyOf(rows[0].data) : key;
}

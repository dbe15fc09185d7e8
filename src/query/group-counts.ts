/**
 * Finding the groups and their sizes.
 *
 * Where an index holds just the matches and keeps each group together, one entry names a group, the tree counts the
 * rest of it, and the next read starts beyond it:
 *
 *     index (origin, delay)   [ATL -3] ···· count ···· [JFK -9] ·· count ·· [LAX 0] ······ count ······
 *
 * Otherwise one sweep counts them all.
 */
import { present } from '../errors/canopy-error.js';
import { type Bytes, compareBytes } from '../keys/bytes.js';
import type { Scalar } from '../keys/parts.js';
import { beyond, END, EVERYTHING, intersection, type RangeSet } from '../keys/range.js';
import type { Data, IndexModel, Path } from '../schema/model.js';
import { entryData } from '../transaction/entries.js';
import type { View } from '../transaction/view.js';
import type { Grouping } from './grouping.js';
import type { Order } from './order.js';
import type { Answer, Planner } from './planner.js';
import { clip, fixedPart, type Run, runsFor } from './runs.js';

export interface GroupCount {
  readonly id: Bytes;
  /** Case-insensitive text is in any spelling. */
  readonly key: (Scalar | null)[];
  count: number;
}

/** An index whose runs keep each group together. */
interface Clustered {
  readonly index: IndexModel;
  readonly runs: readonly Run[];
  /** The grouping's fields, in the index's order. */
  readonly order: Order;
  /** Whether a run meets the groups in the order of their keys. */
  readonly sorted: boolean;
}

/** Groups smaller than this are cheaper to read than to jump over. */
const SMALL_GROUP = 8;
const LARGEST_BATCH = 512;

/** The first `most` groups by key. O(log n) a group with a fitting index. `most` is at least 1, and may be infinite. */
export async function countGroups(
  view: View,
  planner: Planner,
  grouping: Grouping,
  most: number,
): Promise<Answer<GroupCount[]>> {
  const tally = new Tally(grouping, most);
  const clustered = clusteredFor(planner, grouping);
  if (clustered === undefined) {
    const choice = await planner.visit(view, {
      paths: grouping.paths,
      visit: ({ data }) => tally.add(grouping.idOf(data), data, 1),
    });
    return { ...choice, value: tally.result() };
  }
  const { index, runs, sorted } = clustered;
  for (const run of runs) {
    view.recordEntries(index, await jumpThrough(view, clustered, run, tally, sorted ? most : Number.POSITIVE_INFINITY));
  }
  return { index: index.name, strategy: runs.length > 1 ? 'MERGE' : 'RANGE', value: tally.result() };
}

function clusteredFor({ accesses }: Planner, { paths, bucketed }: Grouping): Clustered | undefined {
  const found: Clustered[] = [];
  if (new Set(paths).size < paths.length) return undefined;
  for (const access of accesses.filter(({ exact, repeats }) => exact && !repeats)) {
    const { index } = access;
    const place = (path: Path): number => index.entryParts.findIndex((part) => part.path === path);
    const order = paths.toSorted((a, b) => place(a) - place(b)).map((path) => ({ path, descending: false }));
    const runs = runsFor(access, order);
    // Within a bucket the values still differ, so a field that comes after it in the index is not kept together.
    const scattered = bucketed.filter((path) => path !== order.at(-1)?.path);
    if (!runs?.every((run) => scattered.every((path) => fixedPart(run, path) !== undefined))) continue;
    found.push({ index, runs, order, sorted: order.every(({ path }, i) => path === paths[i]) });
  }
  return found.sort((a, b) => Number(b.sorted) - Number(a.sorted) || a.runs.length - b.runs.length)[0];
}

/** Counts the run's first `most` groups. Resolves to the ranges that those counts depend on. */
async function jumpThrough(
  view: View,
  { index, order }: Clustered,
  run: Run,
  tally: Tally,
  most: number,
): Promise<RangeSet> {
  const { grouping } = tally;
  let group: { readonly id: Bytes; readonly data: Data } | undefined;
  let [rest, met, batch] = [run.ranges, 0, 1];
  const passed = (): RangeSet => clip(run, order, { to: grouping.endOf(present(group).data, order) });
  while (rest[0] !== undefined) {
    const { entries } = await view.peekEntries(index, rest[0], false, batch);
    const last = entries.at(-1);
    if (last === undefined) {
      rest = rest.slice(1);
      continue;
    }
    for (const { key } of entries) {
      const data = entryData(index, key);
      const id = grouping.idOf(data);
      if (id !== group?.id) {
        if (met++ === most) return passed();
        group = { id, data };
      }
      tally.add(id, data, 1);
    }
    const { id, data } = present(group);
    const counts = await view.peekCounts(index, intersection(passed(), [beyond(EVERYTHING, last.key, false)]));
    const unread = counts.reduce((sum, count) => sum + count, 0);
    tally.add(id, data, unread);
    if (met === most) return passed();
    rest = clip(run, order, { from: grouping.endOf(data, order) });
    batch = unread < SMALL_GROUP ? Math.min(2 * batch, LARGEST_BATCH) : 1;
  }
  return run.ranges;
}

/** The counts of the first `most` groups by key, in O(most) memory. */
class Tally {
  readonly grouping: Grouping;
  readonly #most: number;
  readonly #groups = new Map<Bytes, GroupCount>();
  /** No group beyond it can be among the first. */
  #last: Bytes = END;

  constructor(grouping: Grouping, most: number) {
    this.grouping = grouping;
    this.#most = most;
  }

  add(id: Bytes, data: Data, count: number): void {
    if (id > this.#last) return;
    const group = this.#groups.get(id);
    if (group) group.count += count;
    else this.#groups.set(id, { id, key: this.grouping.keyOf(data), count });
    if (this.#groups.size <= 2 * this.#most) return;
    this.#last = present(this.result().at(-1)).id;
    for (const held of this.#groups.keys()) if (held > this.#last) this.#groups.delete(held);
  }

  result(): GroupCount[] {
    return [...this.#groups.values()].sort((a, b) => compareBytes(a.id, b.id)).slice(0, this.#most);
  }
}

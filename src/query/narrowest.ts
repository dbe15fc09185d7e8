/** The cheapest way to reach every match of a filter, by exact counts. No count here is recorded as read. */
import { present } from '../errors/canopy-error.js';
import { EVERYTHING } from '../keys/range.js';
import type { CollectionModel } from '../schema/model.js';
import type { View } from '../transaction/view.js';
import { type Access, accessesFor, accessFor, covers, pathsServed } from './access.js';
import type { Branch } from './branches.js';

export interface Sized<T> {
  readonly plan: T;
  /** Entries in its ranges. */
  readonly size: number;
}

/** With `within`, only the documents that it holds too are meant, and `exact` speaks of those. */
export interface SweptAccess extends Access {
  readonly within?: Access;
}

/** Fetching and decoding a document, in index entries passed. */
const DOCUMENT_COST = 3;
/** Below this, an intersection saves too little to be worth a second range in the read set. */
const FEWEST_TO_INTERSECT = 256;
/** An intersection holds one side's keys in memory, and spends the budget on both sides. */
const MOST_TO_INTERSECT = 65_536;

/** `accesses` are those of `branches`. The size is infinite for the whole collection, which is not worth a count. */
export async function narrowest(
  view: View,
  accesses: readonly Access[],
  branches: readonly Branch[],
): Promise<Sized<readonly SweptAccess[]>> {
  const whole = present(accesses[0]);
  const [single, ...others] = await bySize(view, accesses.filter(narrows));
  const best = { plan: [single?.plan ?? whole], size: single?.size ?? Number.POSITIVE_INFINITY };
  if (single?.plan.exact || branches[0] === undefined) return best;
  if (branches.length === 1) {
    const both = single && (await intersected(view, branches[0], single, others));
    return both ? { ...best, plan: [both] } : best;
  }

  const branchesBy = new Map<Access['index'], Branch[]>();
  let size = 0;
  for (const branch of branches) {
    const own = await smallest(view, accessesFor(whole.index.collection, [branch]).filter(narrows));
    size += own?.size ?? Number.POSITIVE_INFINITY;
    if (own === undefined || size >= best.size) return best;
    if (!branchesBy.get(own.plan.index)?.push(branch)) branchesBy.set(own.plan.index, [branch]);
  }
  return { plan: [...branchesBy].map(([index, served]) => present(accessFor(index, served))), size };
}

/** The access with the fewest entries. Among equals, an exact one. */
export async function smallest<T extends Access>(view: View, accesses: readonly T[]): Promise<Sized<T> | undefined> {
  return (await bySize(view, accesses))[0];
}

export async function sizeOf(view: View, { primary }: CollectionModel): Promise<number> {
  return sum(await view.peekCounts(primary, [EVERYTHING]));
}

export function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}

/** `first` within a second index, if passing that one's entries costs less than the documents that it rules out. */
async function intersected(
  view: View,
  branch: Branch,
  { plan: first, size }: Sized<Access>,
  others: readonly Sized<Access>[],
): Promise<SweptAccess | undefined> {
  if (size < FEWEST_TO_INTERSECT || first.index.name === null) return undefined;
  const served = pathsServed(first.index, branch);
  // A field in the first index's own entries is tested there for nothing.
  const second = others.find(({ plan }) =>
    pathsServed(plan.index, branch).some((path) => !served.includes(path) && !covers(first.index, [path])),
  );
  if (second === undefined || second.size > Math.min(MOST_TO_INTERSECT, size * DOCUMENT_COST)) return undefined;

  const exact =
    branch.complete && new Set([...served, ...pathsServed(second.plan.index, branch)]).size === branch.ranges.size;
  // The one guess: that the two conditions are independent.
  const ruledOut = size * (1 - second.size / (await sizeOf(view, first.index.collection)));
  return second.size < ruledOut * DOCUMENT_COST ? { ...first, exact, within: second.plan } : undefined;
}

async function bySize<T extends Access>(view: View, accesses: readonly T[]): Promise<Sized<T>[]> {
  const exact = accesses.find((access) => access.exact && !access.repeats);
  const sized = await Promise.all(
    (exact ? [exact] : accesses).map(async (plan) => ({
      plan,
      size: sum(await view.peekCounts(plan.index, plan.ranges)),
    })),
  );
  return sized.sort((a, b) => a.size - b.size || Number(b.plan.exact) - Number(a.plan.exact));
}

function narrows(access: Access): boolean {
  return access.narrows;
}

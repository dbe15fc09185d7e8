/**
 * Answering a relation from its far side, where that is the smaller. The far matches are found first, and their keys
 * take the relation's place as a plain condition, which an index can serve and count:
 *
 *     from: { state: { eq: "HI" } }   ->   origin: { in: ["HNL", "ITO", "KOA", …] }
 *
 * A relation whose far side is the larger stays in the filter, and is probed for each candidate: see matcher.ts.
 *
 * Invariant: the new filter has the same matches for as long as nothing that was recorded as read changes.
 */
import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel } from '../schema/model.js';
import type { View } from '../transaction/view.js';
import { accessesFor } from './access.js';
import { branchesOf } from './branches.js';
import { and, type Filter, hasLinks, type LinkFilter, linksIn, not, oneOf, or } from './filter.js';
import { partsAt } from './link.js';
import { narrowest, type Sized, type SweptAccess, sizeOf } from './narrowest.js';
import { sweep, type Visitor } from './sweep.js';

/** No far side is read that has more entries than this side's candidates, or than `most`. */
export async function joined(
  view: View,
  collection: CollectionModel,
  filter: Filter,
  most = Number.POSITIVE_INFINITY,
): Promise<Filter> {
  if (!hasLinks(filter)) return filter;
  const { size } = await candidates(view, collection, filter);
  return rewrite(view, collection, filter, Math.min(size, most));
}

/** The fewest entries that reading any one of the filter's far sides could examine. It only counts. */
export async function leastJoinCost(view: View, filter: Filter): Promise<number> {
  let least = Number.POSITIVE_INFINITY;
  for (const { link, filter: far } of linksIn(filter)) {
    const { size } = await candidates(view, link.index.collection, far);
    least = Math.min(least, size, await leastJoinCost(view, far));
  }
  return least;
}

async function rewrite(view: View, collection: CollectionModel, filter: Filter, most: number): Promise<Filter> {
  if (most === 0 || !hasLinks(filter)) return filter;
  if (filter.kind === 'link') return fromFarSide(view, filter, most);
  if (filter.kind === 'not') return not(await rewrite(view, collection, filter.filter, most));
  if (!('filters' in filter)) return filter;

  const done = filter.filters.filter((each) => !hasLinks(each));
  const linked = filter.filters.filter(hasLinks);
  if (filter.kind === 'or') {
    for (const each of linked) done.push(await rewrite(view, collection, each, most));
    return or(done);
  }
  // Under `and`, the cheapest goes first: it may leave so few candidates that the others are better probed.
  let left = most;
  for (const [i, each] of (await cheapestFirst(view, linked)).entries()) {
    const plain = await rewrite(view, collection, each, left);
    done.push(plain);
    if (i < linked.length - 1) left = Math.min(left, (await candidates(view, collection, plain)).size);
  }
  return and(done);
}

async function cheapestFirst(view: View, filters: readonly Filter[]): Promise<readonly Filter[]> {
  if (filters.length < 2) return filters;
  const sized: Sized<Filter>[] = [];
  for (const plan of filters) sized.push({ plan, size: await leastJoinCost(view, plan) });
  return sized.sort((a, b) => a.size - b.size).map(({ plan }) => plan);
}

async function fromFarSide(view: View, { link, filter: given }: LinkFilter, most: number): Promise<Filter> {
  const { collection } = link.index;
  const filter = await joined(view, collection, given, most);
  const { plan, size } = await candidates(view, collection, filter);
  if (size > most) return { kind: 'link', link, filter };

  const keys = new Map<Bytes, Bytes[]>();
  const collector: Visitor = {
    paths: link.far,
    visit({ data }) {
      const parts = partsAt(link.far, data);
      keys.set(parts.join(''), parts);
    },
  };
  await sweep(view, plan, filter, [collector]);
  return oneOf(link.near, [...keys.values()]);
}

async function candidates(
  view: View,
  collection: CollectionModel,
  filter: Filter,
): Promise<Sized<readonly SweptAccess[]>> {
  const branches = branchesOf(filter);
  const { plan, size } = await narrowest(view, accessesFor(collection, branches), branches);
  return { plan, size: Number.isFinite(size) ? size : await sizeOf(view, collection) };
}

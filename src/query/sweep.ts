/** Visiting every match, in no order. It is the answer to whatever no index can give directly. */
import type { Bytes } from '../keys/bytes.js';
import type { Path } from '../schema/model.js';
import type { View } from '../transaction/view.js';
import { type Access, covers } from './access.js';
import { type Filter, pathsIn } from './filter.js';
import { Matcher } from './matcher.js';
import type { SweptAccess } from './narrowest.js';
import { type Hit, type Route, recordHit, recordRanges, walk } from './walk.js';

export interface Visitor {
  /** The fields that it needs in each hit's `data`. */
  readonly paths: readonly Path[];
  visit(hit: Hit): void;
}

/** Shows each match once to every visitor. Between them, `accesses` must reach all matches. */
export async function sweep(
  view: View,
  accesses: readonly SweptAccess[],
  filter: Filter,
  visitors: readonly Visitor[],
): Promise<void> {
  const wanted = visitors.flatMap(({ paths }) => paths);
  const seen = accesses.length > 1 || accesses[0]?.repeats ? new Set<Bytes>() : undefined;
  const matcher = new Matcher(view);
  for (const { index, ranges, exact, within } of accesses) {
    const withRows = !covers(index, exact ? wanted : [...wanted, ...pathsIn(filter)]);
    const route: Route = { index, withRows, only: within && (await keysIn(view, within)) };
    recordRanges(view, route, ranges);
    for await (const hits of walk(view, route, ranges)) {
      const verdicts = exact
        ? undefined
        : await matcher.test(
            filter,
            hits.map(({ data }) => data),
          );
      for (const [i, hit] of hits.entries()) {
        recordHit(view, route, hit);
        if (verdicts?.[i] === false || seen?.has(hit.key)) continue;
        seen?.add(hit.key);
        for (const visitor of visitors) visitor.visit(hit);
      }
    }
  }
}

async function keysIn(view: View, { index, ranges }: Access): Promise<Set<Bytes>> {
  const route: Route = { index, withRows: false };
  const keys = new Set<Bytes>();
  recordRanges(view, route, ranges);
  for await (const hits of walk(view, route, ranges)) for (const { key } of hits) keys.add(key);
  return keys;
}

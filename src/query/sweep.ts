/** Visiting every match, in no order. It is the answer to whatever no index can give directly. */
import type { Bytes } from '../keys/bytes.js';
import type { Path } from '../schema/model.js';
import type { View } from '../transaction/view.js';
import { type Access, covers } from './access.js';
import { type Filter, matches, pathsIn } from './filter.js';
import { type Hit, type Route, recordHit, recordRanges, walk } from './walk.js';

export interface Visitor {
  /** The fields that it needs in each hit's `data`. */
  readonly paths: readonly Path[];
  visit(hit: Hit): void;
}

/** Shows each match once to every visitor. Between them, `accesses` must reach all matches. */
export async function sweep(
  view: View,
  accesses: readonly Access[],
  filter: Filter,
  visitors: readonly Visitor[],
): Promise<void> {
  const wanted = visitors.flatMap(({ paths }) => paths);
  const seen = accesses.length > 1 || accesses[0]?.repeats ? new Set<Bytes>() : undefined;
  for (const { index, ranges, exact } of accesses) {
    const route: Route = { index, withRows: !covers(index, exact ? wanted : [...wanted, ...pathsIn(filter)]) };
    recordRanges(view, route, ranges);
    for await (const hits of walk(view, route, ranges)) {
      for (const hit of hits) {
        recordHit(view, route, hit);
        if (seen?.has(hit.key) || !(exact || matches(filter, hit.data))) continue;
        seen?.add(hit.key);
        for (const visitor of visitors) visitor.visit(hit);
      }
    }
  }
}

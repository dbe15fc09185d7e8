/**
 * A failed commit's conflicts, as a caller under row rules may know them. Each document is judged twice, at the
 * transaction's snapshot and now, and a state that is hidden counts as missing:
 *
 *     readable, then hidden    reported as deleted
 *     hidden, then readable    reported as created
 *     hidden both times        left out
 *
 * The commit fails all the same. If nothing is left to report, one conflict names the collection, with a null key.
 */
import { hasCode } from '../errors/canopy-error.js';
import { hasLinks, matches } from '../query/filter.js';
import { keepMatching, type Rules } from '../query/rules.js';
import type { CollectionModel } from '../schema/model.js';
import { type Clash, concealed, type Screen } from '../transaction/conflict.js';
import type { Row } from '../transaction/row.js';
import type { Store } from '../transaction/store.js';

type Rows = readonly (Row | undefined)[];

/** Without `rules`, it shows everything. */
export function conflictScreen(store: Store, rules: Rules | undefined): Screen {
  async function readable(collection: CollectionModel, rows: Rows, snapshot: number): Promise<Rows> {
    if (!rules?.restricts(collection)) return rows;
    if (rules.refuses(collection)) return [];
    const filter = rules.readable(collection);
    if (!hasLinks(filter)) return rows.map((row) => (row && matches(filter, row.data) ? row : undefined));
    try {
      return await store.read((source) => source.read((view) => keepMatching(view, filter, rows)), snapshot);
    } catch (error) {
      if (hasCode(error, 'SNAPSHOT_EXPIRED') || hasCode(error, 'LIMIT_EXCEEDED')) return [];
      throw error;
    }
  }

  return async (clashes, then, now) => {
    const shown = new Map<Clash, Clash>();
    for (const collection of new Set(clashes.map((clash) => clash.collection))) {
      const own = clashes.filter((clash) => clash.collection === collection);
      const [befores, currents] = [own.map(({ before }) => before), own.map(({ current }) => current)];
      const [was, is] = [await readable(collection, befores, then), await readable(collection, currents, now)];
      for (const [i, clash] of own.entries()) {
        const [before, current] = [was[i], is[i]];
        if (!before && !current && clash.key && rules?.restricts(collection)) continue;
        shown.set(clash, { ...clash, before, current, expected: before?.version, unscreened: false });
      }
    }
    return shown.size > 0 ? clashes.flatMap((clash) => shown.get(clash) ?? []) : clashes.slice(0, 1).map(concealed);
  };
}

import { EVERYTHING } from '../keys/range.js';
import { accessesFor } from '../query/access.js';
import { branchesOf } from '../query/branches.js';
import type { Filter } from '../query/filter.js';
import { matchEach } from '../query/matcher.js';
import { parseWhere } from '../query/where.js';
import type { CollectionModel } from '../schema/model.js';
import { dataToWire } from '../schema/present.js';
import { batches } from '../storage/scan.js';
import { Budget } from '../transaction/budget.js';
import { giveWay } from '../transaction/time.js';
import { View } from '../transaction/view.js';
import { type Database, storeOf } from './database.js';

/** Documents in wire form, without `_version`. No batch is empty. */
export type WireBatches = AsyncIterable<readonly Record<string, unknown>[]>;

export interface ExportOptions {
  /** A filter in wire form. A bad one is refused before `consume` is called. */
  readonly where?: unknown;
}

/** Gives `consume` the documents of one state in key order. They are read as it asks, however long it takes. */
export async function exportDocuments<T>(
  db: Database,
  collection: CollectionModel,
  consume: (documents: WireBatches) => Promise<T>,
  { where }: ExportOptions = {},
): Promise<T> {
  const store = storeOf(db);
  const { depth, conditions } = store.limits;
  const { filter } = parseWhere(collection, where, { form: 'wire', maxDepth: depth, maxConditions: conditions });
  return store.withNewest(({ reader, layout, head }) => {
    const view = new View({ reader, layout, snapshot: head.snapshot }, undefined, new Budget(Number.POSITIVE_INFINITY));
    return consume(wireBatches(view, collection, filter));
  });
}

/** Only the key narrows the scan, since another index would need a sort. Nothing is remembered between batches. */
async function* wireBatches(view: View, collection: CollectionModel, filter: Filter): WireBatches {
  const byKey = accessesFor(collection, branchesOf(filter)).find(({ index }) => index === collection.primary);
  for (const range of byKey?.ranges ?? [EVERYTHING]) {
    for await (const entries of batches(view.trees.reader, view.trees.layout.tree(collection.primary), range)) {
      const documents = entries.map(({ value }) => view.decode(collection, value).data);
      const verdicts = await matchEach(view, filter, documents);
      const matching = documents.filter((_, i) => verdicts[i]);
      if (matching.length > 0) yield matching.map((data) => dataToWire(collection, data));
      else await giveWay();
    }
  }
}

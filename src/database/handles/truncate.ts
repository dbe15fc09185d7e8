/**
 * Emptying a collection. Within the limits on writes it is a delete like any other. Beyond them it gets new, empty
 * trees, which reads no document and so cannot run `onDelete`. The id counter is in none of those trees, and carries on.
 */
import { CanopyError, present } from '../../errors/canopy-error.js';
import { limitExceeded } from '../../errors/limits.js';
import { grouped } from '../../errors/phrases.js';
import { EVERYTHING } from '../../keys/range.js';
import { recordRanges, rowsOf, walk } from '../../query/walk.js';
import { type CollectionModel, type IndexModel, type RelationModel, scalarAt } from '../../schema/model.js';
import type { TreeId } from '../../storage/engine.js';
import { Budget } from '../../transaction/budget.js';
import { withTrees } from '../../transaction/catalogue.js';
import { enforced, targetKey } from '../../transaction/references.js';
import type { Row } from '../../transaction/row.js';
import { withStage } from '../../transaction/staging.js';
import type { Store } from '../../transaction/store.js';
import { View } from '../../transaction/view.js';
import type { Writer } from '../../transaction/writer.js';
import { deleteRows } from '../deleting.js';
import { Writes } from '../writing.js';
import type { WriteScope } from './scope.js';

/** Resolves to the number of documents that the collection held. For a caller, it holds only what they may read. */
export async function truncate(scope: WriteScope, model: CollectionModel): Promise<number> {
  const { rules } = scope;
  if (rules) return scope.write((tx) => new Writes(tx, model, 'native', rules).deleteWhere({ all: true }));
  const deleted = await scope.write((tx) => tx.write((writer) => deleteAll(writer, model)));
  if (typeof deleted === 'number') return deleted;
  if (!scope.transaction) return replaceTrees(scope.store, model);
  const most = `${grouped(scope.store.limits[deleted])} ${deleted === 'writes' ? 'documents' : 'bytes'}`;
  throw limitExceeded(
    deleted,
    `${model.name} has more than the ${most} that one transaction may delete. ` +
      'Call truncate on the database, outside any transaction.',
  );
}

/** How many there were, or else the limit that they pass. */
async function deleteAll(writer: Writer, model: CollectionModel): Promise<number | 'writes' | 'writtenBytes'> {
  const view = writer.view();
  if (present((await view.count(model.primary, [EVERYTHING]))[0]) > writer.limits.writes) return 'writes';
  const route = { index: model.primary, withRows: true };
  const rows: Row[] = [];
  recordRanges(view, route, [EVERYTHING]);
  let bytes = 0;
  for await (const hits of walk(view, route, [EVERYTHING])) {
    for (const row of await rowsOf(view, model, hits)) {
      rows.push(row);
      bytes += row.bytes.length;
    }
    if (bytes > writer.limits.writtenBytes) return 'writtenBytes';
  }
  await deleteRows(writer, model, rows);
  return rows.length;
}

function replaceTrees(store: Store, model: CollectionModel): Promise<number> {
  const incoming = enforced(model.incoming).filter(({ source }) => source !== model);
  // A source is claimed too, so that no reference appears between its check and the publication.
  return withStage(store, [model.name, ...incoming.map(({ source }) => source.name)], async (stage) => {
    const size = await store.withNewest(async ({ reader, layout, head }) => {
      const view = new View({ reader, layout, snapshot: head.snapshot }, undefined, new Budget(Infinity));
      for (const relation of incoming) if (await isInUse(view, relation)) throw stillReferred(relation);
      return present((await view.count(model.primary, [EVERYTHING]))[0]);
    });
    const trees = new Map<IndexModel, TreeId>();
    for (const index of [model.primary, ...model.indexes.values()]) trees.set(index, await stage.newTree(index));
    await stage.publish((all, barrier) =>
      all.map((stored) => (stored.name === model.name ? { ...withTrees(stored, trees), barrier } : stored)),
    );
    return size;
  });
}

/** Nulls sort first, so from the far end of the index the first entry nearly always settles it. */
async function isInUse(view: View, relation: RelationModel): Promise<boolean> {
  const { steps } = present(relation.by[0]);
  for await (const hits of walk(view, { index: present(relation.index), withRows: false }, [EVERYTHING], true, 1)) {
    for (const { data } of hits) {
      if (scalarAt(data, steps) === null) return false;
      if (targetKey(relation, data) !== undefined) return true;
    }
  }
  return false;
}

function stillReferred({ name, source, target }: RelationModel): CanopyError {
  return new CanopyError(
    'REFERENCE_VIOLATION',
    `${target.name} cannot be truncated: the relation "${name}" leads to it from ${source.name}, and onDelete does not ` +
      `run for more than one transaction may delete. Truncate ${source.name} first, or delete in parts.`,
    { collection: target.name, relation: name, source: source.name },
  );
}

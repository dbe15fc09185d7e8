/** Deleting documents, with what `onDelete` does to those that refer to them. */
import { present } from '../errors/canopy-error.js';
import { startingWith, union } from '../keys/range.js';
import { recordRanges, rowsOf, walk } from '../query/walk.js';
import { type CollectionModel, type Data, isData, type RelationModel } from '../schema/model.js';
import { primaryKey } from '../transaction/entries.js';
import type { Row } from '../transaction/row.js';
import type { Writer } from '../transaction/writer.js';

/** Goes level by level, so a long chain needs no stack. A cycle ends because a deleted document is not found again. */
export async function deleteRows(writer: Writer, collection: CollectionModel, rows: readonly Row[]): Promise<void> {
  await remove(writer, collection, rows);
  const levels = [{ collection, rows }];
  for (const level of levels) {
    for (const relation of level.collection.incoming) {
      const { source, onDelete } = relation;
      if (onDelete !== 'cascade' && onDelete !== 'setNull') continue;
      for await (const referrers of referrersOf(writer, relation, level.rows)) {
        if (onDelete === 'setNull') await clear(writer, relation, referrers);
        else {
          await remove(writer, source, referrers);
          levels.push({ collection: source, rows: referrers });
        }
      }
    }
  }
}

function remove(writer: Writer, collection: CollectionModel, rows: readonly Row[]): Promise<void> {
  return writer.each(rows, (row) => writer.remove(collection, primaryKey(collection, row.data), row));
}

function clear(writer: Writer, { source, by }: RelationModel, rows: readonly Row[]): Promise<void> {
  const optional = by.filter(({ field }) => field.optional);
  return writer.each(rows, (row) => {
    const data = optional.reduce((cleared, { steps }) => withNull(cleared, steps), row.data);
    writer.put(source, primaryKey(source, data), row, data);
  });
}

async function* referrersOf(writer: Writer, relation: RelationModel, targets: readonly Row[]): AsyncGenerator<Row[]> {
  const view = writer.view();
  const route = { index: present(relation.index), withRows: false };
  const ranges = union(targets.map(({ data }) => startingWith(primaryKey(relation.target, data))));
  recordRanges(view, route, ranges);
  for await (const hits of walk(view, route, ranges)) yield rowsOf(view, relation.source, hits);
}

function withNull(data: Data, [step = '', ...rest]: readonly string[]): Data {
  const inner = data[step];
  return { ...data, [step]: rest.length > 0 && isData(inner) ? withNull(inner, rest) : null };
}

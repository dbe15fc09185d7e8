/** Deleting documents, with what `onDelete` does to those that refer to them. */
import { CanopyError, present } from '../errors/canopy-error.js';
import { startingWith, union } from '../keys/range.js';
import { recordRanges, rowsOf, walk } from '../query/walk.js';
import { type CollectionModel, type Data, isData, type OnDelete, type RelationModel } from '../schema/model.js';
import { parsePatch } from '../schema/patch.js';
import { keyToWire, nameOf } from '../schema/present.js';
import { defer } from '../transaction/draft.js';
import { keyValues, primaryKey } from '../transaction/entries.js';
import type { Row } from '../transaction/row.js';
import type { Writer } from '../transaction/writer.js';

interface Deleted {
  readonly collection: CollectionModel;
  readonly rows: readonly Row[];
}

export async function deleteRows(writer: Writer, collection: CollectionModel, rows: readonly Row[]): Promise<void> {
  await remove(writer, collection, rows);
  await followUp(writer, collection, rows);
}

/** Reads nothing. `onDelete` acts just before the commit, unless the key has a document again by then. */
export function deleteRowNow(writer: Writer, collection: CollectionModel, row: Row): void {
  const key = primaryKey(collection, row.data);
  writer.remove(collection, key, row);
  if (!collection.incoming.some(({ onDelete }) => onDelete === 'cascade' || onDelete === 'setNull')) return;
  defer(writer.draft, async (later) => {
    const [isBack] = await later.view().has(collection, [key]);
    if (!isBack) await followUp(later, collection, [row]);
  });
}

/**
 * Goes level by level, so a long chain needs no stack. A cycle ends because a deleted document is not found again.
 * Clearing comes last: two relations may share a field, and a null in it would hide a document from its cascade.
 */
async function followUp(writer: Writer, collection: CollectionModel, rows: readonly Row[]): Promise<void> {
  const levels: Deleted[] = [{ collection, rows }];
  for (const level of levels) {
    for await (const [{ source }, referrers] of referrersOf(writer, level, 'cascade')) {
      await remove(writer, source, referrers);
      levels.push({ collection: source, rows: referrers });
    }
  }
  for (const level of levels) {
    for await (const [relation, referrers] of referrersOf(writer, level, 'setNull')) {
      await clear(writer, relation, referrers);
    }
  }
}

function remove(writer: Writer, collection: CollectionModel, rows: readonly Row[]): Promise<void> {
  return writer.each(rows, (row) => writer.remove(collection, primaryKey(collection, row.data), row));
}

/** An update like any other, so the checks of the objects that hold `by` run. */
function clear(writer: Writer, relation: RelationModel, rows: readonly Row[]): Promise<void> {
  const { source, by } = relation;
  const set = by.filter(({ field }) => field.optional).reduce<Data>((nulls, { steps }) => withNull(nulls, steps), {});
  const patch = parsePatch(source, set, undefined, { form: 'wire', maxDepth: writer.limits.depth });
  const cleared = (data: Data): Data => {
    try {
      return patch.apply(data);
    } catch (error) {
      throw error instanceof CanopyError ? cannotClear(relation, data, error) : error;
    }
  };
  return writer.each(rows, (row) => writer.put(source, primaryKey(source, row.data), row, cleared(row.data)));
}

/** In batches. Each relation is read as the writes before its first batch left it. */
async function* referrersOf(
  writer: Writer,
  { collection, rows }: Deleted,
  action: OnDelete,
): AsyncGenerator<[RelationModel, Row[]]> {
  for (const relation of collection.incoming.filter(({ onDelete }) => onDelete === action)) {
    const view = writer.view();
    const route = { index: present(relation.index), withRows: false };
    const ranges = union(rows.map(({ data }) => startingWith(primaryKey(collection, data))));
    recordRanges(view, route, ranges);
    for await (const hits of walk(view, route, ranges)) yield [relation, await rowsOf(view, relation.source, hits)];
  }
}

function withNull(data: Data, [step = '', ...rest]: readonly string[]): Data {
  const inner = data[step];
  return { ...data, [step]: rest.length > 0 ? withNull(isData(inner) ? inner : {}, rest) : null };
}

/** Under row rules the document may be hidden from the caller, so neither its key nor its values are given. */
function cannotClear({ name, source }: RelationModel, data: Data, reason: CanopyError): CanopyError {
  if (source.access) {
    const problem = `The relation "${name}" cannot be cleared in one of ${source.name}. Change or delete it first.`;
    return new CanopyError(
      'REFERENCE_VIOLATION',
      problem,
      { collection: source.name, relation: name },
      { cause: reason },
    );
  }
  return new CanopyError(
    'REFERENCE_VIOLATION',
    `The relation "${name}" cannot be cleared in ${nameOf(source, keyValues(source, data))}. ` +
      `Change or delete that document first. ${reason.message}`,
    { collection: source.name, key: keyToWire(source, data), relation: name },
  );
}

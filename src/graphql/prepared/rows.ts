/**
 * Fields of documents that are still in their rows. A row is JSON already, with one spelling for each value, so most
 * fields go from the page to the response as a cut of its bytes, and the others are never decoded.
 */
import { slot } from '../../btree/node.js';
import { getRows } from '../../database/reading.js';
import { present } from '../../errors/canopy-error.js';
import type { Bytes } from '../../keys/bytes.js';
import {
  type CollectionModel,
  type FieldModel,
  type IndexModel,
  isScalar,
  type RelationModel,
  valueAt,
} from '../../schema/model.js';
import { toDocument, toWire } from '../../schema/present.js';
import { formatDateTime } from '../../schema/time.js';
import type { Row, StoredRow } from '../../transaction/row.js';
import { Distinct } from '../distinct.js';
import { MOST_BYTES_A_CHARACTER } from '../response-size.js';
import { GIVE_UP, type Run, type Step, spend } from './steps.js';

type Found = readonly (Row | undefined)[];

/** Undefined if the response spells the field's values in a way that takes the whole document to work out. */
export function storedText(collection: CollectionModel, name: string): Step<StoredRow> | undefined {
  const field = present(collection.fields.get(name));
  if (!isScalar(field)) return undefined;
  const isTime = field.kind === 'dateTime';
  return (rows, run) => {
    // The rows of one step come from one snapshot, and so have one layout.
    const position = slot(rows, 0).positionOf(name);
    const texts: Bytes[] = [];
    let length = 0;
    for (const row of rows) {
      const stored = row.textAt(position);
      if (stored === 'null' && !field.optional) throw GIVE_UP;
      const text = isTime && stored !== 'null' ? `"${formatDateTime(Number(stored))}"` : stored;
      length += text.length;
      texts.push(text);
    }
    spend(run, 'responseBytes', length * MOST_BYTES_A_CHARACTER);
    return texts;
  };
}

export function asDocuments(collection: CollectionModel, step: Step): Step<StoredRow> {
  return (rows, run) => {
    run.documents ??= new Map();
    const known = run.documents;
    const documents = rows.map((row) => {
      let document = known.get(row);
      if (document === undefined) {
        document = toDocument(collection, row.data, row.version);
        known.set(row, document);
      }
      return document;
    });
    return step(documents, run);
  };
}

/** The target of each row, from one read. */
export function relatedRows({ by, target }: RelationModel, rows: readonly StoredRow[], run: Run): Promise<Found> {
  const columns = by.map(({ field, steps }) => {
    const position = slot(rows, 0).positionOf(slot(steps, 0));
    return rows.map((row) => toWire(field, steps.length === 1 ? row.scalarAt(position) : valueAt(row.data, steps)));
  });
  const keys = rows.map((_, i) => {
    if (columns.some((column) => column[i] === null)) return undefined;
    return columns.length === 1 ? slot(columns, 0)[i] : columns.map((column) => column[i]);
  });
  return rowsAt(target.primary, keys, run);
}

/** The keys are in wire form. An undefined one finds nothing. */
export async function rowsAt(index: IndexModel, keys: readonly unknown[], run: Run): Promise<Found> {
  const { context } = run;
  spend(run, 'keys', keys.length);
  const distinct = new Distinct(keys);
  if (distinct.keys.length === 0) return distinct.spread([]);
  const found = distinct.spread(await context.read(() => getRows(context.source, index, distinct.keys, 'wire')));
  for (const row of found) if (row) context.reserve(1);
  return found;
}

/** A codec sees every document that is read, and may change or refuse its value. */
export function hasCodec(fields: ReadonlyMap<string, FieldModel>): boolean {
  const has = (field: FieldModel): boolean =>
    field.codec !== undefined ||
    (field.kind === 'list' ? has(field.element) : field.kind === 'object' && hasCodec(field.fields));
  return [...fields.values()].some(has);
}

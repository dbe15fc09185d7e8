/**
 * A page cursor is a document's values for each term of the order, after a mark of the order itself. It names no
 * index, snapshot or position, so it outlives the document, the indexes and the process.
 */
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import { type Bytes, fromUtf8, toUtf8 } from '../keys/bytes.js';
import { encodePart } from '../keys/parts.js';
import { type CollectionModel, type Data, scalarAt } from '../schema/model.js';
import { parseOperand } from '../schema/parse.js';
import { toWire } from '../schema/present.js';
import type { Order } from './order.js';

export function encodeCursors(collection: CollectionModel, order: Order, documents: readonly Data[]): string[] {
  const mark = markOf(collection, order);
  return documents.map((data) => {
    const values = order.map(({ path }) => toWire(path.field, scalarAt(data, path.steps)));
    return btoa(toUtf8(JSON.stringify([mark, ...values]))).replace(/[+/=]/g, (sign) => URL_SAFE[sign] ?? '');
  });
}

/** The key parts in a cursor, or undefined if none was given. */
export function decodeCursor(
  collection: CollectionModel,
  order: Order,
  cursor: unknown,
  place: string,
): Bytes[] | undefined {
  if (cursor === undefined || cursor === null) return undefined;
  const unreadable = (): CanopyError =>
    badInput(`${place}: ${show(cursor)} is not a cursor. Pass one from edges or pageInfo, unchanged.`);
  const [mark, ...values] = unpack(cursor);
  if (typeof mark !== 'number') throw unreadable();
  if (mark !== markOf(collection, order)) {
    throw badInput(`${place}: the cursor comes from another order or collection. Start again with no cursor.`);
  }
  if (values.length !== order.length) throw unreadable();
  try {
    return order.map(({ path: { field } }, i) =>
      encodePart(field.partType, values[i] === null ? null : parseOperand(field, values[i], 'wire', place)),
    );
  } catch (error) {
    throw error instanceof CanopyError ? unreadable() : error;
  }
}

const URL_SAFE: Readonly<Record<string, string>> = { '+': '-', '/': '_' };

/** Empty for anything that is not an encoded list. */
function unpack(cursor: unknown): unknown[] {
  if (typeof cursor !== 'string') return [];
  try {
    const values: unknown = JSON.parse(fromUtf8(atob(cursor.replaceAll('-', '+').replaceAll('_', '/'))));
    return Array.isArray(values) ? values : [];
  } catch {
    return [];
  }
}

/** A 32-bit FNV-1a hash. It catches mistakes; it is no secret. */
function markOf(collection: CollectionModel, order: Order): number {
  const text = collection.name + order.map(({ path, descending }) => (descending ? '-' : '+') + path.name).join('');
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash >>> 0;
}

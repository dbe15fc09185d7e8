/** Sort orders, and places in them. */
import { badInput, type CanopyError } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import { encodePart, invert } from '../keys/parts.js';
import { END } from '../keys/range.js';
import { type CollectionModel, type Data, isScalarPath, type ScalarPath, scalarAt } from '../schema/model.js';
import { propertiesOf } from './input.js';

export interface Term {
  readonly path: ScalarPath;
  readonly descending: boolean;
}

export type Order = readonly Term[];

/**
 * A place between documents: just before or just after all that start with `parts`, which hold a key part for each of
 * the order's first terms. It means the same whether or not any such document exists.
 */
export interface Gap {
  readonly parts: readonly Bytes[];
  readonly after: boolean;
}

/** The stretch of an order between two gaps. A missing end is open. */
export interface Window {
  readonly from?: Gap | undefined;
  readonly to?: Gap | undefined;
}

const EXAMPLE = '[{ name: ASC }]';

/** The terms of an `orderBy` argument. */
export function parseOrderBy(collection: CollectionModel, input: unknown): Term[] {
  if (input === undefined || input === null) return [];
  const order: Term[] = [];
  for (const [i, element] of (Array.isArray(input) ? input : [input]).entries()) {
    const terms = termsIn(collection, element, '', `orderBy[${i}]`, []);
    if (terms.length > 1) throw severalFields(i, terms);
    if (terms[0]) order.push(terms[0]);
  }
  return order;
}

function severalFields(position: number, terms: Order): CanopyError {
  const list = terms.map(({ path, descending }) =>
    path.steps.reduceRight((inner, step) => `{ ${step}: ${inner} }`, descending ? 'DESC' : 'ASC'),
  );
  return badInput(
    `orderBy[${position}]: an element takes one field, because an object's fields have no order. Write [${list.join(', ')}].`,
  );
}

/** An order with no ties: the terms, then the primary key in the direction of the last. Terms with no effect go. */
export function totalOrder(collection: CollectionModel, terms: Order): Order {
  const key = collection.primary.parts;
  const order: Term[] = [];
  let missing = key.length;
  const add = (term: Term): void => {
    if (missing === 0 || order.some(({ path }) => path === term.path)) return;
    order.push(term);
    if (key.some(({ path }) => path === term.path)) missing--;
  };
  for (const term of terms) add(term);
  const descending = terms.at(-1)?.descending ?? false;
  for (const { path } of key) if (isScalarPath(path)) add({ path, descending });
  return order;
}

export function reversed(order: Order): Order {
  return order.map(({ path, descending }) => ({ path, descending: !descending }));
}

/** The same stretch, in the reversed order. */
export function mirrored({ from, to }: Window): Window {
  return { from: to && { parts: to.parts, after: !to.after }, to: from && { parts: from.parts, after: !from.after } };
}

export function partsOf(order: Order, data: Data): Bytes[] {
  return order.map(({ path }) => encodePart(path.field.partType, scalarAt(data, path.steps)));
}

/** Bytes that sort as the documents do. */
export function sortKey(order: Order, data: Data): Bytes {
  let key = '';
  for (const { path, descending } of order) {
    const part = encodePart(path.field.partType, scalarAt(data, path.steps));
    key += descending ? invert(part) : part;
  }
  return key;
}

/** The documents beyond a gap are those whose `sortKey` is at least this. */
export function gapKey(order: Order, gap: Gap): Bytes {
  return gap.parts.map((part, i) => (order[i]?.descending ? invert(part) : part)).join('') + (gap.after ? END : '');
}

/** The field with this dotted name, which must be one that has an order. */
export function scalarPath(collection: CollectionModel, name: unknown, place: string): ScalarPath {
  const path = typeof name === 'string' ? collection.paths.get(name) : undefined;
  if (path && isScalarPath(path)) return path;
  if (path) throw badInput(`${place}: ${path.name} is of type ${path.field.kind}, which has no order.`);
  const hint = didYouMean(String(name), collection.paths.keys());
  throw badInput(`${place}: ${show(name)} is not a field of ${collection.typeName}.${hint}`);
}

/** Adds them to `terms`. */
function termsIn(collection: CollectionModel, input: unknown, prefix: string, place: string, terms: Term[]): Term[] {
  for (const [name, value] of propertiesOf(input, place, EXAMPLE)) {
    if (value === undefined) continue;
    if (collection.paths.get(prefix + name)?.field.kind === 'object') {
      termsIn(collection, value, `${prefix}${name}.`, `${place}.${name}`, terms);
      continue;
    }
    const path = scalarPath(collection, prefix + name, place);
    if (value !== 'ASC' && value !== 'DESC')
      throw badInput(`${place}.${name}: expected ASC or DESC, but got ${show(value)}.`);
    terms.push({ path, descending: value === 'DESC' });
  }
  return terms;
}

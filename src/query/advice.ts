/** What to tell the author of a query that ran out of budget. It names only an index that is not there yet. */
import {
  type CollectionModel,
  type IndexModel,
  isScalar,
  isScalarPath,
  type Path,
  type ScalarPath,
} from '../schema/model.js';
import { isOneValue } from './access.js';
import { type Branch, branchesOf } from './branches.js';
import type { Filter } from './filter.js';
import { type Order, totalOrder } from './order.js';

/** An index that starts with `equal`, in any order, and goes on with `rest`. */
interface Wanted {
  readonly equal: readonly Path[];
  readonly rest: readonly Path[];
}

/** A sentence that starts with a space. `order` is empty for an answer that needs none. `summed` is for a sum. */
export function adviceFor(collection: CollectionModel, filter: Filter, order: Order, summed?: ScalarPath): string {
  const indexes = [collection.primary, ...collection.indexes.values()];
  const sorted = withoutTieBreak(collection, order);
  const wanted = branchesOf(filter).flatMap((branch) => wantedFor(branch, sorted));
  const missing = wanted.find((each) => !indexes.some((index) => serves(index, each)));
  const summing = summed && sumAdvice(indexes, missing ?? wanted[0], summed);
  if (summing) return summing;
  if (missing === undefined) return ' Narrow the filter with a condition that an index serves.';
  const paths = [...missing.equal, ...missing.rest];
  const kind = paths.every(isScalarPath) ? 'an' : 'a multiEntry';
  return ` Add ${kind} index on ${listed(paths)}.`;
}

/** Undefined if no index could sum the field, or one that fits does already. */
function sumAdvice(indexes: readonly IndexModel[], wanted: Wanted | undefined, summed: ScalarPath): string | undefined {
  const paths = wanted ? [...wanted.equal, ...wanted.rest] : [];
  if (wanted === undefined || !paths.every(isScalarPath)) return undefined;
  const fitting = indexes.filter((index) => index.name !== null && serves(index, wanted));
  if (fitting.some(({ sums }) => sums.includes(summed))) return undefined;
  const option = `sum: ['${summed.name}']`;
  if (fitting[0]) return ` Add ${option} to the index ${fitting[0].name}.`;
  return ` Add an index on ${listed(paths.length > 0 ? paths : [summed])} with ${option}.`;
}

function listed(paths: readonly Path[]): string {
  return `[${paths.map(({ name }) => `'${name}'`).join(', ')}]`;
}

/** A range comes before the order: an index in order still passes every entry that the range rules out. */
function wantedFor({ ranges }: Branch, sorted: readonly Path[]): Wanted[] {
  const paths = [...ranges.keys()];
  // An index holds at most one list.
  const list = paths.find((path) => !isScalarPath(path));
  const usable = paths.filter((path) => isScalarPath(path) || path === list);
  const equal = usable.filter((path) => {
    const field = path.field.kind === 'list' ? path.field.element : path.field;
    return isScalar(field) && ranges.get(path)?.every((range) => isOneValue({ field }, range));
  });
  const ranged = usable.find((path) => !equal.includes(path));
  const inOrder = { equal, rest: sorted.filter((path) => !equal.includes(path)) };
  return ranged === undefined || ranged === inOrder.rest[0] ? [inOrder] : [{ equal, rest: [ranged] }, inOrder];
}

function serves({ entryParts, multiEntry }: IndexModel, { equal, rest }: Wanted): boolean {
  const paths = entryParts.map(({ path }) => path);
  return (
    multiEntry !== [...equal, ...rest].every(isScalarPath) &&
    equal.every((path) => paths.slice(0, equal.length).includes(path)) &&
    rest.every((path, i) => paths[equal.length + i] === path)
  );
}

/** Every index ends with the primary key, so the terms that only break ties need not be declared. */
function withoutTieBreak(collection: CollectionModel, order: Order): Path[] {
  const implies = (length: number): boolean => {
    const total = totalOrder(collection, order.slice(0, length));
    return order.every(({ path }, i) => total[i]?.path === path);
  };
  return order.filter((_, length) => !implies(length)).map(({ path }) => path);
}

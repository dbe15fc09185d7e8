/** What sorts documents into groups: the fields, each by its value or by its bucket. */
import { badInput } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { encodePart, type Scalar } from '../keys/parts.js';
import { type Data, type ScalarPath, scalarAt } from '../schema/model.js';
import { type Bucket, bucketsOf, type Unit, zoneNamed } from './buckets.js';
import { and, equals, type Filter } from './filter.js';
import { type Gap, type Order, partsOf } from './order.js';

export interface GroupTerm {
  readonly path: ScalarPath;
  /** For a `date` or a `dateTime`. */
  readonly unit?: Unit | null | undefined;
}

interface Dimension {
  readonly path: ScalarPath;
  readonly bucketOf: ((value: Scalar) => Bucket) | undefined;
}

export class Grouping {
  readonly paths: readonly ScalarPath[];
  /** Those of `paths` that are grouped by bucket. */
  readonly bucketed: readonly ScalarPath[];
  readonly #dimensions: readonly Dimension[];

  constructor(by: readonly GroupTerm[], timeZone: unknown) {
    if (by.length === 0) throw badInput('by: the list is empty. Name at least one field to group by.');
    const zone = zoneNamed(timeZone);
    this.#dimensions = by.map(({ path, unit }) => ({
      path,
      bucketOf: unit === undefined || unit === null ? undefined : bucketsOf(path, unit, zone),
    }));
    this.paths = by.map(({ path }) => path);
    this.bucketed = this.#dimensions.filter(({ bucketOf }) => bucketOf).map(({ path }) => path);
  }

  /** Bytes that all the documents of a group share, and that sort as the groups' keys do. */
  idOf(data: Data): Bytes {
    let id = '';
    for (const dimension of this.#dimensions) id += encodePart(dimension.path.field.partType, keyIn(dimension, data));
    return id;
  }

  keyOf(data: Data): (Scalar | null)[] {
    return this.#dimensions.map((dimension) => keyIn(dimension, data));
  }

  /** Matches the group that has this key. */
  filterFor(key: readonly (Scalar | null)[]): Filter {
    return and(
      this.#dimensions.map(({ path, bucketOf }, i): Filter => {
        const value = key[i] ?? null;
        if (value === null || bucketOf === undefined) return equals(path, value);
        const { partType } = path.field;
        const range = { low: encodePart(partType, value), high: encodePart(partType, bucketOf(value).end) };
        return { kind: 'range', path, ranges: [range] };
      }),
    );
  }

  /** Where the group of `data` ends in `order`, which has each of `paths` once, and varies by bucket only in the last. */
  endOf(data: Data, order: Order): Gap {
    const parts = partsOf(order, data);
    const last = this.#dimensions.find(({ path }) => path === order.at(-1)?.path);
    const value = last ? scalarAt(data, last.path.steps) : null;
    if (value === null || last?.bucketOf === undefined) return { parts, after: true };
    return { parts: parts.with(-1, encodePart(last.path.field.partType, last.bucketOf(value).end)), after: false };
  }
}

function keyIn({ path, bucketOf }: Dimension, data: Data): Scalar | null {
  const value = scalarAt(data, path.steps);
  return value === null || bucketOf === undefined ? value : bucketOf(value).start;
}

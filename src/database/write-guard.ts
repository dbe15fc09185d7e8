/**
 * What row rules ask of writes to one collection.
 *
 * - A hidden document is missing: `NOT_FOUND`, or with `ifVersion` the conflict of a deleted one. Bulk writes skip it.
 * - A document must match `write` before and after, or the whole write is `FORBIDDEN`. Relations in the rule are read
 *   as they stand before the write, and then after it.
 * - An upsert never replaces a hidden document. It is a `UNIQUE_VIOLATION`, as a create with that key is.
 * - A caller may create what it cannot read, as in a drop box, and may update a document out of its own sight. The
 *   result holds only what it supplied, the defaults, and what it could read a moment before.
 * - Cascades and unique indexes ignore rules. So a delete may remove or clear hidden documents, and an error may show
 *   that a key or a unique value is taken, that a target exists, or that something still refers to a document.
 */
import { CanopyError } from '../errors/canopy-error.js';
import { ANYTHING, type Filter } from '../query/filter.js';
import { keepMatching, type Rules } from '../query/rules.js';
import type { CollectionModel } from '../schema/model.js';
import type { Row } from '../transaction/row.js';
import type { Writer } from '../transaction/writer.js';

export class WriteGuard {
  readonly #collection: CollectionModel;
  readonly #rules: Rules | undefined;

  constructor(collection: CollectionModel, rules: Rules | undefined) {
    this.#collection = collection;
    this.#rules = rules;
  }

  /** Refuses a caller who may write nothing here, before its input is looked at or an id is spent on it. */
  admit(): void {
    this.#rules?.writable(this.#collection);
  }

  readonly readable = (collection: CollectionModel): Filter => this.#rules?.readable(collection) ?? ANYTHING;

  /** The row, unless it is hidden. A caller who may read nothing here is refused, whether or not there is one. */
  async visible(writer: Writer, row: Row | undefined): Promise<Row | undefined> {
    const readable = this.readable(this.#collection);
    return this.#rules ? (await keepMatching(writer.view(), readable, [row]))[0] : row;
  }

  /** The error names no document, since a new one's generated key is not the caller's to know. */
  async check(writer: Writer, rows: readonly Row[], moment: 'before' | 'after'): Promise<void> {
    if (this.#rules === undefined) return;
    const { name, typeName } = this.#collection;
    const allowed = await keepMatching(writer.view(), this.#rules.writable(this.#collection), rows);
    if (!allowed.includes(undefined)) return;
    const problem =
      moment === 'before'
        ? `you may not change ${rows.length === 1 ? 'this' : 'every matching'} ${typeName}`
        : `the write rule does not allow the ${typeName} that this would store`;
    throw new CanopyError('FORBIDDEN', `${name}: ${problem}. Nothing was written.`, { collection: name });
  }
}

import { badInput, CanopyError } from '../../errors/canopy-error.js';
import type { Bytes } from '../../keys/bytes.js';
import type { Scalar } from '../../keys/parts.js';
import { ANYTHING, type Filter, hasLinks, matches } from '../../query/filter.js';
import { listOf, wholeNumber } from '../../query/input.js';
import type { Rules } from '../../query/rules.js';
import type { CollectionModel, Data } from '../../schema/model.js';
import { readOptions } from '../../schema/options.js';
import { parseDocument, parseKey } from '../../schema/parse.js';
import { nameOf, toDocument } from '../../schema/present.js';
import type { Collection, DocumentOf, InputOf, KeyOf } from '../../schema/types.js';
import { uniqueViolation } from '../../transaction/constraints.js';
import { encodeKey, keyValues } from '../../transaction/entries.js';
import { idIn } from '../../transaction/ids.js';
import type { Row } from '../../transaction/row.js';
import type { Store } from '../../transaction/store.js';
import type { Transaction } from '../../transaction/transaction.js';
import { deleteRowNow } from '../deleting.js';
import { notFound, staleVersion } from '../write-errors.js';
import { CollectionHandle } from './collection.js';
import { transactionScope } from './scope.js';

interface Slot {
  readonly key: Bytes;
  readonly row: Row | undefined;
  /** The key is taken by a document that the caller may not read. */
  readonly hidden: boolean;
}

/** A collection in a transaction, which can also be read and written synchronously at the keys that it knows. */
export class TransactionCollection<C extends Collection = Collection> extends CollectionHandle<C> {
  readonly #tx: Transaction;
  readonly #model: CollectionModel;
  readonly #rules: Rules | undefined;

  /** @internal */
  constructor(store: Store, tx: Transaction, model: CollectionModel, rules: Rules | undefined) {
    super(transactionScope(store, tx, rules), model);
    this.#rules = rules;
    this.#tx = tx;
    this.#model = model;
  }

  /** Reads these keys, taken or free, for the synchronous calls of this transaction. O(log n) a key. */
  async preload(keys: readonly KeyOf<C>[]): Promise<void> {
    this.#rule('readable', 'preload');
    const encoded = listOf(keys, 'preload').map((key) => encodeKey(this.#model.primary, this.#parseKey(key)));
    await this.#tx.preload(this.#model, encoded);
  }

  /** `get` for a key that this transaction has preloaded or written. */
  getSync(key: KeyOf<C>): DocumentOf<C> | undefined {
    const { row } = this.#find(this.#parseKey(key), 'getSync');
    return row && this.#show(row);
  }

  /** `put` for a key that this transaction has preloaded or written. */
  putSync(input: InputOf<C>, options: { readonly ifVersion?: number } = {}): DocumentOf<C> {
    const model = this.#model;
    this.#tx.checkWritable();
    const writable = this.#rule('writable', 'putSync');
    const data = parseDocument(model, input, { form: 'native', maxDepth: this.#tx.limits.depth }, 'input');
    if (model.autoIncrement && idIn(model, data) === undefined) {
      throw badInput(`putSync cannot generate an id for ${model.name}. Use add, or preload an id and give it.`);
    }
    const values = keyValues(model, data);
    const { key, row, hidden } = this.#find(values, 'putSync', options);
    if (hidden) throw uniqueViolation(model.primary, values);
    this.#checkWrite(writable, values, row ? [row.data, data] : [data]);
    return this.#show(this.#tx.writeNow((writer) => writer.put(model, key, row, data)));
  }

  /** `delete` for a key that this transaction has preloaded or written. `onDelete` acts at the commit. */
  deleteSync(key: KeyOf<C>, options: { readonly ifVersion?: number } = {}): DocumentOf<C> {
    const model = this.#model;
    this.#tx.checkWritable();
    const writable = this.#rule('writable', 'deleteSync');
    const values = this.#parseKey(key);
    const { row } = this.#find(values, 'deleteSync', options);
    if (!row) throw notFound(model, values);
    this.#checkWrite(writable, values, [row.data]);
    this.#tx.writeNow((writer) => deleteRowNow(writer, model, row));
    return this.#show(row);
  }

  #find(values: readonly Scalar[], method: string, options: unknown = {}): Slot {
    const collection = this.#model;
    const readable = this.#rule('readable', method);
    const expected = wholeNumber(readOptions(options, ['ifVersion'], method).ifVersion, 'ifVersion');
    const key = encodeKey(collection.primary, values);
    const known = this.#tx.getNow(collection, key);
    if (!known) {
      throw badInput(
        `${method}: this transaction has not preloaded or written ${nameOf(collection, values)}. ` +
          'Await preload with its key first.',
        { collection: collection.name },
      );
    }
    const row = known.row && matches(readable, known.row.data) ? known.row : undefined;
    if (expected === undefined || row?.version === expected) return { key, row, hidden: row !== known.row };
    throw staleVersion(this.#tx, this.#rules, { collection, key: values, expected, current: row });
  }

  /** A rule that follows a relation needs a read, which a synchronous call cannot make. */
  #rule(kind: 'readable' | 'writable', method: string): Filter {
    const { name } = this.#model;
    const filter = this.#rules?.[kind](this.#model) ?? ANYTHING;
    if (!hasLinks(filter)) return filter;
    throw new CanopyError(
      'FORBIDDEN',
      `${method}: a rule of ${name} follows a relation, which a synchronous call cannot. Await get, put or delete.`,
      { collection: name },
    );
  }

  #checkWrite(writable: Filter, key: readonly Scalar[], states: readonly Data[]): void {
    const model = this.#model;
    if (states.every((data) => matches(writable, data))) return;
    throw new CanopyError('FORBIDDEN', `You may not write ${nameOf(model, key)}.`, { collection: model.name });
  }

  #parseKey(key: unknown): Scalar[] {
    return parseKey(this.#model.primary, key, 'native', `${this.#model.typeName} key`);
  }

  #show({ data, version }: Row): DocumentOf<C> {
    return toDocument(this.#model, data, version) as DocumentOf<C>;
  }
}

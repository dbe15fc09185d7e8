import { badInput } from '../../errors/canopy-error.js';
import type { IndexModel } from '../../schema/model.js';
import type { Collection, DocumentOf, KeyOf } from '../../schema/types.js';
import { getDocuments } from '../reading.js';
import type { RangeOf } from './argument-types.js';
import { RangeReader } from './range-reader.js';
import type { ReadScope } from './scope.js';
import { placeOf } from './span.js';
import { takeTies } from './span-reads.js';

/** A collection's documents by index key `K` and then by primary key, less those that have a null in the key path. */
export class IndexReader<C extends Collection = Collection, K = unknown, Unique = true> extends RangeReader<C, K> {
  readonly #scope: ReadScope;
  readonly #index: IndexModel;

  /** @internal */
  constructor(scope: ReadScope, index: IndexModel) {
    super(scope, index);
    this.#scope = scope;
    this.#index = index;
  }

  /** The document with this key of a unique index, if there is one. O(log n). */
  async get(key: Unique extends true ? K : never): Promise<DocumentOf<C> | undefined> {
    const index = this.#index;
    if (!index.unique) throw badInput(`${placeOf(index)} is not unique, so it has no get. Use values(key).`);
    const [document] = await this.#scope.read((source) => getDocuments(source, index, [key], 'native'));
    return document as DocumentOf<C> | undefined;
  }

  /** The primary keys, in order, of all documents that hold the least index key. O(log n + ties). */
  minKeys(range?: RangeOf<K>): Promise<KeyOf<C>[]> {
    return this.takeKeys(range, false, takeTies);
  }

  /** The primary keys, in order, of all documents that hold the greatest index key. */
  maxKeys(range?: RangeOf<K>): Promise<KeyOf<C>[]> {
    return this.takeKeys(range, true, takeTies);
  }

  /** The documents of `minKeys`. */
  minValues(range?: RangeOf<K>): Promise<DocumentOf<C>[]> {
    return this.takeValues(range, false, takeTies);
  }

  /** The documents of `maxKeys`. */
  maxValues(range?: RangeOf<K>): Promise<DocumentOf<C>[]> {
    return this.takeValues(range, true, takeTies);
  }
}

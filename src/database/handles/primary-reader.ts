import type { Collection, DocumentOf, KeyOf } from '../../schema/types.js';
import type { RangeOf } from './argument-types.js';
import { firstOf, RangeReader } from './range-reader.js';

/** Reads in the order of the primary key `K`, where there are no ties. */
export class PrimaryReader<C extends Collection, K> extends RangeReader<C, K> {
  /** The least primary key, if there is any. O(log n). */
  minKey(range?: RangeOf<K>): Promise<KeyOf<C> | undefined> {
    return only(this.takeKeys(range, false, firstOf(1)));
  }

  /** The greatest primary key, if there is any. O(log n). */
  maxKey(range?: RangeOf<K>): Promise<KeyOf<C> | undefined> {
    return only(this.takeKeys(range, true, firstOf(1)));
  }

  /** The document of `minKey`. */
  minValue(range?: RangeOf<K>): Promise<DocumentOf<C> | undefined> {
    return only(this.takeValues(range, false, firstOf(1)));
  }

  /** The document of `maxKey`. */
  maxValue(range?: RangeOf<K>): Promise<DocumentOf<C> | undefined> {
    return only(this.takeValues(range, true, firstOf(1)));
  }
}

async function only<T>(list: Promise<T[]>): Promise<T | undefined> {
  return (await list)[0];
}

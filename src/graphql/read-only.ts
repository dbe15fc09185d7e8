import { badInput } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel } from '../schema/model.js';
import type { Ids } from '../transaction/ids.js';
import type { Source } from '../transaction/source.js';
import { Transaction } from '../transaction/transaction.js';
import type { View } from '../transaction/view.js';

/**
 * What stands behind `ctx.tx` in a query. Every read goes to the operation's own source, so it sees the same data as
 * the generated fields, spends the same budget and joins the same read set. It holds nothing, so it need not end.
 */
export class ReadOnlyTransaction extends Transaction {
  readonly #source: Source;

  constructor(source: Source, ids: Ids) {
    super({ snapshot: source.snapshot, use: refuse }, ids, source.limits);
    this.#source = source;
  }

  override async read<T>(work: (view: View) => Promise<T>): Promise<T> {
    this.checkOpen();
    return this.#source.read(work);
  }

  override async preload(collection: CollectionModel, keys: readonly Bytes[]): Promise<void> {
    const rows = await this.read((view) => view.get(collection, keys));
    for (const [i, key] of keys.entries()) this.preloaded.add(collection, key, rows[i]);
  }

  override freeze(): Source {
    return this.#source instanceof Transaction ? this.#source.freeze() : this.#source;
  }

  override checkWritable(): never {
    refuse();
  }

  override begin(): never {
    refuse();
  }
}

function refuse(): never {
  throw badInput('ctx.tx is read-only in a query. Writes, begin and afterCommit belong in a mutation field.');
}

/** Why a write to one document is refused, whether it was awaited or synchronous. */
import { CanopyError } from '../errors/canopy-error.js';
import type { Scalar } from '../keys/parts.js';
import type { Rules } from '../query/rules.js';
import type { CollectionModel } from '../schema/model.js';
import { nameOf } from '../schema/present.js';
import { type Clash, ConflictError } from '../transaction/conflict.js';
import type { Transaction } from '../transaction/transaction.js';

export function notFound(collection: CollectionModel, key: readonly Scalar[]): CanopyError {
  return new CanopyError('NOT_FOUND', `${nameOf(collection, key)} does not exist.`, { collection: collection.name });
}

/** Through `trusted()`, the resolver is shown the document, and its caller is not. */
export function staleVersion(
  tx: Transaction,
  rules: Rules | undefined,
  clash: Pick<Clash, 'collection' | 'key' | 'expected' | 'current'>,
): ConflictError {
  const unscreened = tx.isTrusted && rules === undefined && clash.collection.access !== undefined;
  return new ConflictError([{ ...clash, cause: 'version', unscreened }]);
}

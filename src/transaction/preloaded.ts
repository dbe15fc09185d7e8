import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel } from '../schema/model.js';
import { type Draft, writtenIn } from './draft.js';
import type { Row } from './row.js';

/**
 * Documents as they were when a transaction began, which is all that a synchronous call can know beside the draft.
 * They lie under the draft, so no write, cascade, child or undone operation can make one stale.
 */
export class Preloaded {
  readonly #rows = new Map<CollectionModel, Map<Bytes, Row | undefined>>();

  /** `row` is undefined if the key had no document. */
  add(collection: CollectionModel, key: Bytes, row: Row | undefined): void {
    const rows = this.#rows.get(collection) ?? new Map<Bytes, Row | undefined>();
    this.#rows.set(collection, rows.set(key, row));
  }

  /** The document as `draft` leaves it, or undefined if that would take a read. */
  find(draft: Draft, collection: CollectionModel, key: Bytes): { row: Row | undefined } | undefined {
    const written = writtenIn(draft, collection, key);
    if (written) return { row: written.after };
    const rows = this.#rows.get(collection);
    return rows?.has(key) ? { row: rows.get(key) } : undefined;
  }
}

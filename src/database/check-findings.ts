/** What the integrity check finds: every problem counted, the first few kept, and each with its remedy. */
import type { IndexModel } from '../schema/model.js';

export type ProblemKind =
  | 'UNREADABLE_TREE'
  | 'WRONG_ORDER'
  | 'WRONG_COUNT'
  | 'WRONG_TOTAL'
  | 'BAD_DOCUMENT'
  | 'MISSING_ENTRY'
  | 'STRAY_ENTRY'
  | 'WRONG_ENTRY'
  | 'DUPLICATE'
  | 'BROKEN_REFERENCE'
  | 'LOW_COUNTER'
  | 'BAD_LOG'
  | 'BAD_CATALOGUE';

export interface Problem {
  readonly kind: ProblemKind;
  /** Absent for the store's own records. */
  readonly collection?: string;
  readonly index?: string;
  /** The document's primary key in wire form, if the problem has one that can be read. */
  readonly key?: unknown;
  /** Starts with the place. */
  readonly message: string;
}

/** An index, a collection (by its primary index), or the name of one of the store's own records. */
export type Place = IndexModel | string;

/** `rebuild` an index from the documents, `edit` the documents, or `restore` what nothing in the store can give back. */
export type Remedy = 'rebuild' | 'edit' | 'restore';

export class Findings {
  readonly problems: Problem[] = [];
  readonly remedies = new Set<Remedy>();
  readonly damagedIndexes = new Set<IndexModel>();
  count = 0;
  readonly #listed: number;

  constructor(listed: number) {
    this.#listed = listed;
  }

  add(kind: ProblemKind, place: Place, sentence: string, key?: unknown): void {
    if (kind === 'DUPLICATE' || kind === 'BROKEN_REFERENCE') this.remedies.add('edit');
    else if (typeof place === 'string' || place.name === null) this.remedies.add('restore');
    else {
      this.remedies.add('rebuild');
      this.damagedIndexes.add(place);
    }
    if (++this.count > this.#listed) return;
    this.problems.push({
      kind,
      ...(typeof place !== 'string' && { collection: place.collection.name }),
      ...(typeof place !== 'string' && place.name !== null && { index: place.name }),
      ...(key !== undefined && { key }),
      message: `${placeName(place)}: ${sentence}`,
    });
  }
}

/** As in `flights` and `flights.date`. */
export function placeName(place: Place): string {
  if (typeof place === 'string') return place;
  return place.name === null ? place.collection.name : `${place.collection.name}.${place.name}`;
}

import { CanopyError, present } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import type { Scalar } from '../keys/parts.js';
import { isHidden, visiblePart } from '../schema/hidden.js';
import type { CollectionModel } from '../schema/model.js';
import { dataToWire, nameOf, toWire } from '../schema/present.js';
import type { Overlap } from './read-set.js';
import { changedAfter, type Row } from './row.js';

/** One document that is no longer as a transaction saw it. Keys and documents are spelled as JSON. */
export interface Conflict {
  /**
   * `STALE_VERSION`: it does not have the version in `ifVersion`. `DOCUMENT_CHANGED`: it was read or written, and has
   * changed since. `RANGE_CHANGED`: it entered or left a range that was read, or changed a sum over one.
   */
  readonly kind: 'STALE_VERSION' | 'DOCUMENT_CHANGED' | 'RANGE_CHANGED';
  readonly collection: string;
  /** An array if the key is compound. Null if a bulk change replaced the collection, or a row rule hides the document. */
  readonly key: unknown;
  /** For `RANGE_CHANGED`: the index that was read, or null for the primary key. */
  readonly index?: string | null;
  /** Null if the transaction saw no such document. */
  readonly expectedVersion: number | null;
  /** Null if the document is gone. */
  readonly currentVersion: number | null;
  /** Dotted paths. Every field if the document is new or was created again, and none if it is gone. */
  readonly changedFields: readonly string[];
  /** The whole document, or null if it is gone. */
  readonly current: Readonly<Record<string, unknown>> | null;
}

/** The facts behind a conflict. */
export interface Clash {
  readonly collection: CollectionModel;
  /** Undefined for a barrier, and for a document that is concealed. */
  readonly key: readonly Scalar[] | undefined;
  readonly cause: Overlap | 'version';
  readonly expected: number | undefined;
  readonly current: Row | undefined;
  /** The document at the transaction's snapshot, if it comes from the log. */
  readonly before?: Row | undefined;
  /** Its collection has row rules, and no `Screen` has passed it. A GraphQL client is then told nothing of it. */
  readonly unscreened?: boolean;
  readonly isConcealed?: boolean;
}

/** Leaves what a caller may know of the clashes between two snapshots, and at least one clash. */
export type Screen = (clashes: readonly Clash[], then: number, now: number) => Promise<Clash[]>;

/** By transaction: the screen of the caller who last worked in it. */
export const screens = new WeakMap<object, Screen>();

/** Names only the collection. */
export function concealed({ collection }: Clash): Clash {
  const cause = collection.primary;
  return { collection, key: undefined, cause, expected: undefined, current: undefined, isConcealed: true };
}

const CLASHES_IN_MESSAGE = 3;

/** The error with the code `CONFLICT`. Nothing was stored. */
export class ConflictError extends CanopyError {
  override readonly name: string = 'ConflictError';
  /** At most `limits.conflicts` of them. If there were more, `details.truncated` is true. */
  readonly conflicts: readonly Conflict[];
  readonly #clashes: readonly Clash[];

  /** @internal `clashes` may run past the limit, to show that there are more. */
  static of(clashes: readonly Clash[], { conflicts }: Limits): ConflictError {
    return new ConflictError(clashes.slice(0, conflicts), clashes.length > conflicts);
  }

  /** @internal */
  constructor(clashes: readonly Clash[], truncated = false, hiding = false) {
    const conflicts = clashes.map((clash) => report(clash, hiding));
    const others = clashes.length - CLASHES_IN_MESSAGE;
    const sentences = clashes.slice(0, CLASHES_IN_MESSAGE).map((clash) => describe(clash, hiding));
    if (others > 0 || truncated) sentences.push(truncated ? 'and more' : `and ${others} more`);
    super('CONFLICT', sentences.join('; '), truncated ? { conflicts, truncated } : { conflicts });
    this.conflicts = conflicts;
    this.#clashes = clashes;
  }

  /** @internal The same error as a GraphQL client may see it. */
  withoutHiddenFields(): ConflictError {
    const shown = this.#clashes.filter(({ unscreened }) => !unscreened);
    if (shown.length === 0) return new ConflictError(this.#clashes.slice(0, 1).map(concealed), false, true);
    return new ConflictError(shown, this.details.truncated === true, true);
  }
}

function report(clash: Clash, hiding: boolean): Conflict {
  const { collection, key, cause, expected, current } = clash;
  const parts = key && collection.primary.parts.map(({ field }, i) => toWire(field, key[i] ?? null));
  const wire = current ? dataToWire(collection, current.data) : null;
  return {
    kind: cause === 'version' ? 'STALE_VERSION' : cause === 'document' ? 'DOCUMENT_CHANGED' : 'RANGE_CHANGED',
    collection: collection.name,
    key: parts?.length === 1 ? parts[0] : (parts ?? null),
    ...(typeof cause === 'object' && { index: cause.name }),
    expectedVersion: expected ?? null,
    currentVersion: current?.version ?? null,
    changedFields: changedFields(clash, hiding),
    current: wire && hiding ? visiblePart(collection.fields, wire) : wire,
  };
}

function changedFields({ collection, expected, current }: Clash, hiding: boolean): string[] {
  const changed = current ? changedAfter(collection, current, expected ?? 0) : [];
  return hiding ? changed.filter((name) => !isHidden(collection, present(collection.paths.get(name)))) : changed;
}

function describe(clash: Clash, hiding: boolean): string {
  const { collection, key, cause, expected, current } = clash;
  if (clash.isConcealed) return `Something that the transaction depends on changed in ${collection.name}`;
  if (key === undefined) return `A bulk change replaced ${collection.name}`;
  const name = nameOf(collection, key);
  const range = typeof cause === 'object' ? `, in a range of ${collection.name} that was read` : '';
  if (current === undefined) return `${name} ${cause === 'version' ? 'no longer exists' : 'was deleted'}${range}`;
  if (expected === undefined) return `${name} was created${range}`;
  if (current.version < expected) return `${name} has version ${current.version}, not ${expected}`;
  if (current.created > expected) return `${name} was created anew after version ${expected}${range}`;
  const fields = changedFields(clash, hiding);
  return `${name} ${fields.length ? 'changed' : 'was written'} after version ${expected}${range}${fields.length ? `: ${fields.join(', ')}` : ''}`;
}

import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel, IndexModel } from '../schema/model.js';
import type { Diff, Change as EntryChange } from '../storage/diff.js';
import type { Layout } from './catalogue.js';
import { entryKeys } from './entries.js';
import { decodeRow, type Row } from './row.js';
import { entryValue } from './sums.js';

/** A row that is decoded when first needed. */
type Image = Row | Bytes | undefined;

/** What one commit, or one write, did to one document. */
export class Change {
  readonly collection: CollectionModel;
  readonly key: Bytes;
  readonly #layout: Layout;
  #before: Image;
  #after: Image;

  constructor(layout: Layout, collection: CollectionModel, key: Bytes, before: Image, after: Image) {
    this.collection = collection;
    this.key = key;
    this.#layout = layout;
    this.#before = before;
    this.#after = after;
  }

  /** The same for all changes to one document, and for no other. */
  get name(): string {
    return `${this.collection.name} ${this.key}`;
  }

  /** Undefined if the document was created. */
  get before(): Row | undefined {
    if (typeof this.#before === 'string') this.#before = decodeRow(this.#layout.fields(this.collection), this.#before);
    return this.#before;
  }

  /** Undefined if the document was deleted. */
  get after(): Row | undefined {
    if (typeof this.#after === 'string') this.#after = decodeRow(this.#layout.fields(this.collection), this.#after);
    return this.#after;
  }

  /** The change to the collection's own tree. */
  get entry(): EntryChange {
    return { key: this.key, before: bytesOf(this.#before), after: bytesOf(this.#after) };
  }

  /** The entries that came, went or changed in an index. In the primary index, only a coming or going counts. */
  entriesIn(index: IndexModel): EntryChange[] {
    if (index.name === null) return this.#before === undefined || this.#after === undefined ? [this.entry] : [];
    const [old, now] = [this.before?.data, this.after?.data];
    const gone = old ? entryKeys(index, old) : [];
    const come = now ? entryKeys(index, now) : [];
    const before = old && entryValue(index, old);
    const after = now && entryValue(index, now);
    if (!old || !now) return (old ? gone : come).map((key) => ({ key, before, after }));
    const unmatched = new Set(gone);
    const changes: EntryChange[] = [];
    for (const key of come) {
      if (!unmatched.delete(key)) changes.push({ key, before: undefined, after });
      else if (before !== after) changes.push({ key, before, after });
    }
    for (const key of unmatched) changes.push({ key, before, after: undefined });
    return changes;
  }

  /** Records the document and the upkeep of every index. */
  recordIn(diff: Diff): void {
    const { primary, indexes } = this.collection;
    diff.record(this.#layout.tree(primary), this.key, bytesOf(this.#before), bytesOf(this.#after));
    for (const index of indexes.values()) {
      const tree = this.#layout.tree(index);
      for (const { key, before, after } of this.entriesIn(index)) diff.record(tree, key, before, after);
    }
  }
}

function bytesOf(image: Image): Bytes | undefined {
  return typeof image === 'object' ? image.bytes : image;
}

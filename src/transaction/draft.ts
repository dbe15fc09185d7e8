import { CountedTree } from '../btree/counted-tree.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel } from '../schema/model.js';
import { Diff } from '../storage/diff.js';
import { overlay } from '../storage/overlay.js';
import type { Layout } from './catalogue.js';
import { Change } from './change.js';
import type { Trees } from './view.js';
import type { Writer } from './writer.js';

type Step = (writer: Writer) => Promise<void>;

/** What a transaction has written. Once a writer is done with it, it never changes, so keeping one is a savepoint. */
export interface Draft {
  readonly diff: Diff;
  /** The collections written, each with the layout that its trees in `diff` belong to. */
  readonly layouts: Map<CollectionModel, Layout>;
  /** The highest id created in each auto-increment collection. */
  readonly highestIds: Map<CollectionModel, bigint>;
  documents: number;
  /** Of the documents as they are now written. */
  bytes: number;
  /** What synchronous writes could not finish, to be done in order just before the commit. */
  deferred: CountedTree<number, Step>;
  /** To be called after the commit. */
  readonly hooks: readonly (() => void)[];
}

const NO_STEPS = new CountedTree<number, Step>((a, b) => a - b);

export function emptyDraft(): Draft {
  return {
    diff: new Diff(),
    layouts: new Map(),
    highestIds: new Map(),
    documents: 0,
    bytes: 0,
    deferred: NO_STEPS,
    hooks: [],
  };
}

/** O(trees written). */
export function copyDraft(draft: Draft): Draft {
  return { ...draft, diff: draft.diff.clone(), layouts: new Map(draft.layouts), highestIds: new Map(draft.highestIds) };
}

/** `later` must start where `earlier` ends, in every document that it wrote. */
export function joinDrafts(earlier: Draft, later: Draft, limits: Limits): Draft {
  const joined = { ...copyDraft(earlier), hooks: [...earlier.hooks, ...later.hooks] };
  for (const [, step] of later.deferred.entries()) defer(joined, step);
  for (const [collection, layout] of later.layouts) {
    for (const { key } of later.diff.changes(layout.tree(collection.primary))) {
      if (!writtenIn(earlier, collection, key) && ++joined.documents > limits.writes)
        throw tooManyWrites(collection, limits);
    }
    joined.layouts.set(collection, layout);
  }
  for (const [collection, id] of later.highestIds) noteId(joined, collection, id);
  addBytes(joined, later.bytes, limits);
  joined.diff.absorb(later.diff);
  return joined;
}

/** The draft's net change to one document, if there is one. */
export function writtenIn({ diff, layouts }: Draft, collection: CollectionModel, key: Bytes): Change | undefined {
  const layout = layouts.get(collection);
  const sides = layout && diff.sides(layout.tree(collection.primary));
  const [before, after] = [sides?.before.get(key), sides?.after.get(key)];
  return layout && (before ?? after) !== undefined ? new Change(layout, collection, key, before, after) : undefined;
}

/** O(log n), and copies of the draft keep the steps that they had. */
export function defer(draft: Draft, step: Step): void {
  draft.deferred = draft.deferred.clone();
  draft.deferred.set(draft.deferred.size, step);
}

export function addBytes(draft: Draft, bytes: number, limits: Limits): void {
  draft.bytes += bytes;
  if (draft.bytes <= limits.writtenBytes) return;
  const problem = `One transaction may write, replace or delete ${grouped(limits.writtenBytes)} bytes. Write in parts, or import.`;
  throw limitExceeded('writtenBytes', problem);
}

export function noteId({ highestIds }: Draft, collection: CollectionModel, id: bigint): void {
  if (id > (highestIds.get(collection) ?? 0n)) highestIds.set(collection, id);
}

export function withDraft(trees: Trees, { diff }: Draft): Trees {
  return { reader: overlay(trees.reader, diff), layout: trees.layout, snapshot: trees.snapshot };
}

/** The net change to each document, by collection and in key order. */
export function changesIn({ diff, layouts }: Draft): Map<CollectionModel, Change[]> {
  const written = new Map<CollectionModel, Change[]>();
  for (const [collection, layout] of layouts) {
    const entries = diff.changes(layout.tree(collection.primary));
    written.set(
      collection,
      Array.from(entries, ({ key, before, after }) => new Change(layout, collection, key, before, after)),
    );
  }
  return written;
}

export function tooManyWrites(collection: CollectionModel, limits: Limits): Error {
  return limitExceeded(
    'writes',
    `${collection.name}: one transaction may write ${grouped(limits.writes)} documents. Write them in parts, or import them.`,
  );
}

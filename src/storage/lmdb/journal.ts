/**
 * What a commit costs is its scattered pages. So a small write stores only its diff, as one record, and readers lay the
 * records over the trees. Now and then they are folded into the trees, where many writes share each page.
 *
 *     trees, as of `folded`  +  one record for each revision in (folded, revision]  =  the store
 *
 * Invariant: a fold swaps its roots and raises `folded` in one commit. A crash at any point of it therefore leaves the
 * same data, held the one way or the other.
 */
import { type Bytes, fromUint32, readUint } from '../../keys/bytes.js';
import { Diff } from '../diff.js';
import type { TreeId } from '../engine.js';
import { FrameCursor, lengthPrefix } from '../frames.js';
import type { PageStore, Pin } from './page-store.js';

/** For the size of the journal, an entry or a record counts as this many bytes besides its own. */
const ENTRY_WEIGHT = 256;
/** Each write copies the nodes that it changes, since readers still hold the old ones. */
const NODE_SIZE = 16;

/** The records after `folded`, up to `revision`. */
export interface Span {
  readonly folded: number;
  readonly revision: number;
}

/** The records of one state, as one diff that never changes. */
export interface Unfolded extends Span {
  readonly diff: Diff;
  /** Those that any record names, even if its changes have since cancelled out. */
  readonly trees: ReadonlySet<TreeId>;
  /** What it costs to hold and to fold, in bytes. */
  readonly weight: number;
}

export class Journal {
  private known = emptyAt(0);
  /** While this process folds: what will be left afterwards, kept up so that the swap finds it ready. */
  private left: Unfolded | undefined;

  constructor(private readonly store: PageStore) {}

  newest(): Unfolded {
    this.store.refresh();
    return this.at(this.store.header());
  }

  /** Decodes only the records that are new since the last call, whichever process wrote them. */
  at({ folded, revision }: Span, pin?: Pin): Unfolded {
    if (this.known.folded === folded && this.known.revision === revision) return this.known;
    const start = [this.known, this.left].find((each) => each?.folded === folded && each.revision <= revision);
    this.known = this.extended(start ?? emptyAt(folded), revision, pin);
    const { left } = this;
    this.left = left && left.folded > folded ? this.extended(left, revision, pin) : undefined;
    return this.known;
  }

  /** Says that the records up to `revision` are being folded. */
  expectFold(revision: number): void {
    this.left = emptyAt(revision);
  }

  private extended(from: Unfolded, revision: number, pin?: Pin): Unfolded {
    if (from.revision >= revision) return from;
    const diff = from.diff.clone();
    const trees = new Set(from.trees);
    let { weight } = from;
    for (let next = from.revision + 1; next <= revision; next++) {
      weight += decodeInto(diff, trees, this.store.journalRecord(next, pin));
    }
    return { folded: from.folded, revision, diff, trees, weight };
  }
}

function emptyAt(revision: number): Unfolded {
  return { folded: revision, revision, diff: new Diff(NODE_SIZE), trees: new Set(), weight: 0 };
}

/**
 * The record of a diff, or undefined if it weighs more than `most`. It is a run of frames. One with an empty key names
 * the tree of those that follow; any other holds a key, and then its value before or after, behind `-` or `+`.
 */
export function encodeRecord(diff: Diff, most: number): Bytes | undefined {
  let record = '';
  let entries = 0;
  const add = (key: Bytes, value: Bytes): void => {
    record += lengthPrefix(key) + key + lengthPrefix(value) + value;
    entries++;
  };
  for (const tree of diff.trees()) {
    add('', fromUint32(tree));
    for (const { key, before, after } of diff.changes(tree)) {
      if (before !== undefined) add(key, `-${before}`);
      if (after !== undefined) add(key, `+${after}`);
      if (record.length + entries * ENTRY_WEIGHT > most) return undefined;
    }
  }
  return record;
}

/** Returns the record's weight. */
function decodeInto(diff: Diff, trees: Set<TreeId>, record: Buffer): number {
  let weight = ENTRY_WEIGHT + record.length;
  let tree = 0;
  for (const frames = new FrameCursor(record.toString('latin1')); frames.next(); weight += ENTRY_WEIGHT) {
    // A key that is cut from a longer string compares several times slower than one of its own.
    const key = record.toString('latin1', frames.keyStart, frames.keyEnd);
    const { value } = frames;
    if (key === '') {
      tree = readUint(value, 0, 4);
      trees.add(tree);
    } else if (value[0] === '-') diff.record(tree, key, value.slice(1), undefined);
    else diff.record(tree, key, undefined, value.slice(1));
  }
  return weight;
}

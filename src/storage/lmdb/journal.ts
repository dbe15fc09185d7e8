/**
 * What a commit costs is its scattered pages. So a small write stores only its diff, as one record, and readers lay the
 * records over the trees. Now and then they are folded into the trees, where many writes share each page.
 *
 *     trees, as of `folded`  +  one record for each revision in (folded, revision]  =  the store
 *
 * Invariant: a fold stores its pages, removes its records and raises `folded` in one commit. A crash at any point of it
 * therefore leaves the same data, held the one way or the other.
 */
import { setImmediate } from 'node:timers/promises';
import { type Bytes, fromUint32, readUint } from '../../keys/bytes.js';
import { Diff } from '../diff.js';
import type { TreeId } from '../engine.js';
import { FrameCursor, lengthPrefix } from '../frames.js';
import { editsIn, TreeWriter, WRITE_FILL } from '../paged/tree-writer.js';
import type { PageStore, Pin } from './page-store.js';
import type { Header } from './records.js';

/** About a millisecond of work, after which a fold lets requests run. */
const EDITS_A_TURN = 64;
/** For the size of the journal, an entry or a record counts as this many bytes besides its own. */
const ENTRY_WEIGHT = 256;

/** The records of one state, as one diff that never changes. */
export interface Unfolded {
  readonly folded: number;
  readonly revision: number;
  readonly diff: Diff;
  /** Those that any record names, even if its changes have since cancelled out. */
  readonly trees: ReadonlySet<TreeId>;
  /** What it costs to hold and to fold, in bytes. */
  readonly weight: number;
}

/** New pages for the trees, and the state that they were worked out from. */
export interface Fold {
  readonly from: Unfolded;
  readonly writers: readonly TreeWriter[];
}

export class Journal {
  private known: Unfolded = { folded: 0, revision: 0, diff: new Diff(), trees: new Set(), weight: 0 };

  constructor(
    private readonly store: PageStore,
    private readonly pageBytes: number,
  ) {}

  newest(): Unfolded {
    this.store.refresh();
    return this.at(this.store.header());
  }

  /** Decodes only the records that are new since the last call, whichever process wrote them. */
  at({ folded, revision }: Header, pin?: Pin): Unfolded {
    const { known } = this;
    if (known.folded === folded && known.revision === revision) return known;
    const continues = known.folded === folded && known.revision < revision;
    const diff = continues ? known.diff.clone() : new Diff();
    const trees = new Set(continues ? known.trees : []);
    let weight = continues ? known.weight : 0;
    for (let next = (continues ? known.revision : folded) + 1; next <= revision; next++) {
      weight += decodeInto(diff, trees, this.store.journalRecord(next, pin));
    }
    this.known = { folded, revision, diff, trees, weight };
    return this.known;
  }

  /** Works out the pages for `diff`, which starts at the trees of `from`. Undefined if those changed meanwhile. */
  async plan(from: Unfolded, diff = from.diff): Promise<Fold | undefined> {
    const writers: TreeWriter[] = [];
    const fold = { from, writers };
    for (const tree of diff.trees()) {
      const writer = new TreeWriter(this.store, tree, this.store.root(tree), this.pageBytes, WRITE_FILL);
      writers.push(writer);
      const edits = editsIn(diff, tree);
      const stride = Math.max(EDITS_A_TURN, Math.ceil(edits.length / 64));
      for (let start = 0; start < edits.length; start += stride) {
        writer.apply(edits.slice(start, start + stride));
        await setImmediate();
        this.store.refresh();
        if (!this.isCurrent(fold)) return undefined;
      }
    }
    return fold;
  }

  /** An append or a drop changes a root, and leaves `folded` alone. */
  isCurrent({ from, writers }: Fold): boolean {
    return this.store.header().folded === from.folded && writers.every((writer) => this.store.fits(writer));
  }

  /** For use in a commit, and only if `isCurrent`. The caller raises `folded`. */
  save({ from, writers }: Fold): void {
    for (const writer of writers) writer.save(this.store);
    for (let revision = from.folded + 1; revision <= from.revision; revision++) this.store.removePage(0, revision);
  }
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
function decodeInto(diff: Diff, trees: Set<TreeId>, record: Bytes): number {
  let weight = ENTRY_WEIGHT + record.length;
  let tree = 0;
  for (const frames = new FrameCursor(record); frames.next(); weight += ENTRY_WEIGHT) {
    const { key, value } = frames;
    if (key === '') {
      tree = readUint(value, 0, 4);
      trees.add(tree);
    } else if (value[0] === '-') diff.record(tree, key, value.slice(1), undefined);
    else diff.record(tree, key, undefined, value.slice(1));
  }
  return weight;
}

/**
 * Changes to one paged tree, worked out in memory and saved later in one commit.
 *
 * A sorted list of edits goes down the tree once. Each page that it touches is taken out as a draft, which may grow to
 * any size; on the way up, the parent joins a draft that shrank too far to a neighbour, and cuts drafts into new pages.
 *
 * Invariants: a stored page is never changed, and its id never returns; no page is empty; all leaves are at one depth;
 * a child holds the keys from its separator up to the next; a ref counts the entries under it, and in a summed tree
 * holds their total. A page outgrows `pageBytes` only as a leaf of one entry or a branch of two children.
 */
import { slot } from '../../btree/node.js';
import type { Bytes } from '../../keys/bytes.js';
import type { Diff } from '../diff.js';
import { isSummed, type TreeId } from '../engine.js';
import { encodeVector, minus, sumOf } from '../vector.js';
import {
  countOf,
  ENTRY_BYTES,
  HEADER_BYTES,
  idOf,
  makeRef,
  Page,
  type PageId,
  type Ref,
  route,
  totalOf,
} from './page.js';
import { type Edit, encodePage, patchPage } from './page-writer.js';
import type { PageSink, PageSource } from './pages.js';
import { emptyRoot, type Root } from './root.js';

/** For a write. The slack lets the entries of a page grow a little before it splits. */
export const WRITE_FILL = 0.9;
/** A page that shrinks below this share of its room is joined to a neighbour. */
const UNDERFULL = 0.3;
/** With more edits than this, a leaf is likely to split, and is decoded straight away. */
const MOST_PATCHES = 32;

/** The entries of a page to be. In a branch, the first key is `low`. */
interface Draft {
  /** 1 for a leaf. */
  readonly level: number;
  /** The separator that its parent has for it. */
  readonly low: Bytes;
  readonly keys: Bytes[];
  readonly values: Bytes[];
}

export class TreeWriter {
  /** The size of the pages that wait to be saved. */
  bytes = 0;
  private root: Root;
  private nextId: PageId;
  private readonly added = new Map<PageId, Buffer>();
  private readonly removed: PageId[] = [];
  private readonly room: number;

  /** `fill` is the share of a page to use when a draft is cut into several. */
  constructor(
    private readonly store: PageSource<never>,
    readonly tree: TreeId,
    readonly base: Root,
    pageBytes: number,
    private readonly fill: number,
  ) {
    this.root = this.base;
    this.nextId = this.base.nextId;
    this.room = pageBytes - HEADER_BYTES;
  }

  /** The keys must ascend. Reads and writes each page on the way to an edit once. */
  apply(edits: readonly Edit[]): void {
    if (edits.length === 0) return;
    const { height, ref } = this.root;
    let top = this.edit(height === 0 ? blank(1, '') : this.take(ref, height, ''), edits, true);
    while (top.level > 1 && top.keys.length === 1) top = this.take(slot(top.values, 0), top.level - 1, '');
    while (top.keys.length > 0) {
      const parent = blank(top.level + 1, '');
      this.place(top, parent, true);
      if (parent.keys.length === 1) {
        this.root = { height: top.level, nextId: this.nextId, ref: slot(parent.values, 0) };
        return;
      }
      top = parent;
    }
    this.root = emptyRoot(this.nextId);
  }

  /** For use in a commit, and only if the tree still has the root `base`. */
  save(sink: PageSink): void {
    for (const id of this.removed) sink.removePage(this.tree, id);
    for (const [id, page] of this.added) sink.putPage(this.tree, id, page);
    sink.putRoot(this.tree, this.root);
  }

  /** `rightmost` says that no page of the same level follows. */
  private edit(draft: Draft, edits: readonly Edit[], rightmost: boolean): Draft {
    return draft.level === 1 ? editLeaf(draft, edits) : this.editBranch(draft, edits, rightmost);
  }

  private editBranch({ level, low, keys, values }: Draft, edits: readonly Edit[], rightmost: boolean): Draft {
    const branch = blank(level, low);
    const editsByChild = groupByChild(keys, edits);
    let underfull: Draft | undefined;
    for (let index = 0; index < keys.length; index++) {
      const own = editsByChild.get(index);
      const ref = underfull === undefined ? this.patch(slot(values, index), level - 1, own) : undefined;
      if (ref !== undefined) {
        add(branch, slot(keys, index), ref);
        continue;
      }
      const atEdge = rightmost && index === keys.length - 1;
      const old = this.take(slot(values, index), level - 1, slot(keys, index));
      const edited = own === undefined ? old : this.edit(old, own, atEdge);
      const child = underfull === undefined ? edited : join(underfull, edited);
      const size = sizeOf(child);
      // Only shrinking starts a join, or a small page beside a huge entry would rewrite that entry at every change.
      const joins = size > 0 && size < this.room * UNDERFULL && (underfull !== undefined || size < sizeOf(old));
      underfull = joins ? child : undefined;
      if (!joins) this.place(child, branch, atEdge);
    }
    if (underfull !== undefined) {
      const [separator, ref] = [branch.keys.pop(), branch.values.pop()];
      const alone = separator === undefined || ref === undefined;
      this.place(alone ? underfull : join(this.take(ref, level - 1, separator), underfull), branch, false);
    }
    // If the first child is gone, the next one takes over its range.
    if (branch.keys.length > 0) branch.keys[0] = low;
    return branch;
  }

  /** The ref of a page after its edits, if it can do without a draft: it has none, or is a leaf that stays one page. */
  private patch(ref: Ref, level: number, edits: readonly Edit[] | undefined): Ref | undefined {
    if (edits === undefined) return ref;
    if (level > 1 || edits.length > MOST_PATCHES) return undefined;
    const old = this.page(idOf(ref));
    const page = patchPage(old, edits, this.room * UNDERFULL, HEADER_BYTES + this.room);
    if (page === undefined) return undefined;
    const total = isSummed(this.tree) ? totalAfter(edits, old, totalOf(ref)) : '';
    this.removePage(idOf(ref));
    return makeRef(this.addPage(page), new Page(page).size, total);
  }

  /** Removes a page from the tree, and returns what it held. */
  private take(ref: Ref, level: number, low: Bytes): Draft {
    const id = idOf(ref);
    const contents = level > 1 && !this.added.has(id) ? this.store.branch(this.tree, id) : this.page(id).contents();
    this.removePage(id);
    return {
      level,
      low,
      keys: level > 1 ? contents.keys.with(0, low) : [...contents.keys],
      values: [...contents.values],
    };
  }

  /**
   * Cuts a draft into pages, and adds them to `parent`. They come out even, except at the right edge of the tree: keys
   * that ascend never return to a page, so there each is filled and the last takes what is left.
   */
  private place(draft: Draft, parent: Draft, atEdge: boolean): void {
    const { level, keys, values } = draft;
    const filled = this.room * this.fill;
    const fewest = level === 1 ? 1 : 2;
    for (let from = 0, rest = sizeOf(draft); from < keys.length; ) {
      const target = rest <= this.room ? rest : atEdge ? filled : rest / Math.ceil(rest / filled);
      let to = from;
      let size = 0;
      for (; to < keys.length; to++) {
        const next = entrySize(draft, to);
        if (to - from >= fewest && (size >= target || size + next > this.room)) break;
        size += next;
      }
      const page = { keys: keys.slice(from, to), values: values.slice(from, to) };
      if (level > 1) page.keys[0] = '';
      const count = level === 1 ? to - from : page.values.reduce((sum, ref) => sum + countOf(ref), 0);
      const total = isSummed(this.tree)
        ? encodeVector(sumOf(level === 1 ? page.values : page.values.map(totalOf)))
        : '';
      add(parent, separatorAt(draft, from), makeRef(this.addPage(encodePage(page)), count, total));
      from = to;
      rest -= size;
    }
  }

  private page(id: PageId): Page {
    const unsaved = this.added.get(id);
    return unsaved === undefined ? this.store.page(this.tree, id) : new Page(unsaved);
  }

  private removePage(id: PageId): void {
    this.bytes -= this.added.get(id)?.length ?? 0;
    if (!this.added.delete(id)) this.removed.push(id);
  }

  private addPage(page: Buffer): PageId {
    this.added.set(this.nextId, page);
    this.bytes += page.length;
    return this.nextId++;
  }
}

export function editsIn(diff: Diff, tree: TreeId): Edit[] {
  return Array.from(diff.changes(tree), ({ key, after }) => ({ key, value: after }));
}

function blank(level: number, low: Bytes): Draft {
  return { level, low, keys: [], values: [] };
}

function add(draft: Draft, key: Bytes, value: Bytes): void {
  draft.keys.push(key);
  draft.values.push(value);
}

function join(left: Draft, right: Draft): Draft {
  return { ...left, keys: left.keys.concat(right.keys), values: left.values.concat(right.values) };
}

function entrySize({ keys, values }: Draft, index: number): number {
  return ENTRY_BYTES + slot(keys, index).length + slot(values, index).length;
}

function sizeOf(draft: Draft): number {
  let size = 0;
  for (let index = 0; index < draft.keys.length; index++) size += entrySize(draft, index);
  return size;
}

function editLeaf({ low, keys, values }: Draft, edits: readonly Edit[]): Draft {
  const leaf = blank(1, low);
  let index = 0;
  for (const { key, value } of edits) {
    for (; index < keys.length && slot(keys, index) < key; index++) add(leaf, slot(keys, index), slot(values, index));
    if (index < keys.length && keys[index] === key) index++;
    if (value !== undefined) add(leaf, key, value);
  }
  for (; index < keys.length; index++) add(leaf, slot(keys, index), slot(values, index));
  return leaf;
}

/** Exact arithmetic lets a leaf's total follow its edits, with no need to read the entries that stay. */
function totalAfter(edits: readonly Edit[], leaf: Page, total: Bytes): Bytes {
  const written = edits.map(({ value }) => value ?? '');
  const replaced = edits.map(({ key }) => leaf.get(key) ?? '');
  return encodeVector(minus(sumOf([total, ...written]), sumOf(replaced)));
}

function groupByChild(separators: readonly Bytes[], edits: readonly Edit[]): Map<number, readonly Edit[]> {
  const groups = new Map<number, readonly Edit[]>();
  for (let from = 0; from < edits.length; ) {
    const child = route(separators, slot(edits, from).key);
    const next = separators[child + 1];
    let to = next === undefined ? edits.length : from + 1;
    while (next !== undefined && to < edits.length && slot(edits, to).key < next) to++;
    groups.set(child, edits.slice(from, to));
    from = to;
  }
  return groups;
}

/** The separator of the page that starts at `index`. Between leaves it is as short as can be, to keep branches wide. */
function separatorAt({ level, low, keys }: Draft, index: number): Bytes {
  if (index === 0) return low;
  const key = slot(keys, index);
  if (level > 1) return key;
  const previous = slot(keys, index - 1);
  let shared = 0;
  while (key.charCodeAt(shared) === previous.charCodeAt(shared)) shared++;
  return key.slice(0, shared + 1);
}

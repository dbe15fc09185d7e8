/**
 * A reader as it would be after a diff, with neither of them changed.
 *
 * Invariant: the diff's `before` side is a subset of the base, and its `after` side shares no key with what is left.
 * So every count and total is base + after - before, and nothing here walks over the keys that the diff touched.
 */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { beyond, isEmpty, justAfter, type Range } from '../keys/range.js';
import type { BytesTree, Diff, Sides } from './diff.js';
import type { Batch, Entry, Reader, TreeId } from './engine.js';
import { totalBefore } from './heap-totals.js';
import { scanTree } from './scan.js';
import { minus, plus, type Vector } from './vector.js';

/** The diff's before-images must be what `base` holds. Later changes to the diff do not show. O(trees). */
export function overlay(base: Reader, diff: Diff): Reader {
  return diff.isEmpty ? base : new Overlay(base, diff.clone());
}

/** The same for a diff that never changes, at no cost. */
export function overlayFixed(base: Reader, diff: Diff): Reader {
  return diff.isEmpty ? base : new Overlay(base, diff);
}

class Overlay implements Reader {
  constructor(
    private readonly base: Reader,
    private readonly diff: Diff,
  ) {}

  get(tree: TreeId, keys: readonly Bytes[], maxBytes?: number): Promise<(Bytes | undefined)[]> {
    const sides = this.diff.sides(tree);
    return sides ? this.getChanged(tree, sides, keys, maxBytes) : this.base.get(tree, keys, maxBytes);
  }

  scan(tree: TreeId, range: Range, reverse: boolean, limit: number): Promise<Batch> {
    const sides = this.diff.sides(tree);
    return sides ? this.scanChanged(tree, sides, range, reverse, limit) : this.base.scan(tree, range, reverse, limit);
  }

  rank(tree: TreeId, keys: readonly Bytes[]): Promise<number[]> {
    const sides = this.diff.sides(tree);
    const ranks = this.base.rank(tree, keys);
    if (sides === undefined) return ranks;
    const shift = (key: Bytes): number => sides.after.lowerBound(key) - sides.before.lowerBound(key);
    return ranks.then((inBase) => keys.map((key, i) => present(inBase[i]) + shift(key)));
  }

  async totals(tree: TreeId, keys: readonly Bytes[]): Promise<Vector[]> {
    const sides = this.diff.sides(tree);
    const inBase = await this.base.totals(tree, keys);
    if (sides === undefined) return inBase;
    const shift = (key: Bytes): Vector => minus(totalBefore(sides.after, key), totalBefore(sides.before, key));
    return keys.map((key, i) => plus(present(inBase[i]), shift(key)));
  }

  /** Two binary searches over the diff's keys, with one rank in the base for each step. */
  async keyAt(tree: TreeId, position: number): Promise<Bytes | undefined> {
    const sides = this.diff.sides(tree);
    if (sides === undefined) return this.base.keyAt(tree, position);
    const written = await countLeading(sides.after, async (key) => (await rankOf(this, tree, key)) < position);
    const next = sides.after.at(written)?.[0];
    if (next !== undefined && (await rankOf(this, tree, next)) === position) return next;
    // The key is one that the diff left alone, and this many such keys precede it.
    const kept = position - written;
    const hidden = await countLeading(sides.before, async (key, i) => (await rankOf(this.base, tree, key)) - i <= kept);
    return this.base.keyAt(tree, kept + hidden);
  }

  private async getChanged(
    tree: TreeId,
    sides: Sides,
    keys: readonly Bytes[],
    maxBytes?: number,
  ): Promise<(Bytes | undefined)[]> {
    const values: (Bytes | undefined)[] = [];
    const untouched: Bytes[] = [];
    const places: number[] = [];
    for (const key of keys) {
      const value = sides.after.get(key);
      if (value === undefined && sides.before.get(key) === undefined) {
        untouched.push(key);
        places.push(values.length);
      }
      values.push(value);
    }
    if (untouched.length === 0) return values;
    const inBase = await this.base.get(tree, untouched, maxBytes);
    for (const [i, place] of places.entries()) values[place] = inBase[i];
    return values;
  }

  private async scanChanged(tree: TreeId, sides: Sides, range: Range, reverse: boolean, limit: number): Promise<Batch> {
    const batch = applyTo(await this.base.scan(tree, range, reverse, limit), sides, range, reverse, limit);
    if (batch.done || batch.entries.length > 0) return batch;
    // The whole batch was deleted, and the run may be long: jump over it by position.
    const edge = await rankOf(this, tree, reverse ? range.high : range.low);
    const first = reverse && edge === 0 ? undefined : await this.keyAt(tree, reverse ? edge - 1 : edge);
    if (first === undefined) return { entries: [], done: true };
    const rest = reverse ? { low: range.low, high: justAfter(first) } : { low: first, high: range.high };
    if (isEmpty(rest)) return { entries: [], done: true };
    return applyTo(await this.base.scan(tree, rest, reverse, limit), sides, rest, reverse, limit);
  }
}

/** Applies the diff to the stretch of `range` that a batch of the base covers. That may leave nothing of it. */
function applyTo(batch: Batch, { before, after }: Sides, range: Range, reverse: boolean, limit: number): Batch {
  const covered = batch.done ? range : through(range, present(batch.entries.at(-1)).key, reverse);
  const hides = before.lowerBound(covered.low) < before.lowerBound(covered.high);
  const kept = hides ? batch.entries.filter(({ key }) => before.get(key) === undefined) : batch.entries;
  const written = scanTree(after, covered, reverse, limit);
  if (written.entries.length === 0) return { entries: kept, done: batch.done };
  const entries = merge(kept, written.entries, reverse, limit);
  return { entries, done: batch.done && written.done && entries.length === kept.length + written.entries.length };
}

/** The part of `range` that a scan has passed once it has returned `key`. */
function through(range: Range, key: Bytes, reverse: boolean): Range {
  const rest = beyond(range, key, reverse);
  return reverse ? { low: rest.high, high: range.high } : { low: range.low, high: rest.low };
}

function merge(a: readonly Entry[], b: readonly Entry[], reverse: boolean, limit: number): Entry[] {
  const merged: Entry[] = [];
  for (let i = 0, j = 0; merged.length < Math.min(limit, a.length + b.length); ) {
    const [left, right] = [a[i], b[j]];
    const leftFirst = left !== undefined && (right === undefined || left.key < right.key !== reverse);
    merged.push(present(leftFirst ? a[i++] : b[j++]));
  }
  return merged;
}

async function rankOf(reader: Reader, tree: TreeId, key: Bytes): Promise<number> {
  return present((await reader.rank(tree, [key]))[0]);
}

/** How many keys pass a test that holds up to some position, and never after it. */
async function countLeading(
  tree: BytesTree,
  test: (key: Bytes, position: number) => Promise<boolean>,
): Promise<number> {
  let low = 0;
  for (let high = tree.size; low < high; ) {
    const middle = (low + high) >>> 1;
    if (await test(present(tree.at(middle))[0], middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

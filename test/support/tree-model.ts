import { expect } from 'vitest';
import { type Bytes, compareBytes } from '../../src/keys/bytes.js';
import { beyond, END, EVERYTHING, type Range } from '../../src/keys/range.js';
import { Diff } from '../../src/storage/diff.js';
import { type Entry, isSummed, type Reader, type TreeId } from '../../src/storage/engine.js';
import { exactOf } from '../../src/storage/exact.js';
import { encodeVector, sumOf } from '../../src/storage/vector.js';
import type { Random } from './random.js';

/** The last is a summed tree. */
export const TREES = [1, 2, 2 ** 32 - 1];

/** Short keys that collide and are prefixes of each other, and now and then one longer than LMDB's own limit. */
export function randomKey(random: Random): Bytes {
  const tail = Array.from({ length: random.int(0, 3) }, () => random.pick(['\x00', 'a', '\x80', '\xff'])).join('');
  return random.pick(['\x00', 'm', '\xfe']) + (random.chance(0.03) ? 'x'.repeat(2_500) : '') + tail;
}

export function randomValue(random: Random): Bytes {
  const length = random.chance(0.03) ? 700 : random.int(0, 4);
  return String.fromCharCode(...Array.from({ length }, () => random.int(0, 255)));
}

function randomVector(random: Random): Bytes {
  const amounts = [0, 1, -7, 0.1, -2.5, 2 ** 53 - 1, -(2n ** 63n), ...(random.chance(0.05) ? [1e300, 5e-324] : [])];
  return encodeVector(Array.from({ length: random.int(0, 3) }, () => exactOf(random.pick(amounts))));
}

/** What a reader should show, kept in plain maps. */
export class TreeModel {
  constructor(private readonly trees = new Map<TreeId, Map<Bytes, Bytes>>()) {}

  clone(): TreeModel {
    return new TreeModel(structuredClone(this.trees));
  }

  get(tree: TreeId, key: Bytes): Bytes | undefined {
    return this.trees.get(tree)?.get(key);
  }

  entries(tree: TreeId, { low, high } = EVERYTHING): Entry[] {
    const all = Array.from(this.trees.get(tree) ?? [], ([key, value]) => ({ key, value }));
    return all.filter(({ key }) => key >= low && key < high).sort((a, b) => compareBytes(a.key, b.key));
  }

  /** Changes the model, and records the change in `diff`. */
  write(diff: Diff, tree: TreeId, key: Bytes, value: Bytes | undefined): void {
    const entries = this.trees.get(tree) ?? new Map<Bytes, Bytes>();
    this.trees.set(tree, entries);
    diff.record(tree, key, entries.get(key), value);
    if (value === undefined) entries.delete(key);
    else entries.set(key, value);
  }

  /** Inserts, replaces and deletes, sometimes a whole run of keys. */
  writeRandomly(random: Random, steps: number, diff = new Diff(3)): Diff {
    for (let step = 0; step < steps; step++) {
      const [tree, key] = [random.pick(TREES), randomKey(random)];
      this.write(
        diff,
        tree,
        key,
        random.chance(0.25) ? undefined : (isSummed(tree) ? randomVector : randomValue)(random),
      );
      if (!random.chance(0.01)) continue;
      const run = this.entries(tree, { low: key, high: randomKey(random) });
      for (const entry of run) this.write(diff, tree, entry.key, undefined);
    }
    return diff;
  }

  /** Checks every kind of read against the model. */
  async expectShownBy(reader: Reader, random: Random): Promise<void> {
    for (const tree of TREES) {
      const all = this.entries(tree);
      const keys = ['', END, ...Array.from({ length: 20 }, () => randomKey(random))];
      const stored = keys.slice(2);
      expect(await reader.get(tree, stored)).toEqual(stored.map((key) => this.get(tree, key)));
      expect(await reader.rank(tree, keys)).toEqual(keys.map((key) => all.filter((each) => each.key < key).length));
      if (isSummed(tree)) {
        const totals = keys.map((key) => sumOf(all.filter((each) => each.key < key).map(({ value }) => value)));
        expect((await reader.totals(tree, keys)).map(encodeVector)).toEqual(totals.map(encodeVector));
      }
      for (const position of [0, all.length, ...keys.slice(12).map(() => random.int(0, all.length))]) {
        expect(await reader.keyAt(tree, position)).toBe(all[position]?.key);
      }
      for (const range of [EVERYTHING, ...[1, 2, 3].map(() => ({ low: random.pick(keys), high: random.pick(keys) }))]) {
        const [reverse, limit] = [random.chance(0.5), random.pick([1, 2, 7, 1_000])];
        const expected = this.entries(tree, range);
        expect(await scanAll(reader, tree, range, reverse, limit)).toEqual(reverse ? expected.reverse() : expected);
      }
    }
  }
}

async function scanAll(reader: Reader, tree: TreeId, range: Range, reverse: boolean, limit: number): Promise<Entry[]> {
  const { entries, done } = await reader.scan(tree, range, reverse, limit);
  if (entries.length > limit) expect.fail(`${entries.length} entries came for a limit of ${limit}.`);
  if (done) return [...entries];
  const last = entries.at(-1) ?? expect.fail('An empty batch must be the last.');
  return [...entries, ...(await scanAll(reader, tree, beyond(range, last.key, reverse), reverse, limit))];
}

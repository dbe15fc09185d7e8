/**
 * A stable sort of keys that lie inside one string, by their bytes from the left. It makes no object for a key, and
 * reads a prefix that many keys share once for each key, where a comparison sort would read it log n times.
 */
import type { Bytes } from '../keys/bytes.js';

/** One for each byte, after one for the keys that have ended. */
const BUCKETS = 257;
/** Up to this many keys, insertion beats a pass over all the buckets. */
const FEW = 12;

/** Key `i` is `text` from `starts[i]` up to `ends[i]`. Returns the numbers of the keys, in order. */
export function radixOrder(text: Bytes, starts: Uint32Array, ends: Uint32Array): Uint32Array {
  const order = starts.map((_, key) => key);
  const moved = new Uint32Array(order.length);
  const buckets = new Uint16Array(order.length);
  const places = new Uint32Array(BUCKETS);

  function bucketOf(key: number, depth: number): number {
    const at = (starts[key] ?? 0) + depth;
    return at < (ends[key] ?? 0) ? text.charCodeAt(at) + 1 : 0;
  }

  function precedes(a: number, b: number, shared: number): boolean {
    for (let depth = shared; ; depth++) {
      const bucket = bucketOf(a, depth);
      const other = bucketOf(b, depth);
      if (bucket !== other || bucket === 0) return bucket < other;
    }
  }

  function insertionSort(from: number, to: number, depth: number): void {
    for (let i = from + 1; i < to; i++) {
      const key = order[i] ?? 0;
      let place = i;
      for (; place > from && precedes(key, order[place - 1] ?? 0, depth); place--) order[place] = order[place - 1] ?? 0;
      order[place] = key;
    }
  }

  /** Stretches of `order` whose keys agree on their first `depth` bytes. A stack, because keys have any length. */
  const pending: [from: number, to: number, depth: number][] = [[0, order.length, 0]];

  function distribute(from: number, to: number, depth: number): void {
    let lowest = BUCKETS;
    let highest = 0;
    for (let i = from; i < to; i++) {
      const bucket = bucketOf(order[i] ?? 0, depth);
      buckets[i] = bucket;
      places[bucket] = (places[bucket] ?? 0) + 1;
      if (bucket < lowest) lowest = bucket;
      if (bucket > highest) highest = bucket;
    }
    for (let bucket = lowest, place = from; bucket <= highest; bucket++) {
      const count = places[bucket] ?? 0;
      if (count > 1 && bucket > 0) pending.push([place, place + count, depth + 1]);
      places[bucket] = place;
      place += count;
    }
    if (lowest < highest) {
      for (let i = from; i < to; i++) {
        const bucket = buckets[i] ?? 0;
        const place = places[bucket] ?? 0;
        moved[place] = order[i] ?? 0;
        places[bucket] = place + 1;
      }
      order.set(moved.subarray(from, to), from);
    }
    places.fill(0, lowest, highest + 1);
  }

  for (let stretch = pending.pop(); stretch !== undefined; stretch = pending.pop()) {
    const [from, to, depth] = stretch;
    if (to - from <= FEW) insertionSort(from, to, depth);
    else distribute(from, to, depth);
  }
  return order;
}

/**
 * A stable sort of keys that lie inside one array, by their bytes from the left. It makes no object for a key, and
 * reads a prefix that many keys share once for each key, where a comparison sort would read it log n times.
 */

/** One for each byte, after one for the keys that have ended. */
const BUCKETS = 257;
/** Up to this many keys, insertion beats a pass over all the buckets. */
const FEW = 12;

/** Key `i` is `bytes` from `starts[i]` up to `ends[i]`. Returns the numbers of the keys, in order. */
export function radixOrder(bytes: Uint8Array, starts: Uint32Array, ends: Uint32Array): Uint32Array {
  const sort = new RadixSort(bytes, starts, ends);
  for (let stretch = sort.pending.pop(); stretch !== undefined; stretch = sort.pending.pop()) sort.advance(...stretch);
  return sort.order;
}

class RadixSort {
  readonly order: Uint32Array;
  /** Stretches of `order` whose keys agree on their first `depth` bytes. A stack, because keys have any length. */
  readonly pending: [from: number, to: number, depth: number][];
  private readonly moved: Uint32Array;
  private readonly buckets: Uint16Array;
  private readonly places = new Uint32Array(BUCKETS);

  constructor(
    private readonly bytes: Uint8Array,
    private readonly starts: Uint32Array,
    private readonly ends: Uint32Array,
  ) {
    const { length } = starts;
    this.order = new Uint32Array(length);
    for (let key = 0; key < length; key++) this.order[key] = key;
    this.pending = [[0, length, 0]];
    this.moved = new Uint32Array(length);
    this.buckets = new Uint16Array(length);
  }

  /** Sorts a stretch, or cuts it into smaller ones. */
  advance(from: number, to: number, depth: number): void {
    if (to - from <= FEW) this.insertionSort(from, to, depth);
    else if (!this.isSorted(from, to, depth)) this.distribute(from, to, depth);
  }

  private precedes(a: number, b: number, depth: number): boolean {
    const { bytes, starts, ends } = this;
    const endOfA = ends[a] ?? 0;
    const endOfB = ends[b] ?? 0;
    for (let i = (starts[a] ?? 0) + depth, j = (starts[b] ?? 0) + depth; j < endOfB; i++, j++) {
      if (i === endOfA) return true;
      const difference = (bytes[i] ?? 0) - (bytes[j] ?? 0);
      if (difference !== 0) return difference < 0;
    }
    return false;
  }

  /** Keys that differ only in a time or an id often come in order. If they do not, that soon shows. */
  private isSorted(from: number, to: number, depth: number): boolean {
    const { order } = this;
    for (let i = from + 1; i < to; i++) if (this.precedes(order[i] ?? 0, order[i - 1] ?? 0, depth)) return false;
    return true;
  }

  private insertionSort(from: number, to: number, depth: number): void {
    const { order } = this;
    for (let i = from + 1; i < to; i++) {
      const key = order[i] ?? 0;
      let place = i;
      for (; place > from && this.precedes(key, order[place - 1] ?? 0, depth); place--) {
        order[place] = order[place - 1] ?? 0;
      }
      order[place] = key;
    }
  }

  private distribute(from: number, to: number, depth: number): void {
    const { bytes, starts, ends, order, moved, buckets, places } = this;
    let lowest = BUCKETS;
    let highest = 0;
    for (let i = from; i < to; i++) {
      const key = order[i] ?? 0;
      const at = (starts[key] ?? 0) + depth;
      const bucket = at < (ends[key] ?? 0) ? (bytes[at] ?? 0) + 1 : 0;
      buckets[i] = bucket;
      places[bucket] = (places[bucket] ?? 0) + 1;
      if (bucket < lowest) lowest = bucket;
      if (bucket > highest) highest = bucket;
    }
    for (let bucket = lowest, place = from; bucket <= highest; bucket++) {
      const count = places[bucket] ?? 0;
      if (count > 1 && bucket > 0) this.pending.push([place, place + count, depth + 1]);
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
}

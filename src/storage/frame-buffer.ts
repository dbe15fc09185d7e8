/** Frames that wait to be sorted. They lie outside the heap, so the garbage collector never copies them. */
import { type Bytes, fromArray } from '../keys/bytes.js';
import { LONG } from './frames.js';
import { radixOrder } from './radix-sort.js';

const CHUNK_BYTES = 64 * 2 ** 10;
/** The two lengths of a frame take no more than this. */
const LENGTH_BYTES = 10;

/** Frames in order of key. A chunk holds whole frames, and is good until the next one is asked for. */
export interface SortedFrames {
  readonly lowest: Bytes;
  readonly highest: Bytes;
  readonly chunks: Iterable<Uint8Array>;
}

export class FrameBuffer {
  /** The number of frames. */
  count = 0;
  /** The bytes that they take. */
  size = 0;
  private bytes = new Uint8Array(0);
  /** Where each frame starts, and then where the last one ends. */
  private edges = new Uint32Array(1);

  /** The key and the value each come in pieces. */
  add(key: readonly Bytes[], value: readonly Bytes[]): void {
    const keyLength = lengthOf(key);
    const valueLength = lengthOf(value);
    const end = this.size + keyLength + valueLength + LENGTH_BYTES;
    if (end > this.bytes.length) this.bytes = filledFrom(new Uint8Array(2 * end), this.bytes);
    if (++this.count === this.edges.length) this.edges = filledFrom(new Uint32Array(2 * this.count), this.edges);
    this.size = writeField(this.bytes, writeField(this.bytes, this.size, key, keyLength), value, valueLength);
    this.edges[this.count] = this.size;
  }

  /** Keeps the memory, for the next frames. */
  clear(): void {
    this.count = 0;
    this.size = 0;
  }

  /** Frames with equal keys stay as they were added. */
  sorted(): SortedFrames {
    const [starts, ends] = this.keyBounds();
    const order = radixOrder(this.bytes, starts, ends);
    const keyOf = (frame = 0): Bytes => fromArray(this.bytes.subarray(starts[frame], ends[frame]));
    const chunks = order.every((frame, place) => frame === place) ? this.asAdded() : this.rearranged(order);
    return { lowest: keyOf(order[0]), highest: keyOf(order.at(-1)), chunks };
  }

  private *asAdded(): Generator<Uint8Array, void> {
    let start = 0;
    for (let frame = 1; frame <= this.count; frame++) {
      const end = this.edges[frame] ?? 0;
      if (end - start < CHUNK_BYTES && frame < this.count) continue;
      yield this.bytes.subarray(start, end);
      start = end;
    }
  }

  private *rearranged(order: Uint32Array): Generator<Uint8Array, void> {
    const { bytes, edges } = this;
    let chunk = new Uint8Array(0);
    let size = 0;
    for (let i = 0; i < order.length; i++) {
      const frame = order[i] ?? 0;
      const start = edges[frame] ?? 0;
      const end = edges[frame + 1] ?? 0;
      if (size + end - start > chunk.length) {
        if (size > 0) yield chunk.subarray(0, size);
        if (end - start > chunk.length) chunk = new Uint8Array(Math.max(end - start, CHUNK_BYTES));
        size = 0;
      }
      for (let at = start; at < end; at++) chunk[size++] = bytes[at] ?? 0;
    }
    if (size > 0) yield chunk.subarray(0, size);
  }

  private keyBounds(): [starts: Uint32Array, ends: Uint32Array] {
    const view = new DataView(this.bytes.buffer);
    const starts = new Uint32Array(this.count);
    const ends = new Uint32Array(this.count);
    for (let frame = 0; frame < this.count; frame++) {
      const edge = this.edges[frame] ?? 0;
      const first = view.getUint8(edge);
      const start = edge + (first === LONG ? 5 : 1);
      starts[frame] = start;
      ends[frame] = start + (first === LONG ? view.getUint32(edge + 1) : first);
    }
    return [starts, ends];
  }
}

function lengthOf(pieces: readonly Bytes[]): number {
  let length = 0;
  for (let p = 0; p < pieces.length; p++) length += (pieces[p] ?? '').length;
  return length;
}

/** Returns where the field ends. */
function writeField(bytes: Uint8Array, start: number, pieces: readonly Bytes[], length: number): number {
  let at = start;
  bytes[at++] = Math.min(length, LONG);
  if (length >= LONG) for (let shift = 24; shift >= 0; shift -= 8) bytes[at++] = length >>> shift;
  for (let p = 0; p < pieces.length; p++) {
    const piece = pieces[p] ?? '';
    for (let i = 0, end = piece.length; i < end; i++) bytes[at++] = piece.charCodeAt(i);
  }
  return at;
}

function filledFrom<T extends Uint8Array | Uint32Array>(larger: T, old: T): T {
  larger.set(old);
  return larger;
}

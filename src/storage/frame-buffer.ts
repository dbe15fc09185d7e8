/** Frames that wait to be sorted. They lie outside the heap, so the garbage collector never copies them. */
import type { Bytes } from '../keys/bytes.js';
import { LONG, type PackedFrames } from './frames.js';

/** The two lengths of a frame take no more than this. */
const LENGTH_BYTES = 10;

export class FrameBuffer implements PackedFrames {
  count = 0;
  /** The bytes that the frames take. */
  size = 0;

  /** It starts empty, whatever the arrays hold. */
  constructor(
    public bytes = new Uint8Array(0),
    public edges = new Uint32Array(1),
  ) {}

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

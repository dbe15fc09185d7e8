/**
 * Entries packed into one string, for the sorter. A frame is a key and then a value, each after its length: one byte
 * if under 255, else 255 and four bytes.
 */
import { type Bytes, fromUint32, readUint } from '../keys/bytes.js';

export const LONG = 0xff;

/** Frames in an array of bytes, which may be longer than they need. So may `edges`. */
export interface PackedFrames {
  readonly count: number;
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Where each frame starts, and then where the last one ends. */
  readonly edges: Uint32Array<ArrayBuffer>;
}

export function lengthPrefix({ length }: Bytes): Bytes {
  return length < LONG ? String.fromCharCode(length) : `\xff${fromUint32(length)}`;
}

/** Steps through frames without copying them. */
export class FrameCursor {
  keyStart = 0;
  keyEnd = 0;
  valueStart = 0;
  /** Where the current frame ends, and the next one starts. */
  end = 0;

  constructor(readonly frames: Bytes) {}

  get key(): Bytes {
    return this.frames.slice(this.keyStart, this.keyEnd);
  }

  get value(): Bytes {
    return this.frames.slice(this.valueStart, this.end);
  }

  /** Moves to the next frame, which at first is the first one. False if there is none. */
  next(): boolean {
    if (this.end === this.frames.length) return false;
    this.keyStart = this.skipField();
    this.keyEnd = this.end;
    this.valueStart = this.skipField();
    return true;
  }

  /** Returns where the field's bytes start. */
  private skipField(): number {
    const first = this.frames.charCodeAt(this.end);
    const start = this.end + (first === LONG ? 5 : 1);
    this.end = start + (first === LONG ? readUint(this.frames, start - 4, 4) : first);
    return start;
  }
}

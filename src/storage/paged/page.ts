/**
 * The one format of all pages, leaves and branches alike.
 *
 *     offset width (1) | entries (2) | where each key and each value starts | key value key value ...
 *
 * Offsets take two bytes, or four in a page too long for that. Numbers are written most significant byte first.
 * A branch's keys are separators, the first of them empty, and its values are refs.
 */
import { slot } from '../../btree/node.js';
import { CanopyError } from '../../errors/canopy-error.js';
import { type Bytes, fromUint53, readUint } from '../../keys/bytes.js';

export const PAGE_FORMAT = 1;
/** With LMDB's header of 24 bytes, this fills exactly one of its overflow pages. */
export const PAGE_BYTES = 4072;
export const HEADER_BYTES = 3;
/** What an entry takes besides its key and value. */
export const ENTRY_BYTES = 4;
export const NUMBER_BYTES = 7;

export function checkPageFormat(place: string, format: number): void {
  if (format === PAGE_FORMAT) return;
  const message = `${place}: its page format is ${format}, and this version reads ${PAGE_FORMAT}. Upgrade canopyql.`;
  throw new CanopyError('SCHEMA_MISMATCH', message);
}

/** Counts from 1 within a tree, and is never used twice. */
export type PageId = number;

/** A page's id, then the number of entries under it. In a summed tree, the total of their values follows. */
export type Ref = Bytes;

export function makeRef(id: PageId, count: number, total: Bytes = ''): Ref {
  return fromUint53(id) + fromUint53(count) + total;
}

export function idOf(ref: Ref): PageId {
  return readUint(ref, 0, NUMBER_BYTES);
}

export function countOf(ref: Ref): number {
  return readUint(ref, NUMBER_BYTES, NUMBER_BYTES);
}

/** An encoded vector. */
export function totalOf(ref: Ref): Bytes {
  return ref.slice(2 * NUMBER_BYTES);
}

export interface Contents {
  readonly keys: readonly Bytes[];
  readonly values: readonly Bytes[];
}

/** Reads a page in place, making strings only of what is asked for. */
export class Page {
  readonly size: number;
  readonly wide: boolean;
  private readonly length: number;

  constructor(readonly bytes: Buffer) {
    this.wide = bytes[0] === 4;
    this.size = this.uint16(1);
    this.length = bytes.length;
  }

  /** One that stays valid when the store reuses this one's buffer. */
  copy(): Page {
    // `Buffer.from` would take a small copy from a shared pool, and a cached branch would keep all of that alive.
    const { buffer, byteOffset } = this.bytes;
    return new Page(Buffer.from(buffer.slice(byteOffset, byteOffset + this.length)));
  }

  key(index: number): Bytes {
    return this.bytes.toString('latin1', this.start(2 * index), this.start(2 * index + 1));
  }

  value(index: number): Bytes {
    return this.bytes.toString('latin1', this.start(2 * index + 1), this.start(2 * index + 2));
  }

  /** The number that starts `offset` bytes into a value. */
  numberIn(index: number, offset: number): number {
    const at = this.start(2 * index + 1) + offset;
    return (
      (this.uint16(at) * 2 ** 16 + this.uint16(at + 2)) * 2 ** 24 +
      ((this.uint16(at + 4) << 8) | (this.bytes[at + 6] ?? 0))
    );
  }

  /** How many keys sort before `key`. */
  lowerBound(key: Bytes): number {
    return this.search(key, 0);
  }

  /** How many keys sort before `key`, or equal it. */
  upperBound(key: Bytes): number {
    return this.search(key, 1);
  }

  get(key: Bytes): Bytes | undefined {
    const index = this.lowerBound(key);
    return this.holds(index, key) ? this.value(index) : undefined;
  }

  /** The entries from `from` up to `to`. They are cut from one string, since each call into Node costs more than a cut. */
  contents(from = 0, to = this.size): { keys: Bytes[]; values: Bytes[] } {
    const base = this.start(2 * from);
    const text = this.bytes.toString('latin1', base, this.start(2 * to));
    const keys: Bytes[] = [];
    const values: Bytes[] = [];
    for (let index = from, end = 0; index < to; index++) {
      const middle = this.start(2 * index + 1) - base;
      keys.push(text.slice(end, middle));
      end = this.start(2 * index + 2) - base;
      values.push(text.slice(middle, end));
    }
    return { keys, values };
  }

  holds(index: number, key: Bytes): boolean {
    if (index >= this.size) return false;
    const start = this.start(2 * index);
    if (this.start(2 * index + 1) - start !== key.length) return false;
    for (let i = 0; i < key.length; i++) if (this.bytes[start + i] !== key.charCodeAt(i)) return false;
    return true;
  }

  /** Keys are the even fields and values the odd ones. The field after the last starts where the page ends. */
  start(field: number): number {
    if (field === 2 * this.size) return this.length;
    return this.wide ? this.bytes.readUInt32BE(HEADER_BYTES + 4 * field) : this.uint16(HEADER_BYTES + 2 * field);
  }

  /** What `key` shares with the keys on both sides it shares with all between them, so no step compares that again. */
  private search(key: Bytes, pastEqual: 0 | 1): number {
    const { bytes } = this;
    let low = 0;
    for (let high = this.size, sharedBelow = 0, sharedAbove = 0; low < high; ) {
      const middle = (low + high) >>> 1;
      const start = this.start(2 * middle);
      const length = this.start(2 * middle + 1) - start;
      const most = Math.min(length, key.length);
      let shared = Math.min(sharedBelow, sharedAbove);
      let order = 0;
      for (; shared < most; shared++) {
        order = (bytes[start + shared] ?? 0) - key.charCodeAt(shared);
        if (order !== 0) break;
      }
      if ((order || length - key.length) < pastEqual) {
        low = middle + 1;
        sharedBelow = shared;
      } else {
        high = middle;
        sharedAbove = shared;
      }
    }
    return low;
  }

  private uint16(at: number): number {
    return ((this.bytes[at] ?? 0) << 8) | (this.bytes[at + 1] ?? 0);
  }
}

/** The child of a branch in which `key` belongs: the last whose separator is not above it. */
export function route(separators: readonly Bytes[], key: Bytes): number {
  let low = 1;
  for (let high = separators.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (slot(separators, middle) <= key) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

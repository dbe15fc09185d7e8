import { type Bytes, fromUint53, readUint } from '../../keys/bytes.js';
import { makeRef, NUMBER_BYTES, type PageId, type Ref } from './page.js';

/** The way into a tree. It is the only record of a tree that changes in place. */
export interface Root {
  /** The number of levels: 0 in an empty tree, whose `ref` names no page. */
  readonly height: number;
  readonly nextId: PageId;
  readonly ref: Ref;
}

export function emptyRoot(nextId: PageId): Root {
  return { height: 0, nextId, ref: makeRef(0, 0) };
}

export function encodeRoot({ height, nextId, ref }: Root): Bytes {
  return String.fromCharCode(height) + fromUint53(nextId) + ref;
}

export function decodeRoot(bytes: Bytes | undefined): Root {
  if (bytes === undefined) return emptyRoot(1);
  return { height: bytes.charCodeAt(0), nextId: readUint(bytes, 1, NUMBER_BYTES), ref: bytes.slice(1 + NUMBER_BYTES) };
}

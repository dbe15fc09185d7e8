/** The records of a store in LMDB that are not pages: its header, and the draft of a fold. */
import { type Bytes, fromUint53, readUint } from '../../keys/bytes.js';
import type { TreeId } from '../engine.js';
import { NUMBER_BYTES, PAGE_FORMAT } from '../paged/page.js';

const MAGIC = 'canopyql';

/** In tree 0, far above any revision. Garbage records follow the draft's. */
export const DRAFT_ID = 2 ** 47;
export const FIRST_GARBAGE_ID = DRAFT_ID + 1;
/** Above every page's id. */
export const ID_LIMIT = 2 ** 48 - 1;

export interface Header {
  readonly revision: number;
  /** The revision that the trees hold. The journal holds the later ones. */
  readonly folded: number;
  /** Counts every change that readers see, where `revision` counts only writes. Equal stamps mean equal contents. */
  readonly stamp: number;
  readonly claim: Claim;
}

/** A writer's request that the others let it go next. */
export interface Claim {
  readonly owner: number;
  /** How many races in a row the owner has lost. */
  readonly losses: number;
  /** When it lapses, in milliseconds since 1970. */
  readonly until: number;
}

/** A fold that has stored some of its pages, and not yet its roots. */
export interface Draft {
  readonly owner: number;
  /** When others may take it for dead, in milliseconds since 1970. */
  readonly until: number;
  readonly trees: readonly TreeId[];
}

export const NO_CLAIM: Claim = { owner: 0, losses: 0, until: 0 };

export function encodeHeader({ revision, folded, stamp, claim }: Header): Bytes {
  return (
    MAGIC + [PAGE_FORMAT, revision, stamp, claim.owner, claim.losses, claim.until, folded].map(fromUint53).join('')
  );
}

export function decodeHeader(bytes: Bytes | undefined): Header {
  if (bytes === undefined) return { revision: 0, folded: 0, stamp: 0, claim: NO_CLAIM };
  const claim = { owner: field(bytes, 3), losses: field(bytes, 4), until: field(bytes, 5) };
  return { revision: field(bytes, 1), folded: field(bytes, 6), stamp: field(bytes, 2), claim };
}

/** Undefined if the bytes are no header. */
export function formatOf(bytes: Bytes | undefined): number | undefined {
  return bytes?.startsWith(MAGIC) ? field(bytes, 0) : undefined;
}

export function encodeDraft({ owner, until, trees }: Draft): Buffer {
  return Buffer.from([owner, until, ...trees].map(fromUint53).join(''), 'latin1');
}

export function decodeDraft(bytes: Bytes | undefined): Draft | undefined {
  if (bytes === undefined) return undefined;
  const length = bytes.length / NUMBER_BYTES;
  const [owner = 0, until = 0, ...trees] = Array.from({ length }, (_, i) =>
    readUint(bytes, i * NUMBER_BYTES, NUMBER_BYTES),
  );
  return { owner, until, trees };
}

function field(header: Bytes, index: number): number {
  return readUint(header, MAGIC.length + index * NUMBER_BYTES, NUMBER_BYTES);
}

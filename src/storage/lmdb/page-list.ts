/**
 * Pages packed into one buffer, which passes between threads without a copy.
 *
 *     tree (4) | page id (6) | length (4) | bytes | tree ...
 */
import type { TreeId } from '../engine.js';
import type { PageId } from '../paged/page.js';

export type PageList = ArrayBuffer;

export interface ListedPage {
  readonly tree: TreeId;
  readonly id: PageId;
  readonly bytes: Buffer;
}

const HEAD_BYTES = 14;

/** Into lists of up to `most` pages. A page with no bytes is only named. */
export function packPages(pages: readonly { tree: TreeId; id: PageId; bytes?: Buffer }[], most: number): PageList[] {
  return Array.from({ length: Math.ceil(pages.length / most) }, (_, index) => {
    const own = pages.slice(index * most, (index + 1) * most);
    const list = new ArrayBuffer(own.reduce((sum, { bytes }) => sum + HEAD_BYTES + (bytes?.length ?? 0), 0));
    const buffer = Buffer.from(list);
    let at = 0;
    for (const { tree, id, bytes } of own) {
      at = buffer.writeUInt32BE(tree, at);
      at = buffer.writeUIntBE(id, at, 6);
      at = buffer.writeUInt32BE(bytes?.length ?? 0, at);
      at += bytes?.copy(buffer, at) ?? 0;
    }
    return list;
  });
}

/** Empties `list`. Its memory then goes at the next minor collection, where a list that had waited needs a major one. */
export function takeBytes(list: PageList): Buffer {
  return Buffer.from(structuredClone(list, { transfer: [list] }));
}

export function pagesIn(list: Buffer): ListedPage[] {
  const pages: ListedPage[] = [];
  for (let at = 0; at < list.length; ) {
    const end = at + HEAD_BYTES + list.readUInt32BE(at + 10);
    pages.push({
      tree: list.readUInt32BE(at),
      id: list.readUIntBE(at + 4, 6),
      bytes: list.subarray(at + HEAD_BYTES, end),
    });
    at = end;
  }
  return pages;
}

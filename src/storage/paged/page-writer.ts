/** Makes the bytes of pages. */
import { slot } from '../../btree/node.js';
import type { Bytes } from '../../keys/bytes.js';
import { type Contents, ENTRY_BYTES, HEADER_BYTES, type Page } from './page.js';

/** An undefined value deletes the key. */
export interface Edit {
  readonly key: Bytes;
  readonly value: Bytes | undefined;
}

export function encodePage({ keys, values }: Contents): Buffer {
  let body = '';
  for (let i = 0; i < keys.length; i++) body += slot(keys, i) + slot(values, i);
  const width = HEADER_BYTES + keys.length * ENTRY_BYTES + body.length > 0xffff ? 4 : 2;
  let offset = HEADER_BYTES + keys.length * 2 * width;
  const page = Buffer.allocUnsafe(offset + body.length);
  page.writeUInt8(width, 0);
  page.writeUInt16BE(keys.length, 1);
  page.write(body, offset, 'latin1');
  for (let field = 0; field < keys.length * 2; field++) {
    page.writeUIntBE(offset, HEADER_BYTES + field * width, width);
    offset += slot(field & 1 ? values : keys, field >>> 1).length;
  }
  return page;
}

/**
 * A leaf after ascending edits, unless that would be shorter than `least` or longer than `most`. The entries in
 * between are copied as bytes, which is many times cheaper than decoding and encoding them.
 */
export function patchPage(leaf: Page, edits: readonly Edit[], least: number, most: number): Buffer | undefined {
  let size = leaf.size;
  let length = leaf.bytes.length;
  const splices = edits.map(({ key, value }) => {
    const from = leaf.lowerBound(key);
    const to = leaf.holds(from, key) ? from + 1 : from;
    const gained = (value === undefined ? 0 : 1) - (to - from);
    const removed = leaf.start(2 * to) - leaf.start(2 * from);
    size += gained;
    length += gained * ENTRY_BYTES - removed + (value === undefined ? 0 : key.length + value.length);
    return { from, to, key, value };
  });
  if (leaf.wide || size === 0 || length < least || length > Math.min(most, 0xffff)) return undefined;

  const page = Buffer.allocUnsafe(length);
  page.writeUInt8(2, 0);
  let table = page.writeUInt16BE(size, 1);
  let body = HEADER_BYTES + size * ENTRY_BYTES;
  const mark = (offset: number): void => {
    page[table++] = offset >>> 8;
    page[table++] = offset & 0xff;
  };
  const keep = (from: number, to: number): void => {
    const start = leaf.start(2 * from);
    for (let field = 2 * from; field < 2 * to; field++) mark(body + leaf.start(field) - start);
    body += leaf.bytes.copy(page, body, start, leaf.start(2 * to));
  };
  let kept = 0;
  for (const { from, to, key, value } of splices) {
    keep(kept, from);
    kept = to;
    if (value === undefined) continue;
    mark(body);
    mark(body + key.length);
    body += page.write(key + value, body, 'latin1');
  }
  keep(kept, leaf.size);
  return page;
}

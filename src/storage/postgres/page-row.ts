/** A page as a row of its table. A leaf of documents keeps them apart, as JSON, one a line, so that SQL can read them. */
import { isUtf8 } from 'node:buffer';
import { Page } from '../paged/page.js';
import { encodePage } from '../paged/page-writer.js';

/** `rows` is written as its UTF-8, and read as text. */
export interface PageRow<Text = string> {
  readonly body: Buffer;
  readonly rows: Text | null;
}

export function toRow(page: Buffer): PageRow<Buffer> {
  const { keys, values } = new Page(page).contents();
  const isLine = (value: string): boolean => value[0] === '[' && !value.includes('\n') && !value.includes('\0');
  const text = values.every(isLine) ? Buffer.from(values.join('\n'), 'latin1') : undefined;
  if (text === undefined || !isUtf8(text)) return { body: page, rows: null };
  return { body: encodePage({ keys, values: keys.map(() => '') }), rows: text };
}

export function fromRow({ body, rows }: PageRow): Buffer {
  if (rows === null) return body;
  return encodePage({ keys: new Page(body).contents().keys, values: Buffer.from(rows).toString('latin1').split('\n') });
}

/** A file's way to rows: bytes, then text, then the rows of its format. Each stage streams into the next. */
import { createReadStream } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import { readJsonRows } from './json-rows.js';
import type { FileRow } from './row.js';
import { decodeText } from './text.js';

const CHUNK_BYTES = 128 * 1024;
/** Escapes and indentation make a document's text longer than the document. */
const TEXT_PER_DOCUMENT_BYTE = 8;

/** The rows of a JSON or NDJSON file, in batches. An error about a row carries `details.line`. */
export function readRows(file: string, limits: Limits): AsyncIterable<readonly FileRow[]> {
  return readJsonRows(decodeText(readBytes(file)), limits.documentBytes * TEXT_PER_DOCUMENT_BYTE);
}

/** All the text of a small file. */
export async function readText(file: string): Promise<string> {
  let text = '';
  try {
    for await (const piece of decodeText(readBytes(file))) text += piece;
  } catch (error) {
    throw error instanceof CanopyError ? inFile(error, file) : error;
  }
  return text;
}

async function* readBytes(file: string): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(file, { highWaterMark: CHUNK_BYTES });
  } catch (error) {
    throw badInput(`The file cannot be read: ${systemReason(error)}.`);
  }
}

/** The operating system's own words for a failure, such as "permission denied". */
export function systemReason(error: unknown): string {
  const errno = error instanceof Error && 'errno' in error ? Number(error.errno) : 0;
  return getSystemErrorMap().get(errno)?.[1] ?? String(error);
}

/** The same error, with the file and line before its message, unless it has them, and `outcome` after it. */
export function inFile(error: CanopyError, file: string, outcome = ''): CanopyError {
  const { line, file: named } = error.details;
  const place = typeof line === 'number' ? `${file}, line ${line}` : file;
  const message = named === undefined ? `${place}: ${error.message}` : error.message;
  return new CanopyError(error.code, `${message} ${outcome}`.trimEnd(), { file, ...error.details });
}

/** Small text files, and the words for what goes wrong with any file. */
import { createReadStream } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { decodeText } from './text.js';

const CHUNK_BYTES = 128 * 1024;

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

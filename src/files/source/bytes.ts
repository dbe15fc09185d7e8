/** A file's bytes, readable any number of times. What can be read only once is first copied to a temporary file. */
import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { systemReason } from '../read.js';

/** The rows of a chunk are alive together, so it is small. A read waits for another thread, so it is larger. */
const CHUNK_BYTES = 64 * 1024;
const READ_BYTES = 8 * CHUNK_BYTES;
const GZIP_SIGNATURE = '1f8b';

export interface Bytes {
  /** As stored, so before gzip is undone. */
  readonly size: number;
  /** The content from its start, unpacked. `onProgress` is told how much of `size` has been read. */
  chunks(onProgress?: (done: number) => void): AsyncIterable<Buffer>;
  close(): Promise<void>;
}

/** The path `-` is standard input. */
export async function openBytes(path: string): Promise<Bytes> {
  const handle = await (path === '-' ? spool(process.stdin) : openSeekable(path)).catch(unreadable);
  try {
    const { size } = await handle.stat();
    const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0);
    const packed = buffer.toString('hex') === GZIP_SIGNATURE;
    return {
      size,
      chunks: (onProgress) => (packed ? gunzip(read(handle, size, onProgress)) : read(handle, size, onProgress)),
      close: () => handle.close(),
    };
  } catch (error) {
    await handle.close();
    return unreadable(error);
  }
}

function unreadable(error: unknown): never {
  throw error instanceof CanopyError ? error : badInput(`The file cannot be read: ${systemReason(error)}.`);
}

async function openSeekable(path: string): Promise<FileHandle> {
  const handle = await open(path);
  const stats = await handle.stat();
  if (stats.isFile()) return handle;
  try {
    if (stats.isDirectory()) throw badInput('This is a folder. Name a CSV, TSV, JSON or NDJSON file.');
    return await spool(handle.createReadStream());
  } finally {
    await handle.close();
  }
}

/** The copy loses its name before it holds a byte, so that no one else can open it and no crash leaves it behind. */
async function spool(input: AsyncIterable<Uint8Array>): Promise<FileHandle> {
  const path = join(tmpdir(), `canopyql-${randomUUID()}`);
  let handle: FileHandle | undefined;
  try {
    handle = await open(path, 'wx+', 0o600);
    await unlink(path);
    for await (const chunk of input) await handle.appendFile(chunk);
    return handle;
  } catch (error) {
    await handle?.close();
    throw badInput(`The input cannot be copied to ${tmpdir()}: ${systemReason(error)}. TMPDIR names another folder.`);
  }
}

/** Stops at `size`, so that every pass over a growing file sees the same rows. */
async function* read(handle: FileHandle, size: number, onProgress?: (done: number) => void): AsyncGenerator<Buffer> {
  const readFrom = (position: number) => {
    const length = Math.min(READ_BYTES, size - position);
    const reading = handle.read(Buffer.allocUnsafe(length), 0, length, position);
    // A block is read while the one before is used, and may never be asked for.
    reading.catch(() => {});
    return reading;
  };
  for (let done = 0, next = readFrom(0); done < size; ) {
    const { buffer: block, bytesRead } = await next.catch(unreadable);
    if (bytesRead === 0) throw badInput('The file became shorter while it was read. Try again once it is saved.');
    next = readFrom(done + bytesRead);
    for (let start = 0; start < bytesRead; start += CHUNK_BYTES) {
      const chunk = block.subarray(start, Math.min(start + CHUNK_BYTES, bytesRead));
      done += chunk.length;
      onProgress?.(done);
      yield chunk;
    }
  }
}

async function* gunzip(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    // A failure of either stage reaches the reader of the last, which leaves the callback nothing to do.
    yield* pipeline(Readable.from(packed, { objectMode: false }), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    if (error instanceof CanopyError || !(error instanceof Error)) throw error;
    throw badInput(`The gzip data is cut short or damaged (${error.message}). Copy or download the file again.`);
  }
}

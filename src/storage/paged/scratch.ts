import { randomUUID } from 'node:crypto';
import { readSync, writeSync } from 'node:fs';
import { open, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { present } from '../../errors/canopy-error.js';
import type { Scratch } from '../engine.js';
import { diskFailure } from './disk-failure.js';
import { SideSort } from './side-sort.js';

/**
 * A file that loses its name at once, so that the system frees it however the process ends. It lies in the data folder
 * because the system's temporary folder is often held in memory. Chunks are small and go to the system's cache, so
 * copying one at once takes less time than handing it to another thread.
 */
export async function openScratch(folder: string): Promise<Scratch> {
  const fail = (cause: unknown): never => {
    throw diskFailure(folder, 'the temporary file for sorting failed', cause);
  };
  const path = join(folder, `scratch-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600).catch(fail);
  await unlink(path).catch((cause: unknown) => file.close().then(() => fail(cause)));
  const chunks: { start: number; length: number }[] = [];
  const side = new SideSort();
  let end = 0;
  let buffer = Buffer.alloc(0);
  const attempt = (transfer: () => number): number => {
    try {
      return transfer();
    } catch (cause) {
      return fail(cause);
    }
  };
  return {
    async write(chunk) {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk, 'latin1') : chunk;
      const start = end;
      end += bytes.length;
      // A disk that is nearly full takes part of a write, and reports the error on the next.
      for (let done = 0; done < bytes.length; ) {
        done += attempt(() => writeSync(file.fd, bytes, done, bytes.length - done, start + done));
      }
      return chunks.push({ start, length: bytes.length }) - 1;
    },
    async read(chunk) {
      const { start, length } = present(chunks[chunk]);
      if (buffer.length < length) buffer = Buffer.allocUnsafe(length);
      const read = attempt(() => readSync(file.fd, buffer, 0, length, start));
      return read === length ? buffer.toString('latin1', 0, length) : fail('it ended early');
    },
    sort: (frames) => side.sort(frames).catch(fail),
    async close() {
      await Promise.all([file.close(), side.close()]);
    },
  };
}

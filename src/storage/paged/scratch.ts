import { randomUUID } from 'node:crypto';
import { open, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { present } from '../../errors/canopy-error.js';
import type { Scratch } from '../engine.js';
import { diskFailure } from './disk-failure.js';

/**
 * A file that loses its name at once, so that the system frees it however the process ends. It lies in the data folder
 * because the system's temporary folder is often held in memory.
 */
export async function openScratch(folder: string): Promise<Scratch> {
  const fail = (cause: unknown): never => {
    throw diskFailure(folder, 'the temporary file for sorting failed', cause);
  };
  const path = join(folder, `scratch-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600).catch(fail);
  await unlink(path).catch((cause: unknown) => file.close().then(() => fail(cause)));
  const chunks: { start: number; length: number }[] = [];
  let end = 0;
  return {
    async write(chunk) {
      const bytes = Buffer.from(chunk, 'latin1');
      const start = end;
      end += bytes.length;
      // A disk that is nearly full takes part of a write, and reports the error on the next.
      for (let done = 0; done < bytes.length; ) {
        done += (await file.write(bytes, done, bytes.length - done, start + done).catch(fail)).bytesWritten;
      }
      return chunks.push({ start, length: bytes.length }) - 1;
    },
    async read(chunk) {
      const { start, length } = present(chunks[chunk]);
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start).catch(fail);
      return bytesRead === length ? buffer.toString('latin1') : fail('it ended early');
    },
    close: () => file.close(),
  };
}

import { tmpdir } from 'node:os';
import { toUtf8 } from '../../keys/bytes.js';
import type { Scratch } from '../../storage/engine.js';
import { Sorter } from '../../storage/sorter.js';

/**
 * Whether the values could be a primary key: none is empty, longer than `maxBytes` or there twice. It sorts them, on
 * disk if they are many, so the answer is exact and the memory bounded.
 */
export async function areKeys(batches: AsyncIterable<readonly string[]>, maxBytes: number): Promise<boolean> {
  const scratch = scratchOnDemand();
  try {
    const sorter = new Sorter(scratch);
    for await (const values of batches) {
      if (new Set(values).size < values.length) return false;
      for (const value of values) {
        const bytes = toUtf8(value);
        // An encoded key is a little longer than its text, and so is each NUL in it.
        if (bytes === '' || bytes.length + 2 > maxBytes || bytes.includes('\0')) return false;
        sorter.add(bytes, '');
      }
      if (sorter.full) await sorter.spill();
    }
    let previous: string | undefined;
    for await (const entries of sorter.sorted()) {
      for (const { key } of entries) {
        if (key === previous) return false;
        previous = key;
      }
    }
    return true;
  } finally {
    await scratch.close();
  }
}

/** A small file must not need a writable disk. */
function scratchOnDemand(): Scratch {
  let opened: Promise<Scratch> | undefined;
  const scratch = (): Promise<Scratch> => {
    opened ??= import('../../storage/paged/scratch.js').then(({ openScratch }) => openScratch(tmpdir()));
    return opened;
  };
  return {
    write: async (chunk) => (await scratch()).write(chunk),
    read: async (chunk) => (await scratch()).read(chunk),
    close: async () => (await opened)?.close(),
  };
}

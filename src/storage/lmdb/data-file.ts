/** Checks on `data.mdb` that must come before LMDB maps it: reading past the end of a map kills the process. */
import { execFile } from 'node:child_process';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { endianness } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { badInput, CanopyError } from '../../errors/canopy-error.js';

export const DATA_FILE = 'data.mdb';

/** Where the fields lie in each of the two meta pages that start the file, on a 64-bit machine. */
const META = { magic: 24, version: 28, pageSize: 48, lastPage: 144, bytes: 152 };
const IS_32_BIT = ['arm', 'ia32'].includes(process.arch);
const LMDB_MAGIC = 0xbeefc0de;
const LMDB_VERSION = 2;

/** Copies every value, then starts a write, which reads the list of free pages, and abandons it. */
const READ_EVERYTHING = `
  const { open, ABORT } = require(process.argv[1]);
  const lmdb = open({ path: process.argv[2], noSubdir: false, overlappingSync: false, encoding: 'binary', keyEncoding: 'binary' });
  for (const { value } of lmdb.getRange()) Buffer.from(value);
  lmdb.transactionSync(() => (lmdb.putSync(Buffer.alloc(1), Buffer.alloc(2 ** 20)), ABORT));
`;

export function foreignStore(folder: string): CanopyError {
  return badInput(`Data folder "${folder}": ${DATA_FILE} was not written by canopyql. Choose another folder.`);
}

function truncated(folder: string): CanopyError {
  const message = `Data folder "${folder}": ${DATA_FILE} is truncated, as by an unfinished copy. Restore it from a backup.`;
  return new CanopyError('UNAVAILABLE', message);
}

export async function checkDataFile(folder: string): Promise<void> {
  if (IS_32_BIT || holdsLastPage(folder)) return;
  // A sound file can be short too, since LMDB does not write a page that it took and freed in one commit.
  const lmdb = createRequire(import.meta.url).resolve('lmdb');
  await promisify(execFile)(process.execPath, ['--input-type=commonjs', '-e', READ_EVERYTHING, lmdb, folder]).catch(
    (error: NodeJS.ErrnoException) => {
      throw error.syscall === undefined ? truncated(folder) : error;
    },
  );
}

function holdsLastPage(folder: string): boolean {
  const file = openSync(join(folder, DATA_FILE), 'r');
  try {
    if (fstatSync(file).size === 0) return true;
    const first = readMeta(file, 0);
    if (first === undefined) throw foreignStore(folder);
    const second = readMeta(file, first.pageSize);
    // The size is taken last, because another process may be committing, and it writes a meta page after the rest.
    const { size } = fstatSync(file);
    if (second === undefined || size < 2 * first.pageSize) throw truncated(folder);
    if (size >= (Math.max(first.lastPage, second.lastPage) + 1) * first.pageSize) return true;
    if (size % first.pageSize !== 0) throw truncated(folder);
    return false;
  } finally {
    closeSync(file);
  }
}

function readMeta(file: number, position: number): { pageSize: number; lastPage: number } | undefined {
  const meta = new DataView(new ArrayBuffer(META.bytes));
  const little = endianness() === 'LE';
  readSync(file, meta, 0, META.bytes, position);
  if (meta.getUint32(META.magic, little) !== LMDB_MAGIC) return undefined;
  if ((meta.getUint32(META.version, little) & 0xffff) !== LMDB_VERSION) return undefined;
  return {
    pageSize: meta.getUint32(META.pageSize, little),
    lastPage: Number(meta.getBigUint64(META.lastPage, little)),
  };
}

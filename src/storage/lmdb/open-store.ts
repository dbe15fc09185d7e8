/**
 * Opens a data folder, once for the whole process. Opening LMDB takes its write lock on the main thread, so a second
 * opening would wait for ever on a commit of the first, which needs that thread to finish.
 */
import { accessSync, constants, existsSync, mkdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { open } from 'lmdb';
import { badInput } from '../../errors/canopy-error.js';
import { diskFailure } from '../paged/disk-failure.js';
import { checkPageFormat } from '../paged/page.js';
import { checkDataFile, DATA_FILE, foreignStore } from './data-file.js';
import { PageStore } from './page-store.js';

const LMDB_OPTIONS = {
  encoding: 'binary',
  keyEncoding: 'binary',
  // Otherwise a dot in the folder's name makes it a file.
  noSubdir: false,
  pageSize: 4096,
  // A commit must neither show nor resolve before it is synced.
  overlappingSync: false,
  // A batch has a promise of its own, which nobody could handle when its commit fails.
  eventTurnBatching: false,
  // One slot for each pinned state in each process.
  maxReaders: 4096,
  // Without these bounds, the long free list that one large commit leaves slows every small commit after it.
  maxFreeSpaceToLoad: 1000,
  maxFreeSpaceToRetain: 1000,
} as const;

export interface StoreLease {
  readonly store: PageStore;
  /** Of the data file. */
  readonly identity: string;
  /** Call once, with no commit under way. */
  release(): Promise<void>;
}

/** By the identity of the data file, which is the same through every path that leads to it. */
const opened = new Map<string, { readonly store: PageStore; users: number }>();

export async function openStore(path: string): Promise<StoreLease> {
  const folder = resolve(path);
  try {
    prepareFolder(folder);
    if (existsSync(join(folder, DATA_FILE)) && !opened.has(identify(folder))) await checkDataFile(folder);
    const lease = leaseStore(folder);
    try {
      checkFormat(lease.store);
    } catch (error) {
      await lease.release();
      throw error;
    }
    return lease;
  } catch (error) {
    throw diskFailure(folder, 'it cannot be opened for writing', error);
  }
}

/** For a second thread to read what the first has open. lmdb gives both the same map, and closes it with the last. */
export function joinStore(folder: string, identity: string): PageStore {
  if (identify(folder) !== identity) throw new Error(`Data folder "${folder}" was replaced.`);
  return new PageStore(open<Buffer, Buffer>(folder, { ...LMDB_OPTIONS, readOnly: true }), folder);
}

function prepareFolder(folder: string): void {
  if (existsSync(folder) && !statSync(folder).isDirectory()) {
    throw badInput(`Data folder "${folder}": this is a file. Name a folder, or a path where one can be made.`);
  }
  mkdirSync(folder, { recursive: true });
  accessSync(folder, constants.W_OK);
  for (const file of [DATA_FILE, 'lock.mdb'].map((name) => join(folder, name)).filter(existsSync)) {
    if (!statSync(file).isFile())
      throw badInput(`Data folder "${folder}": "${file}" is no file. Choose another folder.`);
    accessSync(file, constants.R_OK | constants.W_OK);
  }
}

function identify(folder: string): string {
  const { dev, ino } = statSync(join(folder, DATA_FILE), { bigint: true });
  return `${dev} ${ino}`;
}

function leaseStore(folder: string): StoreLease {
  const known = existsSync(join(folder, DATA_FILE)) ? opened.get(identify(folder)) : undefined;
  const shared = known ?? { store: new PageStore(open<Buffer, Buffer>(folder, LMDB_OPTIONS), folder), users: 0 };
  const identity = identify(folder);
  opened.set(identity, shared);
  shared.users++;
  return {
    store: shared.store,
    identity,
    async release() {
      if (--shared.users > 0) return;
      opened.delete(identity);
      await shared.store.close();
    },
  };
}

function checkFormat(store: PageStore): void {
  store.refresh();
  const { format, folder } = store;
  if (format !== undefined) checkPageFormat(`Data folder "${folder}"`, format);
  else if (!store.isEmpty) throw foreignStore(folder);
}

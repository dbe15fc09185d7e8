/**
 * LMDB as a store of pages. Its key is a tree's id and a page's id. Page 0 of a tree is its root record, and page 0 of
 * tree 0 is the header. The other pages of tree 0 are the journal's records, by revision, and a fold's own records.
 *
 * A read that names no transaction sees the commit under way if it is made inside one, and else the state that the
 * last `refresh` found, or a later one. That state holds still until the next `await`.
 */
import type { RootDatabase, Transaction } from 'lmdb';
import { CanopyError } from '../../errors/canopy-error.js';
import type { Bytes } from '../../keys/bytes.js';
import type { TreeId } from '../engine.js';
import { Branch } from '../paged/branch.js';
import { BranchCache } from '../paged/branch-cache.js';
import { diskFailure } from '../paged/disk-failure.js';
import { Page, type PageId } from '../paged/page.js';
import { decodeRoot, encodeRoot, type Root } from '../paged/root.js';
import { guardExit } from './exit-guard.js';
import { decodeHeader, encodeHeader, formatOf, type Header } from './records.js';

/** One state of the store, held until `transaction.done()`. */
export interface Pin {
  readonly transaction: Transaction;
}

/** lmdb's declarations leave out the options that `getBinaryFast` takes. */
export type Lmdb = RootDatabase<Buffer, Buffer> & { getBinaryFast(key: Buffer, pin?: Pin): Uint8Array | undefined };

const KEY_BYTES = 10;
/** A killed process leaves its pins behind, and the file grows until someone clears them. */
const COMMITS_BETWEEN_READER_CHECKS = 256;

export class PageStore {
  readonly branches = new BranchCache();
  /** LMDB copies a key before it returns, so one buffer serves every call. */
  private readonly key = Buffer.alloc(KEY_BYTES);
  private commits = 0;

  constructor(
    private readonly lmdb: Lmdb,
    readonly folder: string,
  ) {}

  /** Catches up with the commits of every process. */
  refresh(): void {
    this.lmdb.resetReadTxn();
  }

  /** Pins of one state share a counted LMDB transaction, and so a single slot in its table of readers. */
  pin(): Pin {
    this.refresh();
    return { transaction: this.lmdb.useReadTransaction() };
  }

  get isEmpty(): boolean {
    return [...this.lmdb.getKeys({ limit: 1 })].length === 0;
  }

  /** Undefined if there is no header of ours. */
  get format(): number | undefined {
    return formatOf(this.record(0, 0));
  }

  header(pin?: Pin): Header {
    return decodeHeader(this.record(0, 0, pin));
  }

  root(tree: TreeId, pin?: Pin): Root {
    return decodeRoot(this.record(tree, 0, pin));
  }

  /** Whether `tree` still has the root that some edits started from. */
  fits({ tree, base }: { readonly tree: TreeId; readonly base: Root }): boolean {
    return encodeRoot(this.root(tree)) === encodeRoot(base);
  }

  record(tree: TreeId, id: PageId, pin?: Pin): Bytes | undefined {
    return this.bytes(tree, id, pin)?.toString('latin1');
  }

  /** The next read of any kind overwrites it. */
  journalRecord(revision: number, pin?: Pin): Buffer {
    return this.required(0, revision, pin);
  }

  /** The next read of any kind overwrites the page. */
  page(tree: TreeId, id: PageId, pin?: Pin): Page {
    return new Page(this.required(tree, id, pin));
  }

  private required(tree: TreeId, id: PageId, pin?: Pin): Buffer {
    const bytes = this.bytes(tree, id, pin);
    if (bytes !== undefined) return bytes;
    const message = `Data folder "${this.folder}": page ${id} of tree ${tree} is missing. Restore it from a backup.`;
    throw new CanopyError('UNAVAILABLE', message);
  }

  branch(tree: TreeId, id: PageId, pin?: Pin): Branch {
    let branch = this.branches.get(tree, id);
    if (branch === undefined) {
      branch = new Branch(this.page(tree, id, pin));
      this.branches.add(tree, id, branch);
    }
    return branch;
  }

  /** The lowest ids among a tree's pages, whether or not its root still leads to them. */
  pageIds(tree: TreeId, from: PageId, below: PageId, limit = Number.POSITIVE_INFINITY): PageId[] {
    const start = Buffer.from(this.keyOf(tree, from));
    const end = Buffer.from(this.keyOf(tree, below));
    return Array.from(this.lmdb.getKeys({ start, end, limit }), (key) => Buffer.from(key).readUIntBE(4, 6));
  }

  /**
   * Runs `change` under the write lock of all processes, and resolves once what it wrote is synced. If it throws, or
   * the disk fails, nothing is kept. It must be synchronous: other reads would see its writes while it waited.
   */
  async commit<T>(change: () => T): Promise<T> {
    const stopGuarding = guardExit();
    try {
      if (++this.commits % COMMITS_BETWEEN_READER_CHECKS === 0) this.lmdb.readerCheck();
      return await this.lmdb.childTransaction(() => {
        stopGuarding();
        return change();
      });
    } catch (error) {
      stopGuarding();
      throw diskFailure(this.folder, 'a write failed, and nothing of it was kept', await causeOf(error));
    }
  }

  /** Ends every commit that changes what readers see. Like the three that follow, it is only for use in a commit. */
  putHeader(changes: Partial<Omit<Header, 'stamp'>> = {}): void {
    const header = this.header();
    this.putPage(0, 0, Buffer.from(encodeHeader({ ...header, ...changes, stamp: header.stamp + 1 }), 'latin1'));
  }

  putRoot(tree: TreeId, root: Root): void {
    this.putPage(tree, 0, Buffer.from(encodeRoot(root), 'latin1'));
  }

  putPage(tree: TreeId, id: PageId, bytes: Buffer): void {
    this.lmdb.putSync(this.keyOf(tree, id), bytes);
  }

  removePage(tree: TreeId, id: PageId): void {
    this.lmdb.removeSync(this.keyOf(tree, id));
    this.branches.forget(tree, id);
  }

  /** Every pin must be done first. */
  close(): Promise<void> {
    return this.lmdb.close();
  }

  private bytes(tree: TreeId, id: PageId, pin?: Pin): Buffer | undefined {
    let bytes: Uint8Array | undefined;
    try {
      bytes = this.lmdb.getBinaryFast(this.keyOf(tree, id), pin);
    } catch (error) {
      throw diskFailure(this.folder, 'a read failed', error);
    }
    // lmdb gives a longer buffer with its `length` overridden, which Node 24 ignores, so this cuts it to size.
    if (Buffer.isBuffer(bytes)) return bytes.subarray(0, bytes.length);
    // A large value comes as a plain view of the memory map.
    return bytes && Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  private keyOf(tree: TreeId, id: PageId): Buffer {
    this.key.writeUInt32BE(tree, 0);
    this.key.writeUIntBE(id, 4, 6);
    return this.key;
  }
}

/** lmdb puts the reason for a failed commit in a second promise, which would end the process if nobody handled it. */
async function causeOf(error: unknown): Promise<unknown> {
  if (!(error instanceof Error && 'commitError' in error && error.commitError instanceof Promise)) return error;
  const reason = error.commitError.catch((cause: unknown) => cause);
  return Promise.race([reason, new Promise((resolve) => setImmediate(resolve, error))]);
}

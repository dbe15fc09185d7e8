/**
 * The engine that keeps its trees in PostgreSQL, which brings durability, replication and failover. As on LMDB, the
 * store holds the pages of our own counted trees, since a table cannot count a range in O(log n) either.
 *
 * A write is one statement: raise the revision if it is still the one that was read and, if so, store the pages. There
 * is no open transaction, so a server that dies or freezes holds no lock. And it is safe to send again, so a write
 * whose answer was lost is settled by doing that, and seeing whose token the revision has.
 *
 * Invariant: a write is reported as done or not done only when that is known, and otherwise as unknown.
 */
import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { CanopyError } from '../../errors/canopy-error.js';
import { ChangeQueue } from '../change-queue.js';
import { readerReleased } from '../closed.js';
import type { Diff } from '../diff.js';
import type { Engine, Entry, Listing, PinnedReader, Scratch, TreeId } from '../engine.js';
import { PAGE_BYTES } from '../paged/page.js';
import { emptyRoot, encodeRoot } from '../paged/root.js';
import { openScratch } from '../paged/scratch.js';
import { editsIn, WRITE_FILL } from '../paged/tree-writer.js';
import { Collector } from './collector.js';
import { Connection } from './connection.js';
import { QueryFailure, reasonOf } from './failure.js';
import { PageSet, STORE_PAGES, SYNCED } from './page-set.js';
import { Remote, type Roots, readerOf, rootOf } from './remote.js';
import { createTables } from './tables.js';

// This is the folder's one entry for the core, which a browser's bundle replaces.
export { Replicas } from './replicas.js';

const SAME_EPOCH = 'extract(epoch from pg_postmaster_start_time())::text';

const WRITE = `
  with moved as (
    update $schema.canopyql_state set revision = revision + 1, stamp = stamp + 1, claim_until = '-infinity'
    where revision = $9 and ${SAME_EPOCH} = $10 and (claim_until < now() or claim_owner = $11)
    returning revision, stamp, ${SYNCED}),
  ${STORE_PAGES},
  signed as (insert into $schema.writes select revision, $12 from moved),
  unlisted as (delete from $schema.collections using moved where $13::jsonb is not null),
  listed as (
    insert into $schema.collections
    select new.* from moved, jsonb_to_recordset($13) as new (name text, tree int8, fields jsonb))
  select from moved`;

/** It writes, so that its answer waits for a synchronous standby to have what it reports. */
const SETTLE = 'update $schema.writes set at = now() where revision = $1 returning token';

/**
 * A slow server would lose every race to a busy one. After some losses the others wait for it, for a short time.
 * A claim is only advice, so it does not wait for the disk.
 */
const CLAIM = `
  update $schema.canopyql_state
  set claim_owner = $1, claim_until = now() + $2 * interval '1 millisecond'
  where claim_until < now() or claim_owner = $1
  returning set_config('synchronous_commit', 'off', true)`;

const APPEND = `
  with moved as (
    update $schema.canopyql_state set stamp = stamp + 1
    where ${SAME_EPOCH} = $9 and coalesce((select root = $11 from $schema.roots where tree = $10), true)
    returning stamp, ${SYNCED}),
  ${STORE_PAGES}
  select from moved`;

/** The root stays, empty, to remember which page ids are spent. */
const DROP = `
  with moved as (update $schema.canopyql_state set stamp = stamp + 1 returning stamp, ${SYNCED}),
  removed as (
    insert into $schema.garbage (tree, id, stamp)
    select tree, id, stamp from moved, $schema.pages where tree = $1 on conflict do nothing)
  update $schema.roots set stamp = moved.stamp, root = $2 from moved where tree = $1`;

const LOSSES_BEFORE_CLAIM = 2;
const CLAIM_MS = 50;
const LONGEST_CLAIM_MS = 1_000;
const CLAIM_POLL_MS = 2;
const SETTLE_MS = 10_000;
const SETTLE_POLL_MS = 100;

/** Creates the tables if need be. A small `pageBytes` makes deep trees out of few entries. */
export async function openPostgresEngine(url: string, options: { pageBytes?: number } = {}): Promise<PostgresEngine> {
  const connection = await Connection.open(url);
  try {
    await createTables(connection);
    return new PostgresEngine(connection, options.pageBytes ?? PAGE_BYTES);
  } catch (error) {
    await connection.close();
    throw error;
  }
}

export class PostgresEngine implements Engine {
  private readonly owner = randomUUID();
  private readonly remote: Remote;
  private readonly collector: Collector;
  /** The newest state that a reader was given, which is nearly always the one that the next write starts from. */
  private latest: Roots | undefined;
  private losses = 0;
  private readonly changes = new ChangeQueue();

  constructor(
    readonly connection: Connection,
    private readonly pageBytes: number,
  ) {
    this.remote = new Remote(connection);
    this.collector = new Collector(connection);
  }

  async read(): Promise<PinnedReader> {
    this.changes.checkOpen();
    this.latest = await this.remote.newest();
    return this.pin(this.latest);
  }

  write(revision: number, diff: Diff, listing?: readonly Listing[]): Promise<boolean> {
    return this.enqueue(async () => {
      const base = this.latest?.revision === revision ? this.latest : await this.remote.newest();
      if (base.revision !== revision) return this.lose();
      const pages = new PageSet(base, this.pageBytes);
      await Promise.all(Array.from(diff.trees(), (tree) => pages.apply(tree, editsIn(diff, tree), WRITE_FILL)));
      const token = randomUUID();
      const values = [
        ...pages.parameters(),
        revision,
        base.epoch,
        this.owner,
        token,
        listing && JSON.stringify(listing),
      ];
      const send = async (): Promise<boolean> => (await this.connection.query(WRITE, values)).length > 0;
      const applied = await send().catch((error: unknown) => this.settle(error, send, base, token));
      if (!applied) return this.lose();
      this.losses = 0;
      pages.remember();
      return true;
    });
  }

  append(tree: TreeId, entries: readonly Entry[]): Promise<void> {
    return this.enqueue(async () => {
      const base = await this.remote.newest();
      const pages = new PageSet(base, this.pageBytes);
      await pages.apply(tree, entries, 1);
      const root = Buffer.from(encodeRoot(rootOf(base, tree)), 'latin1');
      this.latest = undefined;
      if ((await this.connection.query(APPEND, [...pages.parameters(), base.epoch, tree, root])).length > 0) return;
      const message = `${this.connection.place}: a tree that was being built was lost. Try again.`;
      throw new CanopyError('UNAVAILABLE', message);
    });
  }

  drop(tree: TreeId): Promise<void> {
    return this.enqueue(async () => {
      const { nextId } = rootOf(await this.remote.newest(), tree);
      this.latest = undefined;
      await this.connection.query(DROP, [tree, Buffer.from(encodeRoot(emptyRoot(nextId)), 'latin1')]);
    });
  }

  async claimTurn(ms: number): Promise<void> {
    const time = Math.min(ms, LONGEST_CLAIM_MS);
    while ((await this.connection.query(CLAIM, [this.owner, time])).length === 0) await sleep(CLAIM_POLL_MS);
  }

  async scratch(): Promise<Scratch> {
    this.changes.checkOpen();
    return openScratch(tmpdir());
  }

  close(): Promise<void> {
    return this.changes.close(() => this.collector.stop().then(() => this.connection.close()));
  }

  private pin(roots: Roots): PinnedReader {
    const reader = readerOf(roots, () => {
      this.changes.checkOpen();
      if (this.collector.isHeld(reader)) return;
      throw readerReleased();
    });
    this.collector.hold(reader, roots.stamp);
    return Object.assign(reader, { revision: roots.revision, release: () => this.collector.release(reader) });
  }

  /**
   * Whether a write whose answer was lost took effect. The first statement may still be on its way, so "no" is known
   * only once another write has its revision, or the server that it went to is gone. Until then, it is sent again.
   * One that is known to have ended is not: it would most likely fail as it did.
   */
  private async settle(error: unknown, send: () => Promise<boolean>, base: Roots, token: string): Promise<boolean> {
    if (!(error instanceof QueryFailure) || error.fate === 'undone') throw error;
    for (const deadline = Date.now() + SETTLE_MS; Date.now() < deadline; await sleep(SETTLE_POLL_MS)) {
      try {
        if (error.fate === 'lost' && (await send())) return true;
        const now = await this.remote.newest();
        const [winner] = await this.connection.query<{ token: string }>(SETTLE, [base.revision + 1]);
        if (winner) return winner.token === token;
        // Tokens are kept for minutes, and this process may have been frozen for longer.
        if (now.revision > base.revision) break;
        if (now.epoch !== base.epoch) return false;
        if (error.fate === 'ended') throw error;
      } catch (failure) {
        if (failure === error || !(failure instanceof CanopyError)) throw failure;
      }
    }
    const message =
      `${this.connection.place}: a commit went unanswered (${reasonOf(error.cause)}), and may or may not have been stored. ` +
      'Read the data to find out, or send it again with its idempotency key.';
    throw new CanopyError('UNAVAILABLE', message, { outcome: 'UNKNOWN' }, { cause: error });
  }

  private async lose(): Promise<false> {
    const extra = ++this.losses - LOSSES_BEFORE_CLAIM;
    this.latest = undefined;
    if (extra < 0) return false;
    await this.claimTurn(CLAIM_MS * 2 ** extra);
    return false;
  }

  private enqueue<T>(change: () => Promise<T>): Promise<T> {
    return this.changes.add(() => change().finally(() => this.collector.wrote()));
  }
}

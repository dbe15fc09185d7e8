/**
 * Frees replaced pages. A reader holds no connection or transaction, so a page stays for `GRACE` after it is replaced,
 * which covers every ordinary request. A process with a reader that lasts longer says so in the table of pins.
 *
 * Invariant: a page is never changed or reused, so a reader that outlasts its pin gets an error, never other data.
 */
import { randomUUID } from 'node:crypto';
import type { Connection } from './connection.js';

const TICK_MS = 2_000;
const GRACE = `interval '15 seconds'`;
const PAGES_A_STEP = 5_000;

const PIN = `
  insert into $schema.pins values ($1, $2, now() + interval '1 minute')
  on conflict (owner) do update set stamp = excluded.stamp, until = excluded.until`;
const UNPIN = 'delete from $schema.pins where owner = $1 or until < now()';
const COLLECT = `
  with freed as (
    delete from $schema.garbage where (tree, id) in (
      select tree, id from $schema.garbage
      where at < now() - ${GRACE} and stamp <= all (select stamp from $schema.pins where until > now())
      limit ${PAGES_A_STEP} for update skip locked)
    returning tree, id),
  gone as (
    delete from $schema.pages where ctid = any (array(
      select (select ctid from $schema.pages where (tree, id) = (freed.tree, freed.id)) from freed))),
  forgotten as (
    delete from $schema.writes where revision in (
      select revision from $schema.writes where at < now() - interval '10 minutes' for update skip locked))
  select (select count(*)::int from freed) as freed, exists (select from $schema.garbage) as remains`;

export class Collector {
  private readonly owner = randomUUID();
  /** The stamp of each open reader, oldest first. */
  private readonly readers = new Map<object, number>();
  private readonly timer = setTimeout(() => void this.tick(), TICK_MS).unref();
  private pinned = false;
  private due = false;
  private stopped = false;

  constructor(private readonly connection: Connection) {}

  hold(reader: object, stamp: number): void {
    this.readers.set(reader, stamp);
  }

  isHeld(reader: object): boolean {
    return this.readers.has(reader);
  }

  release(reader: object): void {
    this.readers.delete(reader);
  }

  /** A process collects only after it has written, and then until no garbage is left, its own or another's. */
  wrote(): void {
    this.due = true;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.timer);
    this.readers.clear();
    if (this.pinned) await this.connection.query(UNPIN, [this.owner]).catch(() => {});
  }

  /** Runs on a timer. A failure is left to the next tick. */
  async tick(): Promise<void> {
    try {
      await this.renewPin();
      for (let freed = PAGES_A_STEP; this.due && freed === PAGES_A_STEP && !this.stopped; ) {
        const [outcome] = await this.connection.query<{ freed: number; remains: boolean }>(COLLECT);
        freed = outcome?.freed ?? 0;
        if (!outcome?.remains) this.due = false;
        await this.renewPin();
      }
    } catch {
    } finally {
      if (!this.stopped) this.timer.refresh();
    }
  }

  private async renewPin(): Promise<void> {
    const stamps = new Set(this.readers.values());
    if (stamps.size > 0) await this.connection.query(PIN, [this.owner, Math.min(...stamps)]);
    else if (this.pinned) await this.connection.query(UNPIN, [this.owner]);
    this.pinned = stamps.size > 0;
  }
}

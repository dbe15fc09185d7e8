/**
 * When the journal is folded: once it is heavy, or has stopped growing. Only a write sets either off, so a process that
 * only reads never changes the file.
 *
 * The more records a fold takes, the more of them share each page, so a busy store folds less often and more at once.
 *
 * A process runs one fold at a time, beside its writes. Of several processes' folds the first to store a page counts,
 * and the others store nothing.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import type { TreeId } from '../engine.js';
import { isDrafting, storeFold, sweep } from './fold-steps.js';
import type { Journal, Unfolded } from './journal.js';
import type { PageStore } from './page-store.js';
import type { Planner } from './planner.js';

/** A heavy journal is folded this long after the last fold began, or sooner if it grows `BUSY` times as heavy. */
const INTERVAL_MS = 3_000;
const BUSY = 32;
/** Writes wait for the fold once the journal is this many times as heavy. */
const BACKLOG = 64;
/** A journal that stops growing is folded after this long, which spares readers the overlay. */
const IDLE_MS = 500;
const DRAFT_POLL_MS = 20;

export class Folds {
  private running: Promise<void> | undefined;
  private began = Number.NEGATIVE_INFINITY;
  /** Undefined until this process has added a record. */
  private idle: NodeJS.Timeout | undefined;

  /** A journal that weighs more than `heavy` is heavy. */
  constructor(
    private readonly store: PageStore,
    private readonly journal: Journal,
    private readonly planner: Planner,
    readonly heavy: number,
  ) {}

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  isOverdue({ weight }: Unfolded): boolean {
    return weight > BACKLOG * this.heavy;
  }

  /** Call after adding a record to `before`. The timer keeps no process alive: a record is as durable as a page. */
  recorded(before: Unfolded): void {
    this.idle = this.idle?.refresh() ?? setTimeout(() => this.start(), IDLE_MS).unref();
    const isEarly = performance.now() - this.began < INTERVAL_MS;
    if (before.weight > (isEarly ? BUSY : 1) * this.heavy) this.start();
  }

  /** Joins the fold that is under way, if one is. */
  run(): Promise<void> {
    this.running ??= this.fold().finally(() => {
      this.running = undefined;
    });
    return this.running;
  }

  /** Folds until no record names `tree`, after which no fold in any process can change its root. */
  async settle(tree: TreeId): Promise<void> {
    while (this.journal.newest().trees.has(tree)) await this.run();
  }

  /** Call once no write is in flight. A light journal waits for the next writer; a heavy one would slow each opening. */
  async close(): Promise<void> {
    clearTimeout(this.idle);
    await this.running?.catch(() => {});
    if (this.idle !== undefined) await this.foldIfHeavy().catch(() => {});
    await this.planner.close();
  }

  /** A failure loses nothing, and shows once the journal is so long that writes wait for a fold. */
  private start(): void {
    this.run().catch(() => {});
  }

  private async foldIfHeavy(): Promise<void> {
    if (this.journal.newest().weight > this.heavy) await this.run();
  }

  private async fold(): Promise<void> {
    const { store, journal } = this;
    const from = journal.newest();
    if (isDrafting(store)) return sleep(DRAFT_POLL_MS);
    if (from.folded === from.revision) return;
    this.began = performance.now();
    journal.expectFold(from.revision);
    const plan = await this.planner.plan(from, from.weight > this.heavy);
    if (plan) await storeFold(store, plan);
    await sweep(store);
  }
}

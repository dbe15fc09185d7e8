/**
 * When the journal is folded: once it is heavy, or has stopped growing. Only a write sets either off, so a process that
 * only reads never changes the file.
 *
 * A process runs one fold at a time, beside its writes. Of several processes' folds the first to commit counts, and the
 * others find `folded` moved and store nothing.
 */
import type { TreeId } from '../engine.js';
import type { Journal, Unfolded } from './journal.js';
import type { PageStore } from './page-store.js';

/** Writes wait for the fold once the journal weighs this many times what starts one. */
const BACKLOG = 4;
/** A journal that stops growing is folded after this long, which spares readers the overlay. */
const IDLE_MS = 500;

export class Folds {
  private running: Promise<void> | undefined;
  private idle: NodeJS.Timeout | undefined;

  /** A fold starts once the journal weighs more than `weight`. */
  constructor(
    private readonly store: PageStore,
    private readonly journal: Journal,
    readonly weight: number,
  ) {}

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  isOverdue({ weight }: Unfolded): boolean {
    return weight > BACKLOG * this.weight;
  }

  /** Call after adding a record to `before`. The timer keeps no process alive: a record is as durable as a page. */
  recorded(before: Unfolded): void {
    this.idle = this.idle?.refresh() ?? setTimeout(() => this.start(), IDLE_MS).unref();
    if (before.weight > this.weight) this.start();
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

  /** Call once no write is in flight. What is left in the journal waits for the next writer. */
  async close(): Promise<void> {
    clearTimeout(this.idle);
    await this.running?.catch(() => {});
  }

  /** A failure loses nothing, and shows once the journal is so long that writes wait for a fold. */
  private start(): void {
    this.run().catch(() => {});
  }

  private async fold(): Promise<void> {
    const { store, journal } = this;
    const from = journal.newest();
    const fold = from.folded < from.revision && (await journal.plan(from));
    if (!fold) return;
    await store.commit(() => {
      if (!journal.isCurrent(fold)) return;
      journal.save(fold);
      store.putHeader({ folded: from.revision });
    });
  }
}

/**
 * Plans heavy folds on a thread of their own, which starts with the first of them and ends when they stop.
 *
 * The thread only reads, so it may be ended at any moment. If it cannot start, as in a bundle that left its file
 * behind, or if it fails, this thread plans from then on, in short turns between requests.
 */
import { Worker } from 'node:worker_threads';
import { type FoldPlan, planFold } from './fold-plan.js';
import type { Span, Unfolded } from './journal.js';
import type { PageStore } from './page-store.js';

/** An idle thread is ended after this long, which gives its memory back. */
const LINGER_MS = 30_000;

/** A sixth of the usual size, which saves memory and plans no slower. */
const YOUNG_HEAP_MB = 8;

export interface PlannerData {
  readonly folder: string;
  readonly identity: string;
  readonly pageBytes: number;
}

export class Planner {
  private thread: Worker | undefined;
  private linger: NodeJS.Timeout | undefined;
  /** Settles once every thread that was told to end has. */
  private ended: Promise<unknown> = Promise.resolve();
  private hasFailed = false;
  private answer: (plan?: FoldPlan) => void = () => {};
  private readonly fail = (): void => {
    this.hasFailed = true;
    this.answer();
  };

  constructor(
    private readonly store: PageStore,
    private readonly data: PlannerData,
  ) {}

  /** One call at a time. Undefined if the trees have moved on since `from`. */
  async plan(from: Unfolded, isHeavy: boolean): Promise<FoldPlan | undefined> {
    if (isHeavy && !this.hasFailed) {
      const plan = await this.ask(from);
      if (!this.hasFailed) return plan;
    }
    return planFold(this.store, from, from.diff, this.data.pageBytes);
  }

  /** Not while a plan is being made. A later plan starts another thread. */
  async close(): Promise<void> {
    clearTimeout(this.linger);
    this.ended = Promise.all([this.ended, this.thread?.off('exit', this.fail).terminate()]);
    this.thread = undefined;
    await this.ended;
  }

  /** The thread keeps the process alive only while it owes an answer. */
  private async ask({ folded, revision }: Span): Promise<FoldPlan | undefined> {
    clearTimeout(this.linger);
    try {
      this.thread ??= this.start();
    } catch {
      this.hasFailed = true;
      return undefined;
    }
    const answered = new Promise<FoldPlan | undefined>((resolve) => {
      this.answer = resolve;
    });
    this.thread.ref();
    this.thread.postMessage({ folded, revision });
    const plan = await answered;
    this.thread.unref();
    this.linger = setTimeout(() => this.close(), LINGER_MS).unref();
    return plan;
  }

  private start(): Worker {
    // Some of a process's flags, such as --input-type, would keep a thread from starting.
    const options = {
      workerData: this.data,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    };
    return new Worker(new URL('./planner-thread.js', import.meta.url), options)
      .on('message', (plan?: FoldPlan) => this.answer(plan))
      .on('messageerror', this.fail)
      .on('error', this.fail)
      .on('exit', this.fail);
  }
}

/**
 * Plans heavy folds on a thread of their own, which starts with the first of them.
 *
 * The thread only reads, so it may be ended at any moment. If it cannot start, as in a bundle that left its file
 * behind, or if it fails, this thread plans from then on, in short turns between requests.
 */
import { Worker } from 'node:worker_threads';
import { type FoldPlan, planFold } from './fold-plan.js';
import type { Span, Unfolded } from './journal.js';
import type { PageStore } from './page-store.js';

export interface PlannerData {
  readonly folder: string;
  readonly identity: string;
  readonly pageBytes: number;
}

export class Planner {
  private thread: Worker | undefined;
  private hasFailed = false;
  private answer: (plan?: FoldPlan) => void = () => {};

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

  async close(): Promise<void> {
    await this.thread?.terminate();
  }

  /** The thread keeps the process alive only while it owes an answer. */
  private async ask({ folded, revision }: Span): Promise<FoldPlan | undefined> {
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
    return answered.finally(() => this.thread?.unref());
  }

  private start(): Worker {
    // Some of a process's flags, such as --input-type, would keep a thread from starting.
    const options = { workerData: this.data, execArgv: [] };
    const fail = (): void => {
      this.hasFailed = true;
      this.answer();
    };
    return new Worker(new URL('./planner-thread.js', import.meta.url), options)
      .on('message', (plan?: FoldPlan) => this.answer(plan))
      .on('messageerror', fail)
      .on('error', fail)
      .on('exit', fail);
  }
}

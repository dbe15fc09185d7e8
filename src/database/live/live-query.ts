/**
 * A read that is kept current. It records what it reads, and runs again only when a commit touches that.
 *
 *     wait for a lane -> run on the newest snapshot -> offer the result -> watch the read set -> touched: start over
 *
 * Invariant: while it has subscribers it is at exactly one of those steps, so it ends on the newest state. A subscriber
 * gets a result only from a run that began after it joined, or one that the tail has since found to be current.
 */
import { databaseClosed } from '../../storage/closed.js';
import { ReadSet } from '../../transaction/read-set.js';
import type { Source } from '../../transaction/source.js';
import type { Store } from '../../transaction/store.js';
import { sleep } from '../../transaction/time.js';
import { interruptible } from './interruptible.js';
import { OUTAGE, unlessOutage } from './outage.js';
import { type LiveResult, Subscriber } from './subscriber.js';
import { POLL_MS, type Tail, tailOf, type Watch } from './tail.js';

export interface LiveQueryOptions<T> {
  /** Results with equal digests count as the same, and only the first is sent. */
  readonly digest: (value: T) => string;
  /** Called when the last subscriber has returned, or all have been ended by an error. It must not throw. */
  readonly onIdle?: (() => void) | undefined;
}

/** The watch on a run's reads, with the result that holds for as long as it is not touched. */
interface Current<T> extends Watch {
  readonly value: T;
  readonly digest: string;
}

export class LiveQuery<T> {
  readonly #store: Store;
  readonly #tail: Tail;
  readonly #run: (source: Source) => Promise<T>;
  readonly #options: LiveQueryOptions<T>;
  readonly #served = new Set<Subscriber<T>>();
  readonly #joining = new Set<Subscriber<T>>();
  #current: Current<T> | undefined;
  /** Rises at each stop, so that a run from before it can tell that it is not wanted. */
  #life = 0;
  #forgetClosing: (() => void) | undefined;

  constructor(store: Store, run: (source: Source) => Promise<T>, options: LiveQueryOptions<T>) {
    this.#store = store;
    this.#tail = tailOf(store);
    this.#run = run;
    this.#options = options;
  }

  /** The first result reflects every commit acknowledged before this call. A query that had stopped starts again. */
  subscribe(): AsyncIterableIterator<LiveResult<T>> {
    const subscriber = new Subscriber<T>();
    const isFirst = this.#isIdle;
    this.#joining.add(subscriber);
    if (isFirst) {
      void this.#refresh(this.#life);
      this.#forgetClosing = this.#store.whenClosing(() => this.#fail(databaseClosed()));
    } else this.#serveIfCurrent([subscriber]);
    return interruptible(subscriber.results(), () => {
      subscriber.stop();
      if ((this.#joining.delete(subscriber) || this.#served.delete(subscriber)) && this.#isIdle) this.#stop();
    });
  }

  get #isIdle(): boolean {
    return this.#served.size + this.#joining.size === 0;
  }

  async #refresh(life: number): Promise<void> {
    this.#current = undefined;
    const reads = new ReadSet();
    let began = false;
    const run = async (source: Source): Promise<LiveResult<T> | typeof OUTAGE> => {
      began = true;
      const value = await unlessOutage(this.#store, source, this.#run);
      return value === OUTAGE ? OUTAGE : { value, snapshot: source.snapshot };
    };
    try {
      const result = await this.#tail.lanes.run(async () => {
        if (life !== this.#life) return undefined;
        for (const subscriber of this.#joining) this.#served.add(subscriber);
        this.#joining.clear();
        return this.#store.read(run, undefined, reads);
      });
      if (result === undefined || life !== this.#life) return;
      if (result !== OUTAGE) return this.#publish(result, reads);
    } catch (error) {
      if (life !== this.#life) return;
      if (began || !this.#store.mayRecoverFrom(error)) return this.#fail(error);
    }
    await sleep(POLL_MS);
    if (life === this.#life) void this.#refresh(life);
  }

  #publish(result: LiveResult<T>, reads: ReadSet): void {
    const digest = this.#options.digest(result.value);
    for (const subscriber of this.#served) subscriber.offer(result, digest);
    this.#current = {
      ...result,
      digest,
      reads,
      touched: () => void this.#refresh(this.#life),
      failed: (error) => this.#fail(error),
    };
    this.#tail.add(this.#current);
    if (this.#joining.size > 0) this.#serveIfCurrent([...this.#joining]);
  }

  /** Otherwise a run is on its way, and serves them. */
  #serveIfCurrent(subscribers: readonly Subscriber<T>[]): void {
    const current = this.#current;
    if (current === undefined) return;
    this.#tail.whenCaughtUp((snapshot) => {
      if (current !== this.#current) return;
      for (const subscriber of subscribers) {
        if (!this.#joining.delete(subscriber)) continue;
        this.#served.add(subscriber);
        subscriber.offer({ value: current.value, snapshot }, current.digest);
      }
    });
  }

  #fail(error: unknown): void {
    for (const subscriber of [...this.#served, ...this.#joining]) subscriber.fail(error);
    this.#served.clear();
    this.#joining.clear();
    this.#stop();
  }

  #stop(): void {
    this.#life++;
    if (this.#current) this.#tail.delete(this.#current);
    this.#current = undefined;
    this.#forgetClosing?.();
    this.#options.onIdle?.();
  }
}

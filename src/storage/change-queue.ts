import { databaseClosed } from './closed.js';

/** An engine's changes, one at a time. Closing refuses new ones at once, and waits for those in line. */
export class ChangeQueue {
  /** Settles when the last change in line has. */
  private last: Promise<unknown> = Promise.resolve();
  private closing: Promise<void> | undefined;

  async add<T>(change: () => Promise<T>): Promise<T> {
    this.checkOpen();
    const outcome = this.last.then(change);
    this.last = outcome.catch(() => undefined);
    return outcome;
  }

  checkOpen(): void {
    if (this.closing !== undefined) throw databaseClosed();
  }

  /** Only the first call's `finish` runs. */
  close(finish: () => Promise<void>): Promise<void> {
    this.closing ??= this.last.then(finish);
    return this.closing;
  }
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Lets waiting I/O, and so other requests, run. */
export function giveWay(): Promise<void> {
  return typeof setImmediate === 'function' ? new Promise((resolve) => setImmediate(resolve)) : sleep(0);
}

/** Node runs a longer timer at once. */
export const MOST_MS = 2 ** 31 - 1;

export function timerMs(milliseconds: number): number {
  return Math.min(milliseconds, MOST_MS);
}

/** A timer that does not keep the process alive. Returns the way to cancel it. */
export function inBackground(milliseconds: number, work: () => void): () => void {
  const timer = setTimeout(work, timerMs(milliseconds));
  timer.unref?.();
  return () => clearTimeout(timer);
}

/** Live queries and feeds as the library gives them: native values, ended by `break` or a signal. */
import { show } from '../../errors/phrases.js';
import { mistake } from '../../schema/options.js';
import type { Source } from '../../transaction/source.js';
import type { Store } from '../../transaction/store.js';
import { digestOf } from '../live/digest.js';
import { interruptible } from '../live/interruptible.js';
import { LiveQuery } from '../live/live-query.js';

/** What `watch` and `changes` both take. */
export interface WatchOptions {
  /** Aborting it ends the iteration as `break` does, with no error. */
  readonly signal?: AbortSignal | undefined;
}

export function readSignal(given: unknown, place: string): AbortSignal | undefined {
  if (given === undefined || given instanceof AbortSignal) return given;
  throw mistake(place, `signal must be an AbortSignal, not ${show(given)}.`);
}

export function watch<T>(
  store: Store,
  run: (source: Source) => Promise<T>,
  signal: AbortSignal | undefined,
): AsyncIterableIterator<T> {
  const query = new LiveQuery(store, run, { digest: digestOf });
  const subscribe = async () => query.subscribe();
  return follow(subscribe, ({ value }) => value, signal);
}

/** `open` is called at the first `next`, so an iterable that nobody reads holds nothing. */
export function follow<Event, T>(
  open: () => Promise<AsyncIterableIterator<Event>>,
  convert: (event: Event) => T,
  signal: AbortSignal | undefined,
): AsyncIterableIterator<T> {
  let events: AsyncIterableIterator<Event> | undefined;
  let stopped = false;
  const stop = (): void => {
    stopped = true;
    signal?.removeEventListener('abort', stop);
    void events?.return?.();
  };
  async function* converted(): AsyncGenerator<T, void> {
    if (signal?.aborted) return;
    signal?.addEventListener('abort', stop);
    try {
      events = await open();
      if (!stopped) for await (const event of events) yield convert(event);
    } finally {
      stop();
    }
  }
  return interruptible(converted(), stop);
}

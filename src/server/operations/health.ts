/** Whether the store can be read now. Callers share one read, so probes of a stuck store do not pile up. */
import { CanopyError } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import { HEAD_KEY, META_TREE } from '../../transaction/catalogue.js';
import type { Store } from '../../transaction/store.js';

/** Anyone may ask, so it tells a code and leaves the cause to the log. */
export type Health = { readonly status: 'ok' } | { readonly status: 'unavailable'; readonly code: string };

export function healthCheck(store: Store, logger: Logger, timeoutMs: number): () => Promise<Health> {
  let reading: Promise<unknown> | undefined;
  let wasHealthy = true;

  // The state's own head may come from a cache, so it is read again.
  const read = (): Promise<unknown> =>
    store
      .withNewest(({ reader }) => reader.get(META_TREE, [HEAD_KEY]))
      .finally(() => {
        reading = undefined;
      });

  return async () => {
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise((resolve, reject) => {
        timer = setTimeout(() => reject(tooSlow(timeoutMs)), timeoutMs);
        reading ??= read();
        reading.then(resolve, reject);
      });
      wasHealthy = true;
      return { status: 'ok' };
    } catch (error) {
      if (wasHealthy) logger.error('canopyql: the health check failed:', error);
      wasHealthy = false;
      return { status: 'unavailable', code: error instanceof CanopyError ? error.code : 'UNAVAILABLE' };
    } finally {
      clearTimeout(timer);
    }
  };
}

function tooSlow(timeoutMs: number): CanopyError {
  const setting = 'The setting is healthTimeoutMs (--health-timeout-ms).';
  return new CanopyError('UNAVAILABLE', `The store did not answer within ${timeoutMs} ms. ${setting}`);
}

import type { Source } from '../../transaction/source.js';
import type { Store } from '../../transaction/store.js';

export const OUTAGE = Symbol('outage');

/**
 * What `run` gives, or `OUTAGE` if one of its reads found the store unavailable. The reads are watched, not the
 * outcome: a run may catch the failure and give a result that lacks a part, as GraphQL does with a field error.
 */
export async function unlessOutage<T>(
  store: Store,
  source: Source,
  run: (source: Source) => Promise<T>,
): Promise<T | typeof OUTAGE> {
  let failed = false;
  const read: Source['read'] = (look) =>
    source.read(look).catch((error: unknown) => {
      failed ||= store.mayRecoverFrom(error);
      throw error;
    });
  try {
    const value = await run({ limits: source.limits, snapshot: source.snapshot, read });
    return failed ? OUTAGE : value;
  } catch (error) {
    if (failed) return OUTAGE;
    throw error;
  }
}

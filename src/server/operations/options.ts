import type { Logger } from '../../errors/logger.js';

/** How a server reports on itself. */
export interface OperationsOptions {
  /** Gets warnings, slow operations, and the errors that are masked in responses. The default is `console`. */
  readonly logger?: Logger;
  /** An operation that takes this many milliseconds is logged with its plan. The default is 1,000, and 0 logs all. */
  readonly slowMs?: number;
  /** How many milliseconds `/health` waits for the store. The default is 2,000. */
  readonly healthTimeoutMs?: number;
  /** `false` turns `/metrics` off. */
  readonly metrics?: boolean;
}

export const DURATIONS = {
  slowMs: { least: 0, standard: 1_000 },
  healthTimeoutMs: { least: 1, standard: 2_000 },
};

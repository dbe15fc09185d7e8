import { badInput, CanopyError, type ErrorCode } from './canopy-error.js';
import { didYouMean, show } from './phrases.js';

/** The bounds on what one request may cost. Each is a positive whole number. */
export interface Limits {
  /** Documents in one page. */
  readonly pageSize: number;
  /** Documents in one GraphQL response. */
  readonly responseDocuments: number;
  /** Index entries and documents examined in one operation. */
  readonly examined: number;
  /** Nesting of a query, a filter or a value. */
  readonly depth: number;
  /** Bytes in a request body. */
  readonly bodyBytes: number;
  /** Bytes in a stored document. */
  readonly documentBytes: number;
  /** Bytes in a primary key. */
  readonly keyBytes: number;
  /** Documents written in one operation. */
  readonly writes: number;
  /** Times that a transaction is run before it gives up on a race. */
  readonly attempts: number;
  /** Seconds that a write waits for an import or other bulk change to its collection. */
  readonly waitSeconds: number;
  /** Conflicting documents listed in one error. */
  readonly conflicts: number;
  /** Seconds for which a snapshot stays readable after the commit that follows it. */
  readonly historySeconds: number;
  /** Changed documents that the history holds. */
  readonly historyChanges: number;
  /** Bytes that the history holds. */
  readonly historyBytes: number;
}

export const DEFAULT_LIMITS: Limits = {
  pageSize: 1_000,
  responseDocuments: 100_000,
  examined: 1_000_000,
  depth: 32,
  bodyBytes: 16 * 2 ** 20,
  documentBytes: 8 * 2 ** 20,
  keyBytes: 512,
  writes: 100_000,
  attempts: 64,
  waitSeconds: 30,
  conflicts: 100,
  historySeconds: 3_600,
  historyChanges: 250_000,
  historyBytes: 256 * 2 ** 20,
};

export function resolveLimits(given: Partial<Limits> = {}): Limits {
  const stated = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of stated) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
      throw badInput(`limits: ${show(name)} is not a limit.${didYouMean(name, Object.keys(DEFAULT_LIMITS))}`);
    }
    if (!Number.isSafeInteger(value) || value < 1) {
      throw badInput(`limits.${name}: ${show(value)} is not a positive whole number.`);
    }
  }
  return { ...DEFAULT_LIMITS, ...Object.fromEntries(stated) };
}

/** The command-line flag that sets a limit: `pageSize` is `--max-page-size`. */
export function limitFlag(name: keyof Limits): string {
  return `--max-${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** `problem` is one or more whole sentences. The error adds the setting that would allow it. */
export function limitExceeded(name: keyof Limits, problem: string, code: ErrorCode = 'LIMIT_EXCEEDED'): CanopyError {
  return new CanopyError(code, `${problem} The setting is limits.${name} (${limitFlag(name)}).`, { limit: name });
}

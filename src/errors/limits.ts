import { badInput, CanopyError } from './canopy-error.js';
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
export function limitExceeded(name: keyof Limits, problem: string): CanopyError {
  return new CanopyError('LIMIT_EXCEEDED', `${problem} The setting is limits.${name} (${limitFlag(name)}).`, {
    limit: name,
  });
}

import { badInput, CanopyError, type ErrorCode } from './canopy-error.js';
import { didYouMean, show } from './phrases.js';

/** A row here gives a limit its option, flag, variable and help. A test then asks for its row in docs/limits.md. */
export const LIMITS = {
  pageSize: { default: 1_000, counts: 'Documents in one page' },
  responseDocuments: { default: 100_000, counts: 'Documents in one GraphQL response' },
  responseBytes: { default: 64 * 2 ** 20, counts: 'Bytes in one GraphQL response, as estimated while it is made' },
  examined: { default: 1_000_000, counts: 'Index entries and documents examined in one operation' },
  readBytes: {
    default: 128 * 2 ** 20,
    counts: 'Bytes of documents fetched together, and of keys read by open transactions',
  },
  depth: { default: 32, counts: 'Nesting of a query, a filter or a value' },
  tokens: { default: 100_000, counts: 'Names, values and punctuation marks in the text of a query' },
  fields: { default: 20_000, counts: 'Fields in a request, counted again wherever their fragment is spread' },
  aliases: { default: 2_000, counts: 'Aliases in a request, counted in the same way' },
  variableValues: { default: 1_000_000, counts: 'Objects, lists and scalars in the variables of a request' },
  bodyBytes: { default: 16 * 2 ** 20, counts: 'Bytes in a request body or a WebSocket message' },
  bufferedBytes: {
    default: 64 * 2 ** 20,
    counts: 'Bytes of request bodies and WebSocket messages that a server holds at once',
  },
  documentBytes: { default: 8 * 2 ** 20, counts: 'Bytes in a stored document' },
  keyBytes: { default: 512, counts: 'Bytes in a primary key' },
  writes: { default: 100_000, counts: 'Documents written in one transaction' },
  writtenBytes: {
    default: 128 * 2 ** 20,
    counts: 'Bytes written in one transaction, and in all open transactions together',
  },
  conditions: { default: 10_000, counts: 'Conditions in one filter' },
  attempts: { default: 64, counts: 'Times that a transaction is run before it gives up on a race' },
  waitSeconds: {
    default: 30,
    counts: 'Seconds that a write waits for an import or other bulk change to its collection',
  },
  conflicts: { default: 100, counts: 'Conflicting documents listed in one error' },
  idleSeconds: { default: 60, counts: 'Seconds for which an open transaction may be idle' },
  openTransactions: { default: 1_000, counts: 'Transactions that clients hold open at once' },
  operations: { default: 10_000, counts: 'Queries and mutations running at once' },
  subscriptions: { default: 20_000, counts: 'GraphQL subscriptions open at once' },
  socketOperations: { default: 1_000, counts: 'Subscriptions and other operations running on one WebSocket' },
  stallSeconds: {
    default: 30,
    counts: 'Seconds for which a subscriber may leave an event unread or a ping unanswered',
  },
  idempotencySeconds: { default: 86_400, counts: 'Seconds for which an idempotency key is remembered' },
  historySeconds: {
    default: 3_600,
    counts: 'Seconds for which a snapshot stays readable after the commit that follows it',
  },
  historyChanges: { default: 250_000, counts: 'Changed documents that the history holds' },
  historyBytes: { default: 256 * 2 ** 20, counts: 'Bytes that the history holds' },
};

/** The bounds on what one request may cost, as listed in docs/limits.md. Each is a positive whole number. */
export type Limits = { readonly [Name in keyof typeof LIMITS]: number };

export const LIMIT_NAMES = Object.keys(LIMITS) as readonly (keyof Limits)[];

export const DEFAULT_LIMITS = Object.fromEntries(LIMIT_NAMES.map((name) => [name, LIMITS[name].default])) as Limits;

export function resolveLimits(given: Partial<Limits> = {}): Limits {
  const stated = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of stated) {
    if (!Object.hasOwn(DEFAULT_LIMITS, name)) {
      throw badInput(`limits: ${show(name)} is not a limit.${didYouMean(name, LIMIT_NAMES)}`);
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

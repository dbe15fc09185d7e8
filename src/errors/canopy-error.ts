/** What went wrong, in a form that programs can test. GraphQL responses carry it in `extensions.code`. */
export type ErrorCode =
  | 'BAD_USER_INPUT'
  | 'NOT_FOUND'
  | 'CONFLICT'
  | 'UNIQUE_VIOLATION'
  | 'REFERENCE_VIOLATION'
  | 'LIMIT_EXCEEDED'
  | 'SNAPSHOT_EXPIRED'
  | 'TRANSACTION_CLOSED'
  | 'SCHEMA_MISMATCH'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'UNAVAILABLE';

/** An expected failure. Its message names the place and the cause, and is safe to show to the caller. */
export class CanopyError extends Error {
  override readonly name: string = 'CanopyError';
  readonly code: ErrorCode;
  /** Facts about the failure as JSON. GraphQL responses carry them in `extensions`, beside `code`. */
  readonly details: Readonly<Record<string, unknown>>;

  constructor(code: ErrorCode, message: string, details: Record<string, unknown> = {}, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.details = details;
  }
}

export function badInput(message: string, details?: Record<string, unknown>): CanopyError {
  return new CanopyError('BAD_USER_INPUT', message, details);
}

export function hasCode(error: unknown, code: ErrorCode): error is CanopyError {
  return error instanceof CanopyError && error.code === code;
}

/** Returns a value that an invariant guarantees. A missing one is a bug in canopyql, never bad input. */
export function present<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('canopyql broke one of its own invariants: a value is missing.');
  return value;
}

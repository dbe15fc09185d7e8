/** A failure of PostgreSQL or its driver, as a coded error that says what to do. */
import { CanopyError } from '../../errors/canopy-error.js';

/** A statement that failed had no effect, or has ended and may have had one, or is lost and may have one yet. */
export type Fate = 'undone' | 'ended' | 'lost';

/** Each is tried on the error's code, a space and its message. The server's messages may be in any language. */
const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^28| SASL: /, "Check the URL's user and password, and the server's pg_hba.conf."],
  [/^3D000/, 'Create the database, or correct its name in the URL.'],
  [/^25006/, 'Writes need a URL that leads to the primary, and a role that is not read-only.'],
  [/^42501/, 'The role needs CREATE on the database or USAGE and CREATE on the schema, and the use of its tables.'],
  [/^42(P07|710|723)/, "Something else uses that name. Give canopyql a schema of its own, with the URL's schema."],
  [/^(42P01|3F000)/, "The store's tables are missing. Restore them, or on a new replica wait for them."],
  [/^53100/, "Make room on the server's disk."],
  [/^53300/, "Lower the URL's pool_size, or raise the server's max_connections."],
  [/^(57014|55P03)/, "Try again, or raise the role's statement_timeout and lock_timeout."],
  [/^ Query read timeout/, "Try again, or raise the URL's query_timeout."],
  [/^ timeout exceeded when trying/, "All connections were busy. Try again, or raise the URL's pool_size."],
  [/^\w*(CERT|UNABLE_TO_VERIFY)| SSL /, "Check the URL's sslmode, and give a private authority as its sslrootcert."],
  // Any other SQLSTATE, unless it tells of a connection or a shutdown.
  [/^(?!08|57P)(\d\w|P0|XX)\w{3} /, "The server's log has the details."],
];
const OTHERWISE = 'Check that the server is running and can be reached, and try again.';

export class QueryFailure extends CanopyError {
  constructor(
    place: string,
    cause: unknown,
    readonly fate: Fate,
  ) {
    const subject = `${codeOf(cause)} ${reasonOf(cause)}`;
    const advice = ADVICE.find(([pattern]) => pattern.test(subject))?.[1] ?? OTHERWISE;
    super('UNAVAILABLE', `${place}: ${reasonOf(cause)}. ${advice}`, {}, { cause });
  }
}

/** The SQLSTATE, or the system's code. Empty if there is neither. */
export function codeOf(cause: unknown): string {
  return cause instanceof Error && 'code' in cause ? String(cause.code) : '';
}

/** A host with several addresses fails with one error for each. */
export function reasonOf(cause: unknown): string {
  if (cause instanceof AggregateError) return reasonOf(cause.errors[0]);
  return cause instanceof Error ? cause.message : String(cause);
}

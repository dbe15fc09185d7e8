import { CanopyError } from '../../errors/canopy-error.js';

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/MDB_(CORRUPTED|PAGE_NOTFOUND)/, 'Its data file is damaged. Restore it from a backup.'],
  [/MDB_READERS_FULL/, 'Too many snapshots are being read at once. Try again when some reads have ended.'],
];
const OTHERWISE = "Check the folder's permissions and the disk's free space.";

/** An error of the system or of LMDB, as one that names the folder. A `CanopyError` passes through. */
export function diskFailure(folder: string, what: string, cause: unknown): CanopyError {
  if (cause instanceof CanopyError) return cause;
  const reason = cause instanceof Error ? cause.message : String(cause);
  const advice = ADVICE.find(([pattern]) => pattern.test(reason))?.[1] ?? OTHERWISE;
  const message = `Data folder "${folder}": ${what} (${reason}). ${advice}`;
  return new CanopyError('UNAVAILABLE', message, {}, { cause });
}

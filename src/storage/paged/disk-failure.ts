import { CanopyError } from '../../errors/canopy-error.js';

const DAMAGE = /MDB_(CORRUPTED|PAGE_NOTFOUND)/;

/** An error of the system or of LMDB, as one that names the folder. A `CanopyError` passes through. */
export function diskFailure(folder: string, what: string, cause: unknown): CanopyError {
  if (cause instanceof CanopyError) return cause;
  const reason = cause instanceof Error ? cause.message : String(cause);
  const advice = DAMAGE.test(reason)
    ? 'Its data file is damaged. Restore it from a backup.'
    : "Check the folder's permissions and the disk's free space.";
  const message = `Data folder "${folder}": ${what} (${reason}). ${advice}`;
  return new CanopyError('UNAVAILABLE', message, {}, { cause });
}

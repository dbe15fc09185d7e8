import { CanopyError } from '../../errors/canopy-error.js';

/** An error of the system or of LMDB, as one that names the folder. A `CanopyError` passes through. */
export function diskFailure(folder: string, what: string, cause: unknown): CanopyError {
  if (cause instanceof CanopyError) return cause;
  const reason = cause instanceof Error ? cause.message : String(cause);
  const message = `Data folder "${folder}": ${what} (${reason}). Check the folder's permissions and the disk's free space.`;
  return new CanopyError('UNAVAILABLE', message, {}, { cause });
}

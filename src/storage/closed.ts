/** What every engine says to a call that comes too late. */
import { CanopyError } from '../errors/canopy-error.js';

export function databaseClosed(): CanopyError {
  return new CanopyError('UNAVAILABLE', 'The database is closed. Open it again to use it.');
}

export function readerReleased(): CanopyError {
  return new CanopyError('TRANSACTION_CLOSED', 'This read came after its transaction ended. Await it inside.');
}

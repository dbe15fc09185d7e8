/** A transaction that is never committed loses its writes in silence, unless someone says where it came from. */
import type { Transaction } from '../../transaction/transaction.js';
import type { Host } from './transaction.js';

/** A line of a stack trace: V8's, with a function's name and without, and that of other engines. */
const FRAME = /^\s+at (?:async )?(?:.*? \((.+:\d+):\d+\)|(.+:\d+):\d+)$|@(.+:\d+):\d+$/gm;

/** Aborts and reports `tx` if it is left idle, or open as the database closes. `origin` was made in `begin` itself. */
export function watchOver({ store, logger }: Host, tx: Transaction, origin: Error): void {
  const { idleSeconds } = store.limits;
  const abandon = (reason: string): void => {
    if (!tx.isOpen) return;
    const fate = `began at ${callerIn(origin)} and was aborted, because ${reason}`;
    tx.end('ABORTED', fate);
    logger.warn(`canopyql: a transaction ${fate}. Commit or abort each one that you begin.`);
  };
  tx.watch(idleSeconds, () => abandon(`it was left open and idle for ${idleSeconds} s (limits.idleSeconds)`));
  tx.whenEnded(store.whenClosing(() => abandon('it was still open when the database closed')));
}

/** As `file:line`. Formatting a stack is the costly part, so it waits until there is something to report. */
function callerIn({ stack = '' }: Error): string {
  const [, caller] = stack.matchAll(FRAME);
  return caller?.slice(1).find((place) => place !== undefined) ?? 'an unknown place';
}

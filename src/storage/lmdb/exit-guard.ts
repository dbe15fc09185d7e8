/**
 * Keeps a process from hanging as it exits. For a commit, one of Node's threads takes the write lock and then waits for
 * the event loop to run the change. An exit in between, by `process.exit` or an uncaught error, stops that loop and
 * waits for that thread. Neither ever goes on, and every other process on the folder waits for the lock.
 *
 * Nothing that runs at exit can free the thread, so the process is killed, which a store outlasts at any point.
 */
import { writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { isMainThread } from 'node:worker_threads';

const NOTICE = 'canopyql: the process exited in mid-commit, and is killed so as not to hang. Await db.close() first.\n';

const waiting = new Set<object>();
let uncaught = '';

/** Call as a commit is queued, and call the result, once or more, when its change has begun or never will. */
export function guardExit(): () => void {
  const commit = {};
  // Added this late, the listener runs after the program's own.
  if (isMainThread && waiting.add(commit).size === 1) process.on('exit', kill).on('uncaughtExceptionMonitor', note);
  return () => {
    if (waiting.delete(commit) && waiting.size === 0) process.off('exit', kill).off('uncaughtExceptionMonitor', note);
  };
}

/** Node prints an uncaught error only after the listeners of `exit`. */
function note(error: unknown): void {
  if (process.listenerCount('uncaughtException') === 0) uncaught = `${inspect(error)}\n`;
}

function kill(): void {
  try {
    writeSync(2, uncaught + NOTICE);
  } finally {
    process.kill(process.pid, 'SIGKILL');
    // The first process of a container is spared its own signals.
    process.abort();
  }
}

// Loaded into a server under test, with --expose-gc, to tell its parent what it holds after a full collection.
import { readFileSync } from 'node:fs';

/** Resident memory that no file backs, which leaves out the mapped data. Only Linux tells it. */
function anonymousBytes() {
  if (process.platform !== 'linux') return Number.NaN;
  return 1024 * Number(/^RssAnon:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))[1]);
}

process.on('message', () => {
  globalThis.gc();
  process.send({ heapMb: process.memoryUsage().heapUsed / 1e6, anonymousMb: anonymousBytes() / 1e6 });
});

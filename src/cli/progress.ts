import type { ImportProgress } from '../database/import.js';
import { grouped } from '../errors/phrases.js';

const REDRAW_MS = 100;
const LOG_LINE_MS = 1000;
const CLEAR_LINE = '\r\x1b[K';

/** Shows the progress of `work` on standard error: one changing line on a terminal, else a line a second. */
export async function withProgress<T>(
  subject: string,
  work: (onProgress: (progress: ImportProgress) => void) => Promise<T>,
): Promise<T> {
  const { stderr } = process;
  let shownAt = Number.NEGATIVE_INFINITY;
  try {
    return await work(({ stage, done, total }) => {
      if (performance.now() - shownAt < (stderr.isTTY ? REDRAW_MS : LOG_LINE_MS)) return;
      shownAt = performance.now();
      const text = `${subject}: ${stage}, ${grouped(done)}${total === undefined ? '' : ` of ${grouped(total)}`}`;
      stderr.write(stderr.isTTY ? CLEAR_LINE + text : `${text}\n`);
    });
  } finally {
    if (stderr.isTTY) stderr.write(CLEAR_LINE);
  }
}

import type { Progress } from '../database/build.js';
import { grouped } from '../errors/phrases.js';

/** Work that ends sooner than this shows nothing. */
const QUIET_MS = 1000;
const REDRAW_MS = 100;
const LOG_LINE_MS = 1000;
const CLEAR_LINE = '\r\x1b[K';
const BAR = { least: 10, most: 40 };
const USUAL_COLUMNS = 80;

/** Shows the progress of `work` on standard error: one changing line on a terminal, else a line a second. */
export async function withProgress<T>(
  subject: string,
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  const { stderr } = process;
  const redraws = stderr.isTTY && process.env.TERM !== 'dumb';
  let dueAt = performance.now() + QUIET_MS;
  let drawn = false;
  try {
    return await work((progress) => {
      if (performance.now() < dueAt) return;
      dueAt = performance.now() + (redraws ? REDRAW_MS : LOG_LINE_MS);
      drawn = redraws;
      const label = `${subject}: ${progress.stage}`;
      // A line that reaches the last column wraps on some terminals, and could not be redrawn.
      if (redraws) stderr.write(CLEAR_LINE + progressLine(label, progress, (stderr.columns || USUAL_COLUMNS) - 1));
      else stderr.write(`${label}, ${amount(progress)}\n`);
    });
  } finally {
    if (drawn) stderr.write(CLEAR_LINE);
  }
}

/** At most `width` characters. To make room for the bar, the amount goes first, and then the end of the label. */
export function progressLine(label: string, progress: Progress, width: number): string {
  const { done, total } = progress;
  if (total === undefined) return `${label}, ${amount(progress)}`.slice(0, width);
  const share = done >= total ? 1 : done / total;
  const percent = `${Math.floor(share * 100)}%`.padStart(4);
  const room = width - ` [] ${percent}`.length;
  if (room < BAR.least) return percent.slice(0, width);

  // Padded to its final length, so that the bar keeps its own.
  const counts = ` ${amount(progress).padStart(amount({ ...progress, done: total }).length)}`;
  const tail = label.length + BAR.least + counts.length <= room ? counts : '';
  const head = label.slice(0, room - BAR.least);
  const cells = Math.min(BAR.most, room - head.length - tail.length);
  return `${head} [${'#'.repeat(Math.floor(share * cells)).padEnd(cells, '-')}] ${percent}${tail}`;
}

function amount({ done, total, unit }: Progress): string {
  const counts = total === undefined ? [done] : [done, total];
  if (unit !== 'bytes') return counts.map(grouped).join(' of ');
  return `${counts.map((bytes) => (bytes / 1e6).toFixed(1)).join(' of ')} MB`;
}

// What a server's process and its descendants use, so that PostgreSQL counts with PostGraphile.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const ps = (...args) =>
  execFileSync('ps', args, { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));

export function processTree(root) {
  const all = ps('-e', '-o', 'pid=,ppid=');
  const pids = new Set([root]);
  for (const parent of pids) for (const [pid, ppid] of all) if (ppid === parent) pids.add(pid);
  return [...pids];
}

/** Processor time in hundredths of a second, or 0 once the process has gone. */
export function ticks(pid) {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
    return Number(fields[11]) + Number(fields[12]);
  } catch {
    return 0;
  }
}

/** Waits, for half a minute at most, until a server has worked off its turn, so that the next has the machine. */
export async function settle(root) {
  const pids = processTree(root);
  const used = () => pids.reduce((sum, pid) => sum + ticks(pid), 0);
  for (let wait = 0; wait < 500; wait++) {
    const before = used();
    await sleep(60);
    if (used() - before <= 1) return;
  }
}

/** The proportional set size, in which a shared page counts once. */
export const memoryBytes = (root) =>
  ps('-o', 'pss=', '-p', processTree(root).join()).reduce((sum, [kib]) => sum + kib * 1024, 0);

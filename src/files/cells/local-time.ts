import type { Zone } from '../../query/buckets.js';

const DAY = 86_400_000;
const MOST_REMEMBERED_DAYS = 65_536;

export interface Instant {
  readonly time: number;
  /** False if the zone's clocks skipped the time or showed it twice. It then has the offset from before the change. */
  readonly certain: boolean;
}

/** Finds when a zone's clocks showed a time, which is given as if it were in UTC. */
export function instantsIn(zone: Zone): (clock: number) => Instant {
  // `Intl` is too slow to ask for each row, and on most days the offset does not change.
  const offsets = new Map<number, readonly [before: number, after: number]>();
  return (clock) => {
    const day = Math.floor(clock / DAY);
    if (offsets.size >= MOST_REMEMBERED_DAYS) offsets.clear();
    const around = offsets.get(day) ?? [zone((day - 1) * DAY), zone((day + 2) * DAY)];
    offsets.set(day, around);
    const [before, after] = around;
    if (before === after) return { time: clock - before, certain: true };
    const fitting = around.filter((offset) => zone(clock - offset) === offset);
    return { time: clock - (fitting[0] ?? before), certain: fitting.length === 1 };
  };
}

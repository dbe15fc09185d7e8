/**
 * Days, months and years as ranges of a field's values.
 *
 * In a time zone, a bucket lasts from the first instant at which the clocks reach its first day until they first reach
 * the next bucket's. So a day may have 23 or 25 hours, or begin at 01:00. Where clocks once went back across midnight,
 * the time that they repeated stays in the new day.
 *
 * Invariant: buckets do not overlap and leave no gaps, so each is one range of an index.
 */
import { badInput } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import type { Scalar } from '../keys/parts.js';
import type { ScalarPath } from '../schema/model.js';

export type Unit = 'DAY' | 'MONTH' | 'YEAR';

/** The values from `start` up to, but not including, `end`. */
export interface Bucket<T extends Scalar = Scalar> {
  readonly start: T;
  readonly end: T;
}

/** The milliseconds by which a zone's clocks are ahead of UTC at an instant. */
export type Zone = (time: number) => number;

const DAY = 86_400_000;
const FIRST_TIME = Date.parse('0000-01-01T00:00:00Z');
const OFFSET = /GMT([+\u2212-])(\d\d):(\d\d)(?::(\d\d))?/;
/** How much of `YYYY-MM-DD` the days of a bucket share. */
const SHARED_LENGTH: Readonly<Record<Unit, number>> = { DAY: 10, MONTH: 7, YEAR: 4 };
const MOST_REMEMBERED_DAYS = 65_536;

/** UTC if no name is given. */
export function zoneNamed(name: unknown): Zone {
  if (name === undefined || name === null || name === 'UTC') return () => 0;
  const format = typeof name === 'string' ? offsetFormat(name) : undefined;
  if (format === undefined) {
    throw badInput(`timeZone: ${show(name)} is not a time zone. Give an IANA name, such as "America/New_York".`);
  }
  return (time) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(format.format(time)) ?? [];
    return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  };
}

/** Gives the bucket of each value of a field. A `date` is a day of the calendar already, so the zone plays no part. */
export function bucketsOf({ name, field }: ScalarPath, unit: Unit, zone: Zone): (value: Scalar) => Bucket {
  if (!Object.hasOwn(SHARED_LENGTH, unit)) throw badInput(`by: ${show(unit)} is not a unit. Give DAY, MONTH or YEAR.`);
  if (field.kind === 'dateTime') return remembering((time) => bucketAround(time, unit, zone));
  if (field.kind !== 'date') {
    throw badInput(
      `by: ${name} is of type ${field.kind}, which has no ${unit}. Only a date or a dateTime takes a unit.`,
    );
  }
  return (day) => {
    const shared = String(day).slice(0, SHARED_LENGTH[unit]);
    return { start: `${shared}-01-01`.slice(0, SHARED_LENGTH.DAY), end: `${shared}~` };
  };
}

function offsetFormat(timeZone: string): Intl.DateTimeFormat | undefined {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** `Intl` is too slow to ask for each document, so buckets are kept under the days in UTC at which they were met. */
function remembering(find: (time: number) => Bucket<number>): (value: Scalar) => Bucket {
  const byDay = new Map<number, Bucket<number>[]>();
  return (value) => {
    const time = Number(value);
    const day = Math.floor(time / DAY);
    const met = byDay.get(day) ?? [];
    const known = met.find(({ start, end }) => start <= time && time < end);
    if (known) return known;
    const bucket = find(time);
    if (byDay.size >= MOST_REMEMBERED_DAYS) byDay.clear();
    byDay.set(day, [...met, bucket]);
    return bucket;
  };
}

function bucketAround(time: number, unit: Unit, zone: Zone): Bucket<number> {
  const clock = new Date(Math.floor((time + zone(time)) / DAY) * DAY);
  if (unit !== 'DAY') clock.setUTCDate(1);
  if (unit === 'YEAR') clock.setUTCMonth(0);
  for (let start = firstReaching(clock.getTime(), zone); ; ) {
    if (unit === 'DAY') clock.setUTCDate(clock.getUTCDate() + 1);
    else clock.setUTCMonth(clock.getUTCMonth() + (unit === 'YEAR' ? 12 : 1));
    const end = firstReaching(clock.getTime(), zone);
    // The start is the group's key, so it must be a value that a dateTime can have.
    if (time < end) return { start: Math.max(start, FIRST_TIME), end };
    start = end;
  }
}

/** The first instant at which the zone's clocks show `clock` or later. */
function firstReaching(clock: number, zone: Zone): number {
  const guesses = [clock - zone(clock - DAY), clock - zone(clock + DAY)];
  let [early, late] = [Math.min(...guesses), Math.max(...guesses)];
  if (early === late || early + zone(early) >= clock) return early;
  // The clocks change near this time, and may leap over it.
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (middle + zone(middle) >= clock) late = middle;
    else early = middle;
  }
  return late;
}

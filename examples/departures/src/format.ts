/** The data keeps each airport's local time as UTC. */
const DAY = new Intl.DateTimeFormat('en-US', { month: 'short', day: 'numeric', timeZone: 'UTC' });
const TIME = new Intl.DateTimeFormat('en-GB', { timeStyle: 'short', timeZone: 'UTC' });

/** The delays, in minutes, from which a flight counts as late and as very late. */
export const LATE = 15;
export const VERY_LATE = 60;

export const dayOf = (date: string): string => DAY.format(new Date(date));
export const timeOf = (date: string): string => TIME.format(new Date(date));
export const grouped = (count: number): string => count.toLocaleString('en-US');

export function delayText(delay: number): string {
  return delay === 0 ? 'On time' : `${grouped(Math.abs(delay))} min ${delay < 0 ? 'early' : 'late'}`;
}

export function toneOf(delay: number): 'good' | 'late' | 'very-late' {
  if (delay < LATE) return 'good';
  return delay < VERY_LATE ? 'late' : 'very-late';
}

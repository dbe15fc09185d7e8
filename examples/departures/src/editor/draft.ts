import { dayOf, delayText, timeOf } from '../format.js';
import type { DepartureFragment } from '../generated.js';

/** The fields that the form edits. */
export type Draft = Pick<DepartureFragment, 'delay' | 'destination' | 'date'>;

export const FIELDS = [
  { name: 'delay', label: 'Delay', show: ({ delay }: Draft) => delayText(delay) },
  { name: 'destination', label: 'Destination', show: ({ destination }: Draft) => destination },
  { name: 'date', label: 'Departure', show: ({ date }: Draft) => `${dayOf(date)}, ${timeOf(date)}` },
] as const;

export type Field = (typeof FIELDS)[number];

export function differences(a: Draft, b: Draft): Field[] {
  return FIELDS.filter(({ name }) => a[name] !== b[name]);
}

export function pick(draft: Draft, fields: readonly Field[]): Partial<Draft> {
  return Object.fromEntries(fields.map(({ name }) => [name, draft[name]]));
}

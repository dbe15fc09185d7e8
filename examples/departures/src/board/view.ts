import { LATE, VERY_LATE } from '../format.js';
import type { FlightOrderBy, FlightWhere, IntFilter } from '../generated.js';

export const STATUSES: Record<string, IntFilter | undefined> = {
  'Any delay': undefined,
  [`Under ${LATE} min`]: { lt: LATE },
  [`${LATE} min or more`]: { gte: LATE },
  [`${VERY_LATE} min or more`]: { gte: VERY_LATE },
};

export const ORDERS: Record<string, FlightOrderBy> = {
  'Earliest first': { date: 'ASC' },
  'Latest first': { date: 'DESC' },
  'Longest delay': { delay: 'DESC' },
};

/** What the user has asked to see. An empty code means any airport, and pages count from 1. */
export interface View {
  readonly origin: string;
  readonly destination: string;
  readonly status: string;
  readonly order: string;
  readonly page: number;
}

export const EVERY_FLIGHT: View = {
  origin: '',
  destination: '',
  status: 'Any delay',
  order: 'Earliest first',
  page: 1,
};

export function whereOf({ origin, destination, status }: View): FlightWhere {
  const equals = (code: string) => (code ? { eq: code } : undefined);
  return { origin: equals(origin), destination: equals(destination), delay: STATUSES[status] };
}

/**
 * Days and times as people write them. A reading is `YYYY-MM-DD`, then `THH:MM:SS` and its fraction if the cell has a
 * time, then `Z` or `±HH:MM` if it has a zone.
 */
import { isCalendarDay, parseDateTime } from '../../../schema/time.js';
import type { Spelling } from './convention.js';

export const DATE_ORDERS = ['dmy', 'mdy'] as const;

export type DateOrder = (typeof DATE_ORDERS)[number];

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const LONGEST = 80;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;
const YEAR_FIRST = /^(?<year>\d{4})([-/.])(?<month>\d\d?|[a-z]{3,9})\2(?<day>\d\d?)/i;
const YEAR_LAST = /^(?<first>\d\d?)([-/.])(?<second>\d\d?)\2(?<year>\d{4}|\d\d)/;
const DAY_THEN_NAME = /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?<month>[a-z]{3,9})\.?,?[-/ ]?(?<year>\d{4}|\d\d)/i;
const NAME_THEN_DAY = /^(?<month>[a-z]{3,9})\.?[-/ ] ?(?<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?<year>\d{4}|\d\d)/i;
const TIME = /^(?:T|,?\s+(?:at\s)?)(\d\d?)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?\s*(?:([ap])\.?m\.?)?\s*(.*)$/i;
const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?$/i;
const UTC = /^(?:Z|UTC|GMT)$/i;
/** As in POSIX, `69` is 1969 and `68` is 2068. */
const FIRST_SHORT_YEAR = 69;

/** A year of two digits could be the day, so it is read only when the order is `stated`. */
export function readDate(text: string, order: DateOrder, stated = false): string | undefined {
  if (isCalendarDay(text)) return text;
  if (text.length > LONGEST) return undefined;
  const rest = text.replace(WEEKDAY, '');
  const match = YEAR_FIRST.exec(rest) ?? YEAR_LAST.exec(rest) ?? DAY_THEN_NAME.exec(rest) ?? NAME_THEN_DAY.exec(rest);
  if (match?.groups === undefined) return undefined;
  const { year = '', first = '', second = '' } = match.groups;
  const { day = order === 'dmy' ? first : second, month = order === 'dmy' ? second : first } = match.groups;
  if (year.length === 2 && !stated) return undefined;
  const century = year.length === 4 ? '' : Number(year) < FIRST_SHORT_YEAR ? '20' : '19';
  const date = `${century}${year}-${pair(monthNumber(month))}-${pair(day)}`;
  if (!isCalendarDay(date)) return undefined;
  if (match[0].length === rest.length) return date;
  const time = readTime(rest.slice(match[0].length));
  return time === undefined ? undefined : `${date}T${time}`;
}

/** No country puts the month first and dots between. */
export const DATE_SPELLING: Spelling<DateOrder> = {
  flag: '--date-order',
  conventions: DATE_ORDERS,
  read: readDate,
  presume: (text) => (/^\d\d?\./.test(text) ? { convention: 'dmy', firm: false } : undefined),
};

export function hasTime(reading: string): boolean {
  return reading.length > 'YYYY-MM-DD'.length;
}

export function hasZone(reading: string): boolean {
  return reading.endsWith('Z') || (hasTime(reading) && reading.at(-3) === ':' && /[+-]/.test(reading.at(-6) ?? ''));
}

/** Whether it has digits that a `dateTime` cannot keep. */
export function isFinerThanMilliseconds(reading: string): boolean {
  return /\.\d{3}0*[1-9]/.test(reading);
}

function readTime(text: string): string | undefined {
  const [, hour, minute, second = '00', fraction, half, zoneText = ''] = TIME.exec(text) ?? [];
  if (hour === undefined || (half === undefined ? minute === undefined : Number(hour) > 12)) return undefined;
  const hours = half === undefined ? hour : (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  const clock = `${pair(hours)}:${minute ?? '00'}:${second}${fraction === undefined ? '' : `.${fraction}`}`;
  const zone = readZone(zoneText);
  return zone === undefined || Number.isNaN(parseDateTime(`2000-01-01T${clock}${zone || 'Z'}`))
    ? undefined
    : clock + zone;
}

/** Names such as `CST` stand for several zones, and are not read. */
function readZone(text: string): string | undefined {
  if (text === '') return '';
  if (UTC.test(text)) return 'Z';
  const [, sign, hours = '', minutes = '00'] = OFFSET.exec(text) ?? [];
  return sign === undefined ? undefined : `${sign}${pair(hours)}:${minutes}`;
}

/** 0 for a word that is no month. */
function monthNumber(text: string): number {
  const name = text.toLowerCase();
  return Number(text) || MONTHS.findIndex((month) => month.startsWith(name)) + 1;
}

function pair(value: string | number): string {
  return String(value).padStart(2, '0');
}

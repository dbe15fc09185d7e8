/**
 * RFC 3339 dates and times, read digit by digit. `Date.parse` will not do: it takes February 30, reads a time without
 * an offset in the machine's zone, and guesses at other formats.
 */
const DAY = 86_400_000;
const DAYS_IN_MONTH = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_BEFORE_MONTH = [0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
const DAYS_BEFORE_1970 = 719_528;
const FIRST_TIME = -DAYS_BEFORE_1970 * DAY;
const LAST_TIME = Date.UTC(10_000, 0, 1) - 1;

/** Whether a time falls in the years 0000 to 9999 in UTC, which are those that RFC 3339 can write. */
export function isWritableTime(milliseconds: number): boolean {
  return milliseconds >= FIRST_TIME && milliseconds <= LAST_TIME;
}

/** Whether `text` is a day of the calendar, as `YYYY-MM-DD`. */
export function isCalendarDay(text: string): boolean {
  return text.length === 10 && !Number.isNaN(readDay(text));
}

/** Milliseconds since 1970, or NaN. Digits past the millisecond are dropped, and a leap second is refused. */
export function parseDateTime(text: string): number {
  const separator = text[10];
  if ((separator !== 'T' && separator !== 't' && separator !== ' ') || text[13] !== ':' || text[16] !== ':') return NaN;
  const seconds = readPair(text, 11, 23) * 3600 + readPair(text, 14, 59) * 60 + readPair(text, 17, 59);
  let end = 19;
  let milliseconds = 0;
  if (text[end] === '.') {
    for (end = 20; readDigit(text, end) >= 0; end++) {
      if (end < 23) milliseconds = milliseconds * 10 + readDigit(text, end);
    }
    if (end === 20) return NaN;
    if (end < 23) milliseconds *= end === 21 ? 100 : 10;
  }
  return readDay(text) * DAY + (seconds - readOffset(text, end) * 60) * 1000 + milliseconds;
}

const ZERO = 0x30;
const DASH = 0x2d;
const DOT = 0x2e;
const COLON = 0x3a;
const T = 0x54;
const Z = 0x5a;

/** As `toISOString`, and several times quicker: it makes no `Date`, and no string but the result. */
export function formatDateTime(milliseconds: number): string {
  if (!isWritableTime(milliseconds)) return new Date(milliseconds).toISOString();
  const days = Math.floor(milliseconds / DAY);
  const time = (milliseconds - days * DAY) | 0;
  const seconds = (time / 1000) | 0;
  const hour = (seconds / 3600) | 0;
  const minute = ((seconds / 60) | 0) % 60;
  const second = seconds % 60;

  const sinceZero = (days + DAYS_BEFORE_1970) | 0;
  let year = ((sinceZero + 2) / 365.2425) | 0;
  if (daysBeforeYear(year) > sinceZero) year--;
  const ofYear = sinceZero - daysBeforeYear(year);
  let month = (ofYear >> 5) + 1;
  if (month < 12 && daysBeforeMonth(year, month + 1) <= ofYear) month++;
  const day = ofYear - daysBeforeMonth(year, month) + 1;

  // biome-ignore format: one line for each part of the text
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH,
    digit(day, 10), digit(day, 1), T,
    digit(hour, 10), digit(hour, 1), COLON,
    digit(minute, 10), digit(minute, 1), COLON,
    digit(second, 10), digit(second, 1), DOT,
    digit(time, 100), digit(time, 10), digit(time, 1), Z,
  );
}

function digit(value: number, place: number): number {
  return ZERO + (((value / place) | 0) % 10);
}

function isLeap(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

/** Since the start of the year 0. */
function daysBeforeYear(year: number): number {
  return year * 365 + Math.ceil(year / 4) - Math.ceil(year / 100) + Math.ceil(year / 400);
}

function daysBeforeMonth(year: number, month: number): number {
  return (DAYS_BEFORE_MONTH[month] ?? 0) + (month > 2 && isLeap(year) ? 1 : 0);
}

// Each reader below gives NaN for text that it cannot read, and arithmetic carries that to the result.

/** Days since 1970 of the `YYYY-MM-DD` that `text` starts with. */
function readDay(text: string): number {
  if (text[4] !== '-' || text[7] !== '-') return NaN;
  const year = readPair(text, 0, 99) * 100 + readPair(text, 2, 99);
  const month = readPair(text, 5, 12);
  const day = readPair(text, 8, (DAYS_IN_MONTH[month] ?? 0) + (month === 2 && isLeap(year) ? 1 : 0));
  if (day === 0) return NaN;
  return daysBeforeYear(year) + daysBeforeMonth(year, month) + day - 1 - DAYS_BEFORE_1970;
}

/** Minutes ahead of UTC. The offset must end the text. */
function readOffset(text: string, start: number): number {
  const sign = text[start];
  if (sign === 'Z' || sign === 'z') return text.length === start + 1 ? 0 : NaN;
  if ((sign !== '+' && sign !== '-') || text[start + 3] !== ':' || text.length !== start + 6) return NaN;
  const minutes = readPair(text, start + 1, 23) * 60 + readPair(text, start + 4, 59);
  return sign === '+' ? minutes : -minutes;
}

function readPair(text: string, start: number, max: number): number {
  const value = readDigit(text, start) * 10 + readDigit(text, start + 1);
  return value <= max ? value : NaN;
}

function readDigit(text: string, position: number): number {
  const digit = text.charCodeAt(position) - 48;
  return digit >= 0 && digit <= 9 ? digit : NaN;
}

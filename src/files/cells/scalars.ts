/**
 * The text of a cell as the wire form of a scalar. Text that has no reading passes unchanged, and the field's own
 * reader then refuses it in the words that any other write would get.
 */
import { badInput, type CanopyError } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { zoneNamed } from '../../query/buckets.js';
import type { ScalarKind } from '../../schema/model.js';
import { parseDateTime } from '../../schema/time.js';
import { type Instant, instantsIn } from './local-time.js';
import { readMoney } from './spellings/amounts.js';
import { ColumnConvention, type Spelling } from './spellings/convention.js';
import {
  DATE_SPELLING,
  type DateOrder,
  hasTime,
  hasZone,
  isFinerThanMilliseconds,
  readDate,
} from './spellings/dates.js';
import { type Decimal, fitsFloat, numberSpelling, wholeDigits } from './spellings/numbers.js';
import { readBoolean, unescapeFormula } from './spellings/words.js';

export interface SpellingOptions {
  readonly decimal?: Decimal;
  readonly dateOrder?: DateOrder;
  /** An IANA name, for times that have no zone. */
  readonly timeZone?: string;
}

export type Warn = (message: string, line: number, column: string) => void;

export type TextReader = (text: string, line: number) => unknown;

type Read = (text: string, line: number) => string | undefined;

/** Thrown at a cell with two readings. Its row can be read again once the rest of the file has settled the column. */
export class Unsettled {
  constructor(
    readonly convention: ColumnConvention<string>,
    readonly column: string,
  ) {}
}

const SHORT_INTEGER = /^-?\d{1,9}$/;
/** No convention reads this differently, and a float holds it. */
const SHORT_FRACTION = /^-?\d{1,7}\.(?:\d{1,2}|\d{4,8})$/;
const UTC_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{3})?Z$/;
/** Spreadsheets count days from 1900 or from 1904, and the file does not tell which. */
const DAY_NUMBER = /^\d{5}(?:[.,]\d+)?$/;
const MIDNIGHT = /^.{10}(?:T00:00:00(?:\.0+)?(?:Z|\+00:00)?)?$/;

/** Makes the readers for the columns of one table. Each has its own convention. */
export class ScalarReaders {
  /** While this is set, cells only add to what is known of their columns, and the values that come back are guesses. */
  surveying = false;
  readonly #options: SpellingOptions;
  readonly #numbers: Spelling<Decimal>;
  readonly #instantOf: ((clock: number) => Instant) | undefined;
  readonly #warn: Warn;

  constructor(options: SpellingOptions, delimiter: string, warn: Warn) {
    this.#options = options;
    this.#numbers = numberSpelling(delimiter);
    this.#instantOf = options.timeZone === undefined ? undefined : instantsIn(zoneNamed(options.timeZone));
    this.#warn = warn;
  }

  readerOf(kind: ScalarKind, column: string): TextReader {
    switch (kind) {
      case 'int':
      case 'bigInt':
      case 'float':
        return this.#numberReader(kind, column);
      case 'boolean':
        return (text) => readBoolean(text) ?? text;
      case 'date':
        return this.#dayReader(column);
      case 'dateTime':
        return this.#timeReader(column);
      default:
        return unescapeFormula;
    }
  }

  #numberReader(kind: 'int' | 'bigInt' | 'float', column: string): TextReader {
    const read = orAsMoney(this.#under(this.#numbers, this.#options.decimal, column), column);
    let hasPoint = false;
    return (text, line) => {
      if (SHORT_INTEGER.test(text)) return Number(text);
      if (hasPoint && SHORT_FRACTION.test(text)) return Number(text);
      const reading = read(text, line);
      if (reading === undefined || this.surveying) return text;
      if (kind === 'bigInt') return wholeDigits(reading) ?? text;
      if (!fitsFloat(reading)) {
        const advice = 'A bigInt field keeps every digit of a whole number, and a string field of any number.';
        throw inColumn(`${show(text)} would be rounded. ${advice}`, line, column);
      }
      const number = Number(reading);
      if (kind === 'int') return Number.isInteger(number) ? number : text;
      hasPoint ||= SHORT_FRACTION.test(text);
      return number;
    };
  }

  #dayReader(column: string): TextReader {
    const read = this.#dateReader(column);
    return (text, line) => {
      const reading = read(text, line);
      if (reading === undefined) return text;
      if (MIDNIGHT.test(reading)) return reading.slice(0, 10);
      throw inColumn(`${show(text)} has a time of day, which only a dateTime field keeps.`, line, column);
    };
  }

  #timeReader(column: string): TextReader {
    const read = this.#dateReader(column);
    const [warnOfDigits, warnOfChange] = [this.#warnOnce(column), this.#warnOnce(column)];
    return (text, line) => {
      if (UTC_TIME.test(text)) return text;
      const reading = read(text, line);
      if (reading === undefined) return text;
      if (isFinerThanMilliseconds(reading)) {
        warnOfDigits(`${show(text)} is cut to the millisecond. A string field would keep every digit.`, line);
      }
      if (hasZone(reading)) return reading;
      const asUtc = hasTime(reading) ? `${reading}Z` : `${reading}T00:00:00Z`;
      if (this.#instantOf === undefined) return asUtc;
      const { time, certain } = this.#instantOf(parseDateTime(asUtc));
      const instant = new Date(time).toISOString();
      if (!certain) {
        warnOfChange(`the clocks changed at ${show(text)}. It is read as ${instant}, by the earlier offset.`, line);
      }
      return instant;
    };
  }

  #dateReader(column: string): Read {
    const { dateOrder } = this.#options;
    const read = this.#under(DATE_SPELLING, dateOrder, column);
    return (text, line) => {
      const reading = read(text, line);
      if (reading === undefined && DAY_NUMBER.test(text)) {
        const advice = 'Format the column as dates, and save the file again.';
        throw inColumn(`${show(text)} looks like a spreadsheet's number for a day. ${advice}`, line, column);
      }
      if (reading !== undefined || dateOrder !== undefined) return reading;
      if ((readDate(text, 'dmy', true) ?? readDate(text, 'mdy', true)) === undefined) return undefined;
      const advice = 'Give --date-order dmy or --date-order mdy, to read its year as one from 1969 to 2068.';
      throw inColumn(`${show(text)} is ambiguous, because its year has two digits. ${advice}`, line, column);
    };
  }

  #under<C extends string>(spelling: Spelling<C>, stated: C | undefined, column: string): Read {
    const convention = new ColumnConvention(spelling, stated);
    return (text, line) => {
      const readings = convention.add(text, line);
      if (convention.isMixed) settle(convention, column);
      if (readings.length > 1 && !this.surveying) throw new Unsettled(convention, column);
      if (readings.length > 0 || stated === undefined) return readings[0];
      if (spelling.conventions.every((other) => spelling.read(text, other, true) === undefined)) return undefined;
      throw inColumn(`${show(text)} does not fit ${spelling.flag} ${stated}.`, line, column);
    };
  }

  #warnOnce(column: string): (message: string, line: number) => void {
    let warned = false;
    return (message, line) => {
      if (warned || this.surveying) return;
      warned = true;
      this.#warn(message, line, column);
    };
  }
}

/** The sign is dropped, so a column may have only one: amounts in two currencies would look alike. */
function orAsMoney(read: Read, column: string): Read {
  let first: { readonly unit: string; readonly text: string; readonly line: number } | undefined;
  return (text, line) => {
    const reading = read(text, line);
    const money = reading === undefined ? readMoney(text) : undefined;
    if (money === undefined) return reading;
    first ??= { unit: money.unit, text, line };
    if (money.unit === first.unit) return read(money.number, line);
    const problem = `${show(text)} is not in the currency of ${show(first.text)} on line ${first.line}.`;
    throw inColumn(`${problem} Put the currency in a column of its own.`, line, column);
  };
}

/** Throws unless the column has one convention. */
export function settle(convention: ColumnConvention<string>, column: string): void {
  const doubt = convention.settle();
  if (doubt !== undefined) throw inColumn(doubt.message, doubt.line, column);
}

export function inColumn(message: string, line: number, column: string): CanopyError {
  return badInput(message, { line, column });
}

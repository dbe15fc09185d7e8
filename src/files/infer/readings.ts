/**
 * Each class here tries to read a whole column as one kind of value, in constant space and with the readers that an
 * import uses. So a column gets a type only if the import will then accept every cell of it.
 */
import { present } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { inColumn, type SpellingOptions } from '../cells/scalars.js';
import { type Amount, readMeasure, readMoney } from '../cells/spellings/amounts.js';
import { ColumnConvention, type Doubt } from '../cells/spellings/convention.js';
import { DATE_ORDERS, DATE_SPELLING, type DateOrder, hasTime, readDate } from '../cells/spellings/dates.js';
import {
  DECIMALS,
  type Decimal,
  fitsFloat,
  looksLikeCode,
  numberSpelling,
  readNumber,
} from '../cells/spellings/numbers.js';
import { isBooleanWord } from '../cells/spellings/words.js';
import type { PlainKind } from './description.js';

export interface Sighting {
  readonly text: string;
  readonly line: number;
}

/** A type, or the reason why values that each fit alone are text together. */
export type Verdict = PlainKind | Pick<Doubt, 'line' | 'message'>;

export interface Reading {
  /** As in "is not a number". */
  readonly noun: string;
  /** Whether the text is a value of this kind. */
  add(text: string, line: number): boolean;
  /** Call only if every text was. Throws if they are ambiguous. */
  settle(column: string): Verdict;
}

const SHORT_INTEGER = /^-?(?:0|[1-9]\d{0,8})$/;
const INTEGER = /^-?\d+$/;
const BARE_EXPONENT = /^[1-9]\d*[eE]\d+$/;
/** With dots or dashes it may as well be a version, a score or a bank's code. */
const SURELY_A_DATE = /[/a-z]/i;

export const BOOLEAN_READING: Reading = { noun: 'true or false', add: isBooleanWord, settle: () => 'boolean' };

/** What the numbers of a column need, under one convention. */
class Needs {
  bigInt = false;
  float = false;
  beyondBigInt: Sighting | undefined;
  beyondFloat: Sighting | undefined;

  add(reading: string, sighting: Sighting): void {
    if (!fitsFloat(reading)) this.beyondFloat ??= sighting;
    if (!INTEGER.test(reading)) this.float = true;
    else if (BigInt.asIntN(64, BigInt(reading)) !== BigInt(reading)) this.beyondBigInt ??= sighting;
    else this.bigInt ||= (Number(reading) | 0) !== Number(reading);
  }
}

export class NumberReading implements Reading {
  readonly noun = 'a plain number';
  readonly #convention: ColumnConvention<Decimal>;
  readonly #needs = [new Needs(), new Needs()] as const;
  /** A cell with two readings, and the first of them. It shows afterwards which convention won. */
  #witness: (Sighting & { readonly first: string }) | undefined;
  #bareExponent: Sighting | undefined;

  constructor(delimiter: string, { decimal }: SpellingOptions) {
    this.#convention = new ColumnConvention(numberSpelling(delimiter), decimal);
  }

  add(text: string, line: number): boolean {
    if (SHORT_INTEGER.test(text)) return true;
    const [first, second = first] = this.#convention.add(text, line);
    if (first === undefined) return false;
    const sighting = { text, line };
    if (BARE_EXPONENT.test(text) && fitsFloat(first)) this.#bareExponent ??= sighting;
    else if (looksLikeCode(text)) return false;
    else {
      if (first !== second) this.#witness ??= { text, line, first };
      this.#needs[0].add(first, sighting);
      this.#needs[1].add(present(second), sighting);
    }
    return true;
  }

  settle(column: string): Verdict {
    const doubt = doubtOf(this.#convention, column);
    if (doubt !== undefined) return doubt;
    const witness = this.#witness;
    const needs = this.#needs[witness && this.spell(witness.text) !== witness.first ? 1 : 0];
    // Among fractions `1E5` is a number, and elsewhere a code.
    if (this.#bareExponent && !needs.float) return because(this.#bareExponent, 'may be a code.');
    const beyond = needs.float ? needs.beyondFloat : needs.beyondBigInt;
    if (beyond !== undefined) return because(beyond, 'has more digits than a number keeps.');
    return needs.float ? 'float' : needs.bigInt ? 'bigInt' : 'int';
  }

  /** The standard spelling of a cell, once the column is settled. */
  spell(text: string): string {
    return present(this.#convention.add(text, 0)[0]);
  }
}

/** Numbers with one currency or unit stay text, since a number would lose it. The verdict says how to get a number. */
export class AmountReading implements Reading {
  #first: (Sighting & Amount) | undefined;

  get noun(): string {
    return `an amount in ${show(this.#first?.unit)}`;
  }

  add(text: string, line: number): boolean {
    const amount = readMoney(text) ?? readMeasure(text);
    if (amount === undefined || DECIMALS.every((decimal) => readNumber(amount.number, decimal) === undefined))
      return false;
    this.#first ??= { ...amount, text, line };
    return amount.unit === this.#first.unit;
  }

  settle(): Verdict {
    const first = present(this.#first);
    const reason = readMoney(first.text)
      ? 'looks like money. For sums and order by amount, make the field f.float() in a schema, and import drops the sign.'
      : `looks like a number with a unit. For sums and order by size, take ${show(first.unit)} out of the cells.`;
    return because(first, reason);
  }
}

export class DateReading implements Reading {
  readonly noun = 'a date';
  readonly #convention: ColumnConvention<DateOrder>;
  readonly #isStated: boolean;
  #hasTime = false;
  #shortYear: Sighting | undefined;

  constructor({ dateOrder }: SpellingOptions) {
    this.#convention = new ColumnConvention(DATE_SPELLING, dateOrder);
    this.#isStated = dateOrder !== undefined;
  }

  add(text: string, line: number): boolean {
    const [reading] = this.#convention.add(text, line);
    if (reading !== undefined) this.#hasTime ||= hasTime(reading);
    else if (this.#isStated || DATE_ORDERS.every((order) => readDate(text, order, true) === undefined)) return false;
    else this.#shortYear ??= { text, line };
    return true;
  }

  settle(column: string): Verdict {
    if (this.#shortYear === undefined)
      return doubtOf(this.#convention, column) ?? (this.#hasTime ? 'dateTime' : 'date');
    const advice = 'Give --date-order dmy or --date-order mdy, to read it as a date from 1969 to 2068.';
    const doubt = because(this.#shortYear, `is ambiguous, because its year has two digits. ${advice}`);
    if (SURELY_A_DATE.test(this.#shortYear.text)) throw inColumn(doubt.message, doubt.line, column);
    return doubt;
  }
}

function doubtOf(convention: ColumnConvention<string>, column: string): Doubt | undefined {
  const doubt = convention.settle();
  if (doubt?.kind === 'ambiguous') throw inColumn(doubt.message, doubt.line, column);
  return doubt;
}

export function because({ text, line }: Sighting, reason: string): Exclude<Verdict, PlainKind> {
  return { line, message: `${show(text)} ${reason}` };
}

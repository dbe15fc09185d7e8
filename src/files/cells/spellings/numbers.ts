/** Numbers as people write them. A reading is text, such as `-1234.50` or `1.5e3`, so that it has lost no digit yet. */
import type { Spelling } from './convention.js';

export const DECIMALS = ['point', 'comma'] as const;

export type Decimal = (typeof DECIMALS)[number];

/** Thousands come in threes, or in India in twos before the last three. */
function pattern(decimal: string, thousands: string): RegExp {
  const inThrees = `[1-9]\\d{0,2}([${thousands} '\u2019\u00a0\u202f\u2009])\\d{3}(?:\\3\\d{3})*`;
  const indian = decimal === '.' ? '|[1-9]\\d?(?:,\\d\\d)+,\\d{3}' : '';
  return new RegExp(`^([-+\u2212]?)(\\d*|${inThrees}${indian})(?:[${decimal}](\\d*))?([eE][-+]?\\d{1,3})?$`);
}

const PATTERNS: Readonly<Record<Decimal, RegExp>> = { point: pattern('.', ','), comma: pattern(',', '.') };
const PLAIN_INTEGER = /^-?\d+$/;
const ZERO_WITH_EXPONENT = /^0+[eE]\d*[1-9]/;
const CODE = /^[-+]?0\d|^\d+[eE]\d+$|^\+\d{7}/;
const WHOLE = /^(-?\d+)(?:\.0*)?$/;
/** A float keeps any number of this many digits. */
const SAFE_DIGITS = 15;
/** Programs print floats with up to this many, the last of which are noise. */
const PRINTED_DIGITS = 17;
const LARGEST_WITH_NOISE = 1e12;

export function readNumber(text: string, decimal: Decimal): string | undefined {
  if (PLAIN_INTEGER.test(text)) return text;
  const [, sign, whole = '', , fraction = '', exponent = ''] = PATTERNS[decimal].exec(text) ?? [];
  if (whole + fraction === '' || ZERO_WITH_EXPONENT.test(text)) return undefined;
  const digits = (whole.replace(/\D/g, '') || '0') + (fraction === '' ? '' : `.${fraction}`);
  return (sign === '' || sign === '+' ? '' : '-') + digits + exponent;
}

/** Semicolons are the mark of a decimal comma. With any other delimiter, `1.234` is presumed to be a fraction. */
export function numberSpelling(delimiter: string): Spelling<Decimal> {
  const presumed = delimiter === ';' ? undefined : ({ convention: 'point', firm: delimiter === ',' } as const);
  return {
    flag: '--decimal',
    conventions: DECIMALS,
    read: readNumber,
    presume: (text) => (text.includes('.') ? presumed : undefined),
  };
}

/** Whether a cell that reads as a number is more likely a code: `00501`, `1E5`, `+4930123456`. */
export function looksLikeCode(text: string): boolean {
  return CODE.test(text);
}

/** The digits of a reading that is whole and has no exponent. A spreadsheet gives one to an id that it has rounded. */
export function wholeDigits(reading: string): string | undefined {
  return WHOLE.exec(reading)?.[1];
}

/** Whether a float gives the reading back. */
export function fitsFloat(reading: string): boolean {
  const size = Math.abs(Number(reading));
  const digits = significantDigits(reading);
  if (size === 0 || !Number.isFinite(size)) return digits === '';
  if (digits.length <= SAFE_DIGITS || digits === significantDigits(String(size))) return true;
  if (size >= LARGEST_WITH_NOISE) return false;
  return (
    digits.length <= PRINTED_DIGITS || digits === significantDigits(size.toPrecision(Math.min(digits.length, 100)))
  );
}

function significantDigits(number: string): string {
  return /[1-9](?:\d*[1-9])?/.exec(number.replace(/[eE].*|\./g, ''))?.[0] ?? '';
}

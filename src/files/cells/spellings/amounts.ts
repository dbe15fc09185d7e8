/** Numbers with a currency sign or a unit, as a spreadsheet saves the cells that it has formatted. */
export interface Amount {
  readonly unit: string;
  /** With its sign. It has yet to be read, under its column's convention. */
  readonly number: string;
}

const SIGN = '(?<sign>[-+\u2212]?)';
const CURRENCY = '(?<unit>[A-Z]{0,2}\\p{Sc})';
const DIGITS = "[\\d.,](?:[\\d.,'\u2019\\s]*\\d)?";
const MONEY = [
  `${SIGN}${CURRENCY}\\s*(?<digits>[-\u2212]?${DIGITS})`,
  `${SIGN}(?<digits>${DIGITS})\\s*${CURRENCY}`,
].map((source) => new RegExp(`^${source}$`, 'u'));
const MEASURE = new RegExp(`^${SIGN}(?<digits>${DIGITS})(?:\\s*(?=%)|\\s)(?<unit>%|[\\p{L}°²³/]{1,4})$`, 'u');
const IN_BRACKETS = /^(\p{Sc}?)\s*\((.+)\)$/u;

/** Accountants put a negative amount in brackets: `($4.50)` or `$ (4.50)`. */
export function readMoney(text: string): Amount | undefined {
  const [, before, inside] = IN_BRACKETS.exec(text) ?? [];
  const plain = inside === undefined ? text : `-${before}${inside}`;
  return amountOf(MONEY.map((pattern) => pattern.exec(plain)).find((match) => match !== null));
}

/** Such as `12%` or `4.5 kg`. */
export function readMeasure(text: string): Amount | undefined {
  return amountOf(MEASURE.exec(text));
}

function amountOf(match: RegExpExecArray | null | undefined): Amount | undefined {
  const { sign = '', digits, unit } = match?.groups ?? {};
  return digits === undefined || unit === undefined ? undefined : { unit, number: sign + digits };
}

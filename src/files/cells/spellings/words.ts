/** Cells that are words: booleans, marks for no value, and text that a spreadsheet must not run. */
const BOOLEANS: ReadonlyMap<string, boolean> = new Map([
  ...['true', 'yes', 't', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'f', 'n', '0'].map((word) => [word, false] as const),
]);
const NULL_MARK = /^(?:|na|n\/a|n\.a\.|#n\/a|<na>|nan|null|\(null\)|nil|none|\\n|-|--|\u2013|\u2014)$/i;
/** Apostrophes before a formula count as part of it, so that adding one and taking one away are exact opposites. */
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])/;

export function readBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.toLowerCase());
}

/** Unlike `1` or `F`, these mean a boolean even where no field says so. */
export function isBooleanWord(text: string): boolean {
  return text.length > 1 && readBoolean(text) !== undefined;
}

/**
 * Finds the member of an enum that a cell names: `In stock` is `IN_STOCK`. Other punctuation counts, or `A+` would be
 * `A`. Members that differ only in case need their exact spelling.
 */
export function memberFinder(members: readonly string[]): (text: string) => string | undefined {
  const fold = (text: string): string => text.replace(/(?<=\w)[ -](?=\w)/g, '_').toLowerCase();
  const exact = new Set(members);
  const folded = new Map<string, string | undefined>();
  for (const member of members) folded.set(fold(member), folded.has(fold(member)) ? undefined : member);
  return (text) => (exact.has(text) ? text : folded.get(fold(text)));
}

/** Whether a cell means null in a column that is not text. The empty cell does. */
export function isNullMark(text: string): boolean {
  return NULL_MARK.test(text);
}

export function escapeFormula(text: string): string {
  return FORMULA.test(text) ? `'${text}` : text;
}

export function unescapeFormula(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}

/** From the names of columns, or of JSON keys, to the names of fields. */

const KEPT = /^[a-z]\w*$/;
/** Letters that Unicode does not split into a plain letter and an accent. */
const FOLDED: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
};
const WORD = /[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[\p{L}\p{N}\p{M}]/gu;

/** A valid name that depends on the column alone. A letter of another script becomes `u` and its code point. */
export function fieldNameOf(column: string): string {
  if (KEPT.test(column)) return column;
  const words = (fold(column).match(WORD) ?? ['column']).map((word) => word.toLowerCase());
  const name = words
    .map((word) => (/^\w/.test(word) ? word : `u${word.codePointAt(0)?.toString(16)}`))
    .map((word, position) => (position === 0 ? word : word.charAt(0).toUpperCase() + word.slice(1)))
    .join('');
  return /^\d/.test(name) ? `n${name}` : name;
}

/** Distinct names: a repeat gets a number. A column that is spelled as its name has the first claim to it. */
export function fieldNamesOf(columns: readonly string[]): string[] {
  const wanted = columns.map(fieldNameOf);
  const taken = new Set(wanted);
  return wanted.map((name, position) => {
    const owner = columns.includes(name) ? columns.indexOf(name) : wanted.indexOf(name);
    if (owner === position) return name;
    let number = 2;
    while (taken.has(name + number)) number++;
    taken.add(name + number);
    return name + number;
  });
}

/** A field, or a dotted path to one. */
export interface Target {
  readonly name: string;
  readonly description: string | undefined;
}

/**
 * The target of each column, if it has one. No target is given twice, and a closer likeness wins: the same name, a
 * description that reads `Column "…"`, the name that inference gives, and last the same letters and digits.
 */
export function matchColumns<T extends Target>(columns: readonly string[], targets: readonly T[]): (T | undefined)[] {
  const inferred = fieldNamesOf(columns);
  const likenesses: [ofColumn: (column: string, position: number) => unknown, ofTarget: (target: T) => unknown][] = [
    [(column) => column, ({ name }) => name],
    [(column) => `Column ${JSON.stringify(column)}`, ({ description }) => description],
    [(_, position) => inferred[position], ({ name }) => name],
    [(column) => column.split('.').map(letters).join('.'), ({ name }) => name.split('.').map(letters).join('.')],
    [letters, ({ name }) => letters(name)],
  ];
  const matches: (T | undefined)[] = columns.map(() => undefined);
  const free = new Set(targets);
  for (const [ofColumn, ofTarget] of likenesses) {
    // A likeness that two targets share picks neither.
    const alike = new Map<unknown, T | undefined>();
    for (const target of free) alike.set(ofTarget(target), alike.has(ofTarget(target)) ? undefined : target);
    for (const [position, column] of columns.entries()) {
      if (matches[position] !== undefined) continue;
      const target = alike.get(ofColumn(column, position));
      if (target !== undefined && free.delete(target)) matches[position] = target;
    }
  }
  return matches;
}

/** What is left of a name without its case, accents, spaces and punctuation. */
export function letters(name: string): string {
  return fieldNameOf(name).replaceAll('_', '').toLowerCase();
}

function fold(column: string): string {
  return column
    .normalize('NFKD')
    .replace(/(?<=[a-z])\p{M}+|(?<=[a-z])['\u2019](?=[a-z])/giu, '')
    .normalize('NFC')
    .replace(/\P{ASCII}/gu, (letter) => {
      const plain = FOLDED[letter.toLowerCase()] ?? letter;
      return letter === letter.toLowerCase() ? plain : plain.toUpperCase();
    });
}

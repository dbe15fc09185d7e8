/** Which field each column of a file fills. A column that fills none is an error, unless the user has set it aside. */
import { badInput, type CanopyError } from '../../errors/canopy-error.js';
import { didYouMean, show } from '../../errors/phrases.js';
import { ADDED_FIELDS } from '../../schema/readers.js';
import { letters, matchColumns, type Target } from './names.js';

export interface ColumnOptions {
  readonly ignoreColumns?: readonly string[];
  /** From a column to its field. */
  readonly rename?: ReadonlyMap<string, string>;
}

const LISTED_FIELDS = 12;

/** Undefined for a column to skip. `prefix` is the dotted path of the object whose keys the columns are. */
export function assignColumns<T extends Target>(
  columns: readonly string[],
  targets: readonly T[],
  { ignoreColumns = [], rename = new Map() }: ColumnOptions,
  place: { readonly prefix: string; readonly line?: number },
): (T | undefined)[] {
  const { prefix, line } = place;
  const paths = columns.map((column) => prefix + column);
  // A flag means the column of its exact spelling if there is one, and else any of the same letters.
  const means = (given: string, path: string) =>
    given === path || (!paths.includes(given) && letters(given) === letters(path));
  const kept = paths.flatMap((path, position) => {
    if (ignoreColumns.some((given) => means(given, path))) return [];
    const renamed = [...rename].find(([given]) => means(given, path))?.[1];
    const name = renamed ?? path;
    return [{ position, path, name: name.startsWith(prefix) ? name.slice(prefix.length) : name }];
  });
  const names = kept.map(({ name }) => name);
  const matches = matchColumns(names, targets);
  const assigned: (T | undefined)[] = columns.map(() => undefined);
  for (const [i, { position, path, name }] of kept.entries()) {
    assigned[position] = matches[i];
    if (matches[i] !== undefined || (prefix === '' && ADDED_FIELDS.has(name))) continue;
    const rival = kept.find((other, j) => matches[j] !== undefined && letters(other.name) === letters(name));
    const problem = rival ? `Column ${show(rival.path)} already fills its field.` : notAField(name, targets);
    throw unplaced(path, problem, line);
  }
  return assigned;
}

function notAField(name: string, targets: readonly Target[]): string {
  const names = targets.map((target) => target.name);
  const listed = names.slice(0, LISTED_FIELDS).join(', ') + (names.length > LISTED_FIELDS ? ' and others' : '');
  return `${show(name)} is not a field.${didYouMean(name, names) || ` The fields are ${listed}.`}`;
}

function unplaced(column: string, problem: string, line: number | undefined): CanopyError {
  const [ignore, rename] = [JSON.stringify(column), JSON.stringify(`${column}=FIELD`)];
  return badInput(`${problem} Give --rename ${rename}, or --ignore-column ${ignore}.`, {
    column,
    ...(line === undefined ? {} : { line }),
  });
}

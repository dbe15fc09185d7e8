/**
 * Finds the delimiter and the header from the start of a file.
 *
 * The start is parsed with each delimiter, and the reading under which most rows are as wide as their header wins.
 * The first line with text is the header unless there is evidence that it is a title. Whatever is skipped is reported.
 */
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { type CellRow, LINE_END, readRecords } from './records.js';

const DELIMITERS = ['\t', ';', ',', '|'];
const DELIMITER_NAMES = new Map(Object.entries({ tab: '\t', '\\t': '\t', comma: ',', semicolon: ';', pipe: '|' }));
const SAMPLE_ROWS = 500;
const SAMPLE_PIECES = /.{1,4096}/gsu;
const TITLE_ROWS = 30;
const SEP_LINE = /^"?sep=([^\r\n"])"?[,;\t]*(?:\r\n?|\n)/i;
const NUMBER_OR_DATE = /^[-+$€£]?\d[\d.,:/ TZ+%-]*$/;
const YEAR_OR_DATE = /^(1[89]|20)\d\d($|[-/])/;

export interface LayoutOptions {
  readonly delimiter?: string | undefined;
  readonly headerLine?: number | undefined;
  readonly expected?: readonly string[] | undefined;
  warn(message: string): void;
}

export interface Layout {
  readonly delimiter: string;
  /** Undefined if the start holds no complete row with text. */
  readonly header: CellRow | undefined;
  readonly titles: readonly CellRow[];
  /** The first rows under the header. */
  readonly sample: readonly CellRow[];
  readonly fault: CanopyError | undefined;
}

/** `whole` says that `start` is all of the file. `usual` is the delimiter that the file's format suggests. */
export async function findLayout(
  start: string,
  whole: boolean,
  usual: string,
  options: LayoutOptions,
): Promise<Layout> {
  const declared = SEP_LINE.exec(start)?.[1];
  const given = options.delimiter === undefined ? declared : checkDelimiter(options.delimiter);
  const firstLine = options.headerLine ?? (declared === undefined ? 1 : 2);
  const text = start.slice(lineOffset(start, firstLine));

  async function read(delimiter: string): Promise<Layout> {
    const { rows, fault } = await readSample(text, whole, delimiter, firstLine);
    const at = options.headerLine === undefined ? findHeader(rows, options.expected ?? []) : 0;
    return { delimiter, header: rows[at], titles: rows.slice(0, at), sample: rows.slice(at + 1), fault };
  }

  const candidates = given === undefined ? DELIMITERS.filter((delimiter) => text.includes(delimiter)) : [given];
  const layouts = await Promise.all(candidates.map(read));
  const [best, second] = layouts.filter((layout) => score(layout) > 0).sort((a, b) => score(b) - score(a));
  if (best !== undefined && second !== undefined && score(best) === score(second)) {
    options.warn(
      `Both ${show(best.delimiter)} and ${show(second.delimiter)} could divide the cells. The first is used; --delimiter sets another.`,
    );
  }
  // A single column of numbers with commas in them is not two columns.
  const numbers =
    /^[^,;\r\n]*([\r\n]+ *([-+]?\d[\d.,]*)?)+$/.test(whole ? text : text.slice(0, 4096)) && text.includes(',');
  const layout = best ?? (await read(given ?? (numbers ? ';' : usual)));
  const [title] = layout.titles;
  if (title !== undefined) {
    const more = layout.titles.length > 1 ? ` and ${layout.titles.length - 1} more` : '';
    options.warn(
      `The header is taken to be line ${layout.header?.line}. Skipped above it: ${show(filled(title).join(layout.delimiter))}${more}. If that is wrong, set --header-line.`,
    );
  }
  return layout;
}

function checkDelimiter(given: string): string {
  const delimiter = DELIMITER_NAMES.get(given) ?? given;
  if (/^[^"\r\n]$/u.test(delimiter)) return delimiter;
  throw badInput(`--delimiter: ${show(given)} is not "tab" or one character other than a quote or a line end.`);
}

/** Where `line` starts in `text`, or the end of the text. */
export function lineOffset(text: string, line: number): number {
  if (line <= 1) return 0;
  let reached = 1;
  for (const end of text.matchAll(LINE_END)) if (++reached === line) return end.index + end[0].length;
  return text.length;
}

async function readSample(
  text: string,
  whole: boolean,
  delimiter: string,
  firstLine: number,
): Promise<{ rows: CellRow[]; fault?: CanopyError }> {
  const rows: CellRow[] = [];
  try {
    for await (const batch of readRecords(text.match(SAMPLE_PIECES) ?? [], delimiter, firstLine, 0)) {
      rows.push(...batch.filter((row) => filled(row).length > 0));
      if (rows.length > SAMPLE_ROWS) return { rows };
    }
  } catch (fault) {
    if (fault instanceof CanopyError) return { rows, fault };
    throw fault;
  }
  return { rows: whole ? rows : rows.slice(0, -1) };
}

/** How many rows agree with a header of several cells, the header included. Fewer titles break a tie. */
function score({ header, sample, titles }: Layout): number {
  if (header === undefined || header.cells.length < 2) return 0;
  const agreeing = sample.filter((row) => row.line <= header.line + SAMPLE_ROWS && fits(row, header));
  return 1 + agreeing.length - titles.length / (TITLE_ROWS + 1);
}

function fits(row: CellRow, header: CellRow): boolean {
  return row.cells.length >= extent(header) && extent(row) <= header.cells.length;
}

function filled(row: CellRow): string[] {
  return row.cells.filter((cell) => cell !== '');
}

/** The width of a row without its trailing empty cells. */
function extent(row: CellRow): number {
  return row.cells.findLastIndex((cell) => cell !== '') + 1;
}

/** A name without its case, accents and punctuation. */
export function bareName(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toLowerCase();
}

/** The position of the header among `rows`, none of which is empty. */
function findHeader(rows: readonly CellRow[], expected: readonly string[]): number {
  const top = rows.slice(0, TITLE_ROWS);
  const names = new Set(expected.map(bareName));
  const matches = top.map((row) => {
    const known = filled(row).filter((cell) => names.has(bareName(cell))).length;
    return known * 2 > filled(row).length ? known : 0;
  });
  const most = Math.max(0, ...matches);
  if (most > 1 || (most === 1 && matches[0] === 1)) return matches.indexOf(most);
  return Math.max(
    0,
    top.findIndex((_row, at) => at > 0 && headsTitledTable(rows, at)),
  );
}

function headsTitledTable(rows: readonly CellRow[], at: number): boolean {
  const [above, header, next] = [rows[at - 1], rows[at], rows[at + 1]];
  if (above === undefined || header === undefined || next === undefined) return false;
  const names = filled(header);
  const below = rows.slice(at + 1);
  if (names.length < 2 || below.filter((row) => fits(row, header)).length * 2 <= below.length) return false;

  const gap = header.line > above.line + 1;
  const setApart = gap && next.line === header.line + 1;
  const numbers = names.filter((name) => NUMBER_OR_DATE.test(name));
  if (numbers.length === names.length || !numbers.every((name) => YEAR_OR_DATE.test(name))) return false;
  const overNumbers = numbers.length === 0 && next.cells.some((cell) => NUMBER_OR_DATE.test(cell));

  return rows.slice(0, at).every((row) => {
    if (extent(row) === 1) return true;
    // "Sales, March 2024" is as wide as a table of two columns.
    if (extent(row) >= extent(header))
      return setApart && overNumbers && /\p{L} \d|\d \p{L}|\d{4}-\d\d/u.test(row.cells.join());
    // Several cells may also be a header that lacks a name, so more evidence is needed.
    return gap || overNumbers || row.cells[0]?.startsWith('#') === true;
  });
}

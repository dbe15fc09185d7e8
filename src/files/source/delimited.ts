/** A CSV or TSV file as named columns, and rows that have exactly one cell for each. */
import { badInput } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { LineCounter } from '../text.js';
import { bareName, findLayout, type LayoutOptions, lineOffset } from './layout.js';
import { type CellRow, readRecords } from './records.js';

const START_LENGTH = 256 * 1024;
const DOS_END_OF_FILE = '\x1a';

export interface Delimited {
  readonly columns: string[];
  readonly delimiter: string;
  rows(pieces: AsyncIterable<string>): AsyncIterable<readonly CellRow[]>;
}

interface Columns {
  readonly names: string[];
  /** Where each named column stands in a row of the file. */
  readonly positions: number[];
  /** Whether the first column only numbers the rows, and is left out. */
  readonly counter: boolean;
}

/** Reads only as much of `pieces` as it takes to find the header. */
export async function openDelimited(
  pieces: AsyncIterable<string>,
  usual: string,
  maxLength: number,
  options: LayoutOptions,
): Promise<Delimited> {
  const { start, whole } = await readStart(pieces, options.headerLine ?? 1);
  const { delimiter, header, sample, fault } = await findLayout(start, whole, usual, options);
  if (header === undefined) {
    if (fault !== undefined) throw fault;
    if (options.headerLine !== undefined) throw badInput(`--header-line: no header is at line ${options.headerLine}.`);
    throw badInput(
      whole ? 'The file is empty: it has no header.' : 'No header ends near the start. Set --header-line.',
    );
  }
  const columns = nameColumns(header, sample, options);
  const offset = lineOffset(start, header.line);
  const headerLine = header.line;

  async function* rows(text: AsyncIterable<string>): AsyncGenerator<CellRow[]> {
    for await (const records of readRecords(sliceText(text, offset), delimiter, headerLine, maxLength)) {
      const batch = records
        .filter((row) => row.line > headerLine && !isEmpty(row, columns))
        .map((row) => fit(row, columns, delimiter));
      if (batch.length > 0) yield batch;
    }
  }

  return { columns: columns.names, delimiter, rows };
}

/** The characters from `start` up to `end`. */
export async function* sliceText(pieces: AsyncIterable<string>, start: number, end = Infinity): AsyncGenerator<string> {
  let offset = 0;
  for await (const piece of pieces) {
    if (offset + piece.length > start) yield piece.slice(Math.max(0, start - offset), end - offset);
    offset += piece.length;
    if (offset >= end) return;
  }
}

async function readStart(pieces: AsyncIterable<string>, line: number): Promise<{ start: string; whole: boolean }> {
  const lines = new LineCounter();
  let [start, useful] = ['', 0];
  for await (const piece of pieces) {
    if (useful >= START_LENGTH) return { start, whole: false };
    start += piece;
    lines.pass(piece);
    if (lines.line >= line) useful += piece.length;
  }
  return { start, whole: true };
}

function nameColumns(header: CellRow, sample: readonly CellRow[], { warn, expected }: LayoutOptions): Columns {
  const written = header.cells.map((cell) => (cell.trim() === '' ? '' : cell));
  const counter =
    written[0] === '' && expected?.some((name) => bareName(name) === 'column1') === false && countsRows(sample);
  if (counter) warn('The first column has no name and only numbers the rows, so it is left out.');
  const taken = new Set(written);
  const [names, positions]: [string[], number[]] = [[], []];
  for (const [position, cell] of written.entries()) {
    if (cell === '' && ((counter && position === 0) || sample.every((row) => !row.cells[position]))) continue;
    let name = cell;
    if (cell === '' || written.indexOf(cell) < position) {
      const stem = cell === '' ? `column${position + 1}` : cell;
      name = stem;
      for (let copy = 2; taken.has(name); copy++) name = `${stem}_${copy}`;
      taken.add(name);
      warn(
        `Column ${position + 1} ${cell === '' ? 'has no name' : `repeats the name ${show(cell)}`}, so it is called ${show(name)}.`,
      );
    }
    names.push(name);
    positions.push(position);
  }
  return { names, positions, counter };
}

/** pandas numbers its rows from 0, and R from 1. */
function countsRows(sample: readonly CellRow[]): boolean {
  return [0, 1].some((first) => sample.every((row, at) => row.cells[0] === String(first + at)));
}

/** `""` is a value, the empty text, unless a program that quotes everything wrote a whole row of them. */
function isEmpty({ cells, quoted }: CellRow, { names }: Columns): boolean {
  if (cells.length === 1 && cells[0] === DOS_END_OF_FILE) return !quoted(0);
  if (cells.some((cell) => cell !== '')) return false;
  const quotes = cells.filter((_cell, column) => quoted(column)).length;
  return quotes === 0 || (names.length > 1 && quotes === cells.length);
}

function fit(row: CellRow, { names, positions, counter }: Columns, delimiter: string): CellRow {
  const { cells, line } = row;
  const width = (positions.at(-1) ?? -1) + 1;
  if (cells.length === width && width === names.length) return row;
  const counts = `The row has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, but the header has ${width}`;
  if (cells.length < width) {
    const missing = names[positions.findIndex((position) => position >= cells.length)];
    throw badInput(
      `${counts}: it ends after ${show(cells.at(-1))}, before the column ${show(missing)}. Complete the row or remove it.`,
      { line },
    );
  }
  const kept = positions.map((position) => cells[position] ?? '');
  const stray = cells.findIndex(
    (cell, at) => cell !== '' && positions[at] !== at && !(counter && at === 0) && !positions.includes(at),
  );
  if (stray < 0) return { cells: kept, quoted: (column) => row.quoted(positions[column] ?? -1), line };
  const problem = `${show(cells[stray])} is in column ${stray + 1}, which has no name`;
  throw badInput(
    stray < width
      ? `${problem}. Name it in the header.`
      : `${counts}: ${problem}. Put quotes around a value that holds ${show(delimiter)}, or name the column, or set --delimiter or --header-line.`,
    { line },
  );
}

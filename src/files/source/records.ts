/**
 * Delimited text to records, each with its line and with which of its cells were quoted.
 *
 * csv-parse tells those two only through options that build an object for every cell, and it counts a quoted CR LF as
 * two lines. So we ask it for each record's raw text, and compare that with the cells when it holds a quote.
 */
import { CsvError, Parser } from 'csv-parse';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { limitExceeded } from '../../errors/limits.js';
import { grouped, show } from '../../errors/phrases.js';

export interface CellRow {
  readonly cells: string[];
  /** A quoted cell is exactly as written. Any other has lost the spaces around it. */
  quoted(column: number): boolean;
  /** Where the row starts. */
  readonly line: number;
}

export const LINE_END = /\r\n?|\n/g;

const neverQuoted = (): boolean => false;

/** Takes records as they are parsed, so that none waits in a stream's queue, and those before a fault are kept. */
class RecordParser extends Parser {
  parsed: { record: string[]; raw: string }[] = [];

  override push(item: { record: string[]; raw: string } | null): boolean {
    if (item !== null) this.parsed.push(item);
    return true;
  }
}

/** A batch for each piece of text. Every record before a fault is given before the fault is thrown. */
export async function* readRecords(
  pieces: AsyncIterable<string> | Iterable<string>,
  delimiter: string,
  firstLine: number,
  maxLength: number,
): AsyncGenerator<CellRow[]> {
  const parser = new RecordParser({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    raw: true,
    ltrim: true,
    relax_quotes: true,
    relax_column_count: true,
    max_record_size: maxLength,
  });
  // Each fault also reaches the callback of the write that met it.
  parser.on('error', () => {});
  let line = firstLine;

  function* drain(fault: unknown): Generator<CellRow[]> {
    const rows: CellRow[] = [];
    try {
      for (const { record, raw } of parser.parsed.splice(0)) {
        if (raw.includes('"')) {
          rows.push(withQuotes(record, raw, delimiter, line));
          for (const cell of record) line += cell.match(LINE_END)?.length ?? 0;
        } else {
          rows.push({ cells: record.map((cell) => cell.trimEnd()), quoted: neverQuoted, line });
        }
        line++;
      }
      if (fault) throw explain(fault, line, maxLength);
    } finally {
      yield rows;
    }
  }

  for await (const piece of pieces) yield* drain(await new Promise((resolve) => parser.write(piece, resolve)));
  yield* drain(await new Promise((resolve) => parser.end(resolve)));
}

function explain(fault: unknown, line: number, maxLength: number): unknown {
  if (!(fault instanceof CsvError)) return fault;
  if (fault.code === 'CSV_QUOTE_NOT_CLOSED') {
    return badInput('A quote opens in this row and is never closed. Close it, or remove it.', { line });
  }
  if (fault.code !== 'CSV_MAX_RECORD_SIZE') return badInput(`${fault.message}.`, { line });
  const { code, message, details } = limitExceeded(
    'documentBytes',
    `This row does not end within ${grouped(maxLength)} characters: it lacks a closing quote, or is too large.`,
  );
  return new CanopyError(code, message, { ...details, line });
}

/** A quote inside an unquoted cell, as in `5" nail`, is text. */
function withQuotes(record: readonly string[], raw: string, delimiter: string, line: number): CellRow {
  const quoted: boolean[] = [];
  let at = 0;
  const cells = record.map((cell, column) => {
    const start = at;
    let end = cellEnd(raw, delimiter, at);
    const opens = raw[at] === '"' || raw.slice(at, end).trimStart().startsWith('"');
    if (!opens) {
      at = end + delimiter.length;
      return cell.trimEnd();
    }
    const open = raw.indexOf('"', at);
    let close = raw.indexOf('"', open + 1);
    while (raw[close + 1] === '"') close = raw.indexOf('"', close + 2);
    end = cellEnd(raw, delimiter, close + 1);
    at = end + delimiter.length;
    const after = raw.slice(close + 1, end);
    if (after.trim() === '') {
      quoted[column] = true;
      return /^[\r\n]*$/.test(after) ? cell : raw.slice(open + 1, close).replaceAll('""', '"');
    }
    const written = raw.slice(start, end).trim();
    // Many programs write TSV with no quoting at all.
    if (delimiter === '\t' && !/[\t\r\n]/.test(written)) return written;
    throw badInput(
      `Cell ${column + 1}, ${show(written)}, goes on after its closing quote. Close the quote that opens it, and write each quote inside it twice.`,
      { line },
    );
  });
  return { cells, quoted: (column) => quoted[column] === true, line };
}

function cellEnd(raw: string, delimiter: string, from: number): number {
  const end = raw.indexOf(delimiter, from);
  return end < 0 ? raw.length : end;
}

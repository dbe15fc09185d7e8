/** Files that hold data but not as text, known by their first bytes, and the way from each to a file that we read. */
import { badInput } from '../../errors/canopy-error.js';

const SAVE_SHEET = 'Open it, and save or export the sheet as CSV.';

/** Each pattern is matched against the start of the file, read as Latin-1. The first match counts. */
const KINDS: readonly (readonly [signature: string | RegExp, kind: string, advice: string])[] = [
  [/^PK\p{Cc}{2}.*(xl\/|\[Content_Types\]|opendocument\.spreadsheet|\.iwa)/su, 'a spreadsheet workbook', SAVE_SHEET],
  ['PK\x03\x04', 'a workbook or a zip archive', 'Save the sheet as CSV, or unpack the archive.'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook', SAVE_SHEET],
  [/^PAR1\p{Cc}/u, 'a Parquet file', `Convert it to CSV, as with: duckdb -c "COPY (FROM 'in.parquet') TO 'out.csv'"`],
  ['ARROW1\0', 'an Arrow file', 'Convert it to CSV or NDJSON.'],
  [
    'SQLite format 3\0',
    'an SQLite database',
    'Export a table as CSV, as with: sqlite3 -csv -header FILE "SELECT * FROM t"',
  ],
  ['%PDF-', 'a PDF document', 'Export the data as CSV from the program that made it.'],
  [/^.{257}ustar(\0| {2}\0)/s, 'a tar archive', 'Unpack it first.'],
  [
    /^(BZh\d1AY&SY|\xfd7zXZ|\(\xb5\/\xfd|7z\xbc\xaf|Rar!\p{Cc})/u,
    'a compressed file',
    'Unpack it first: only gzip is read directly.',
  ],
  [/^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)[\s>]/i, 'XML or HTML', 'Export the data as CSV or JSON.'],
];

export const NOT_TEXT = 'The file is binary, not text. Export its data as CSV, TSV, JSON or NDJSON.';

export function refuseKnownBinary(head: Buffer): void {
  const start = head.toString('latin1');
  for (const [signature, kind, advice] of KINDS) {
    if (typeof signature === 'string' ? start.startsWith(signature) : signature.test(start)) {
      throw badInput(`This is ${kind}, not CSV, TSV, JSON or NDJSON. ${advice}`);
    }
  }
}

/** Control characters other than white space, escape, and the end-of-file mark of DOS. */
export function hasControls(text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 9 || (code > 13 && code < 26)) return true;
  }
  return false;
}

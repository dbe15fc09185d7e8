/** A data file as tables: bytes, then text, then the rows of its format. Each stage streams into the next. */
import { basename } from 'node:path';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import type { Limits } from '../../errors/limits.js';
import { show } from '../../errors/phrases.js';
import { readJsonRows } from '../json-rows.js';
import { inFile } from '../read.js';
import type { FileRow } from '../row.js';
import { decodeText } from '../text.js';
import { hasControls, NOT_TEXT } from './binary.js';
import { type Bytes, openBytes } from './bytes.js';
import { openDelimited, sliceText } from './delimited.js';
import { settleEncoding } from './encoding.js';
import { findMembers, type Members } from './json-members.js';
import { bareName } from './layout.js';
import type { CellRow } from './records.js';

export type { CellRow };

export type FileFormat = 'csv' | 'tsv' | 'json' | 'ndjson';

export interface DataFileOptions {
  readonly format?: FileFormat | undefined;
  readonly encoding?: string | undefined;
  readonly delimiter?: string | undefined;
  /** Counted from 1. */
  readonly headerLine?: number | undefined;
  readonly limits: Limits;
  /** Hears of each guess, once, while the file is opened. The message starts with the file's name. */
  warn(message: string): void;
  /** Field names, which help to find the header. */
  readonly expected?: readonly string[] | undefined;
}

interface Rows<Row> {
  /** Batches of rows in bounded memory. Each call starts again from the first row. */
  rows(): AsyncIterable<readonly Row[]>;
  /** Bytes of the file as stored, in the latest pass. */
  progress(): { done: number; total: number };
}

export interface CellTable extends Rows<CellRow> {
  readonly kind: 'cells';
  readonly name: string;
  /** Distinct and not empty. Every row has one cell for each. */
  readonly columns: string[];
  readonly delimiter: string;
}

export interface JsonTable extends Rows<FileRow> {
  readonly kind: 'json';
  readonly name: string;
}

export type Table = CellTable | JsonTable;

export interface DataFile {
  /** For messages. */
  readonly name: string;
  /** At least one. */
  readonly tables: Table[];
  close(): Promise<void>;
}

/** Escapes and indentation make a document's text longer than the document. */
const TEXT_PER_DOCUMENT_BYTE = 8;
const SUFFIXES = /(?:\.(csv|tsv|tab|psv|txt|json|ndjson|jsonl))?(?:\.gz)?$/i;
const FORMATS: Readonly<Record<string, FileFormat>> = {
  csv: 'csv',
  tsv: 'tsv',
  tab: 'tsv',
  json: 'json',
  ndjson: 'ndjson',
  jsonl: 'ndjson',
};
/** Not `[id],[name]` or `{id},{name}`, which are headers. */
const JSON_START = /^(\{\s*("|\}|$)|\[\s*(\{|\[|"|\]\s*$|$))/;

/** The path `-` is standard input. Every error, here or from `rows()`, names the file, and the line if it has one. */
export async function openDataFile(path: string, options: DataFileOptions): Promise<DataFile> {
  const name = path === '-' ? 'standard input' : path;
  let bytes: Bytes | undefined;
  try {
    bytes = await openBytes(path);
    const warn = (message: string): void => options.warn(`${name}: ${message}`);
    return { name, tables: await findTables(bytes, path, name, { ...options, warn }), close: bytes.close };
  } catch (error) {
    await bytes?.close();
    throw error instanceof CanopyError ? inFile(error, name) : error;
  }
}

async function findTables(bytes: Bytes, path: string, file: string, options: DataFileOptions): Promise<Table[]> {
  const name = path === '-' ? 'rows' : basename(path).replace(SUFFIXES, '');
  const claimed = options.format ?? FORMATS[SUFFIXES.exec(path)?.[1]?.toLowerCase() ?? ''];
  const maxLength = options.limits.documentBytes * TEXT_PER_DOCUMENT_BYTE;
  const encoding = await settleEncoding(bytes, options.encoding, options.warn);
  const text = (onProgress?: (done: number) => void): AsyncIterable<string> =>
    decodeText(bytes.chunks(onProgress), encoding);

  function passes<Row>(read: (pieces: AsyncIterable<string>) => AsyncIterable<readonly Row[]>): Rows<Row> {
    const progress = { done: 0, total: bytes.size };
    return {
      progress: () => ({ ...progress }),
      async *rows() {
        try {
          yield* read(text((done) => Object.assign(progress, { done })));
          progress.done = progress.total;
        } catch (error) {
          throw error instanceof CanopyError ? inFile(error, file) : error;
        }
      },
    };
  }

  const opening = await readOpening(text());
  if (hasControls(opening.split(/[\r\n]/, 1).join(''))) throw badInput(NOT_TEXT);
  if (!isJson(opening, claimed, options)) {
    const usual = claimed === 'tsv' ? '\t' : ',';
    const { columns, delimiter, rows } = await openDelimited(text(), usual, maxLength, options);
    return [{ kind: 'cells', name, columns, delimiter, ...passes(rows) }];
  }
  const members = opening.startsWith('{') && claimed !== 'ndjson' ? await findMembers(text(), maxLength) : undefined;
  if (members === undefined || isOneRow(members, claimed, options.expected ?? [])) {
    return [{ kind: 'json', name, ...passes((pieces) => readJsonRows(pieces, maxLength)) }];
  }
  const tables: Table[] = [];
  const others: string[] = [];
  for (const [member, span] of members.spans) {
    if (span?.opening === '[{' || span?.opening === '[]') {
      const rows = passes((pieces) => readJsonRows(sliceText(pieces, span.start, span.end), maxLength, span.line));
      tables.push({ kind: 'json', name: member, ...rows });
    } else others.push(show(member));
  }
  if (others.length > 0) {
    options.warn(
      `Only arrays of objects are read, so this leaves out ${others.join(', ')}. To read the whole object as one row, set --format ndjson.`,
    );
  }
  return tables;
}

/** The first characters other than white space. */
async function readOpening(pieces: AsyncIterable<string>): Promise<string> {
  const length = 1024;
  let opening = '';
  for await (const piece of pieces) {
    opening = (opening + piece).trimStart();
    if (opening.length >= length) break;
  }
  return opening.slice(0, length);
}

/** A flag is believed. An extension only settles what the content leaves open. */
function isJson(opening: string, claimed: FileFormat | undefined, { format }: DataFileOptions): boolean {
  const saysJson = claimed === 'json' || claimed === 'ndjson';
  if (format !== undefined) return saysJson;
  if (opening === '') return saysJson || claimed === undefined;
  if (JSON_START.test(opening)) return true;
  return saysJson && (/^[[{/]/.test(opening) || !/^.*[,;\t|].*[\r\n]/.test(opening));
}

/** Tells a lone document, which may well hold a list of objects, from an object of tables. */
function isOneRow({ spans, oneLine }: Members, claimed: FileFormat | undefined, expected: readonly string[]): boolean {
  const names = [...spans.keys()];
  const openings = [...spans.values()].map((span) => span?.opening);
  const fields = new Set(expected.map(bareName));
  if (names.every((name) => fields.has(bareName(name)))) return true;
  const scalars = names.filter((name) => spans.get(name) === undefined && name !== '$schema');
  if (!openings.includes('[{')) return scalars.length > 0 || !openings.includes('[]');
  return scalars.some((name) => bareName(name) === 'id') || (scalars.length > 0 && oneLine && claimed !== 'json');
}

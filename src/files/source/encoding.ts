/**
 * Settles a file's encoding before any row is read, since the one byte that tells may be the last.
 *
 * Text that is valid UTF-8 throughout is UTF-8. Other text is Windows-1252, unless it shows signs against that. Every
 * byte sequence is legal in some code page, so the signs are those of language, and the choice is always announced.
 */
import { isAscii, isUtf8 } from 'node:buffer';
import { badInput } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { LineCounter, markedEncoding } from '../text.js';
import { hasControls, NOT_TEXT, refuseKnownBinary } from './binary.js';
import type { Bytes } from './bytes.js';

const HEAD_BYTES = 4096;
const LONGEST_CHARACTER = 4;

/** These patterns see bytes as Latin-1. A lone pair such as "ß“" is valid UTF-8 by chance, so it does not count. */
const UTF8_TEXT =
  /[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x9e][\x80-\xbf]|\xf0\x9f[\x80-\xbf]{2}|([\xc6-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}){2}/;
const OTHER_CODE_PAGE = new RegExp(
  [
    // Unassigned in Windows-1252.
    /[\x81\x8d\x8f\x90\x9d]/,
    // A word with no ASCII letter, as in Cyrillic, Greek or Chinese.
    /[\xc0-\xff][\xa1-\xff]{3}[\xc0-\xff]|(?<![a-zA-Z\xc0-\xff])[\xc0-\xff]{4}(?![a-zA-Z\xc0-\xff])/,
    // A run of symbols, as in GBK, or of the lead bytes that Shift JIS gives to kana.
    /[\xa1-\xff]{6}|\x83.\x83|\x82[\x9f-\xf1]\x82/,
    // A symbol or a capital inside a word, as when the code page is Central European, of DOS, or of the classic Mac.
    /[a-zA-Z][\x82-\x84\x86-\x89\xa1-\xa5\xb1\xb3\xb6\xb9\xbe\xbf][a-z]|[a-z][\x8a\x8c\x8e\x9f]/,
  ]
    .map(({ source }) => source)
    .join('|'),
);

/** The name that `TextDecoder` gives the encoding. A byte-order mark outranks `given`. */
export async function settleEncoding(
  bytes: Bytes,
  given: string | undefined,
  warn: (message: string) => void,
): Promise<string> {
  const named = given === undefined ? undefined : standardName(given);
  const head = await readHead(bytes);
  refuseKnownBinary(head);
  const marked = markedEncoding(head);
  if (marked !== undefined && /^(efbbbf|fffe|feff)/.test(head.toString('hex', 0, 3))) return marked;
  if (named !== undefined) return named;
  if (marked !== undefined) return marked;
  if (await isAllUtf8(bytes)) return 'utf-8';
  const { line, sample } = await checkWindows1252(bytes);
  warn(
    `The text is not UTF-8, so it is read as Windows-1252: line ${line} has ${sample}. If that is wrong, set --encoding.`,
  );
  return 'windows-1252';
}

function standardName(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw badInput(
      `--encoding: ${show(label)} is not known. Try utf-8, utf-16le, windows-1250, macintosh or shift_jis.`,
    );
  }
}

async function readHead(bytes: Bytes): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of bytes.chunks()) {
    head = Buffer.concat([head, chunk]);
    if (head.length >= HEAD_BYTES) break;
  }
  return head.subarray(0, HEAD_BYTES);
}

async function isAllUtf8(bytes: Bytes): Promise<boolean> {
  if (await every(bytes.chunks(), isAscii)) return true;
  return every(wholeCharacters(bytes), isUtf8);
}

async function every(pieces: AsyncIterable<Buffer>, holds: (piece: Buffer) => boolean): Promise<boolean> {
  for await (const piece of pieces) if (!holds(piece)) return false;
  return true;
}

/** The bytes, cut after a line if possible, and never inside a character of UTF-8. */
async function* wholeCharacters(bytes: Bytes): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of bytes.chunks()) {
    const joined = Buffer.concat([rest, chunk]);
    let end = joined.lastIndexOf('\n') + 1;
    if (end === 0) {
      const start = joined.findLastIndex((byte) => byte < 0x80 || byte >= 0xc0);
      end = Math.max(start, joined.length - LONGEST_CHARACTER, 0);
    }
    yield joined.subarray(0, end);
    rest = joined.subarray(end);
  }
  yield rest;
}

interface Sighting {
  readonly line: number;
  readonly sample: string;
}

/** Throws unless the text reads well as Windows-1252. Gives the first place at which that choice matters. */
async function checkWindows1252(bytes: Bytes): Promise<Sighting> {
  const lines = new LineCounter();
  let [first, utf8, foreign]: (Sighting | undefined)[] = [];
  for await (const piece of wholeCharacters(bytes)) {
    const text = piece.toString('latin1');
    if (hasControls(text)) throw badInput(NOT_TEXT);
    first ??= sight(text, /[\x80-\xff]/, lines.line);
    utf8 ??= sight(text, UTF8_TEXT, lines.line);
    foreign ??= sight(text, OTHER_CODE_PAGE, lines.line);
    lines.pass(text);
  }
  if (utf8 !== undefined) {
    throw badInput(
      `The file is not valid UTF-8, yet this line looks like UTF-8: it mixes encodings, or is in another code page. Save all of it as UTF-8, or name one with --encoding. With --encoding utf-8, the first bad line is named.`,
      { line: utf8.line },
    );
  }
  if (foreign === undefined && first !== undefined) return first;
  throw badInput(
    `The text is not UTF-8, and as Windows-1252 it would read ${foreign?.sample}. Name its code page with --encoding, such as windows-1250, windows-1251, macintosh or shift_jis.`,
    { line: foreign?.line },
  );
}

function sight(text: string, pattern: RegExp, firstLine: number): Sighting | undefined {
  const at = text.search(pattern);
  if (at < 0) return undefined;
  const lines = new LineCounter();
  lines.pass(text.slice(0, at));
  const before = /[^\s,;"]*$/.exec(text.slice(Math.max(0, at - 12), at));
  const after = /^[^\r\n\t,;"]*/.exec(text.slice(at, at + 12));
  const sample = new TextDecoder('windows-1252').decode(Buffer.from(`${before}${after}`, 'latin1'), { stream: true });
  return { line: firstLine + lines.line - 1, sample: show(sample) };
}

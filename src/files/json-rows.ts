/**
 * Reads the objects of a JSON array, or objects that simply follow each other, as in NDJSON.
 *
 * The splitter only finds where each object ends, by counting brackets outside strings. `JSON.parse` then checks and
 * builds it. So memory holds one piece of the text and one unfinished object, however long the file is.
 * Mostly an object fills its line. If `JSON.parse` accepts the line, it is spared the counting.
 */
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { limitExceeded } from '../errors/limits.js';
import { grouped, show } from '../errors/phrases.js';
import { type FileRow, parseRow } from './row.js';

const [TAB, LINE_FEED, RETURN, SPACE, QUOTE, BACKSLASH] = [9, 10, 13, 32, 34, 92] as const;
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125] as const;
const LONE_RETURN = /\r(?!\n|$)/;

/** Where the splitter stands between two objects. */
type Place = 'start' | 'sequence' | 'opened' | 'afterObject' | 'afterComma' | 'closed';

interface Rule {
  readonly expected: string;
  /** Where each allowed character leads. */
  readonly next: Readonly<Record<string, Place>>;
}

const GRAMMAR: Readonly<Record<Place, Rule>> = {
  start: { expected: 'a JSON array of objects, or one object a line', next: { '[': 'opened', '{': 'sequence' } },
  sequence: { expected: 'a JSON object', next: { '{': 'sequence' } },
  opened: { expected: 'a JSON object', next: { '{': 'afterObject', ']': 'closed' } },
  afterObject: { expected: 'a comma or "]"', next: { ',': 'afterComma', ']': 'closed' } },
  afterComma: { expected: 'a JSON object after the comma', next: { '{': 'afterObject' } },
  closed: { expected: 'the end of the file after "]"', next: {} },
};

/** Gives a batch for each piece of text. An object longer than `maxLength` characters is an error. */
export async function* readJsonRows(
  pieces: AsyncIterable<string>,
  maxLength: number,
  firstLine = 1,
): AsyncGenerator<FileRow[]> {
  const splitter = new Splitter(maxLength, firstLine);
  for await (const piece of pieces) {
    const rows = splitter.split(piece);
    if (rows.length > 0) yield rows;
  }
  splitter.finish();
}

class Splitter {
  readonly #maxLength: number;
  #place: Place = 'start';
  #line: number;
  /** The last character of the piece before. */
  #last = 0;
  /** Brackets open in the current object: 0 between objects. */
  #depth = 0;
  #inString = false;
  #escaped = false;
  /** What earlier pieces held of the current object, and the line on which it starts. */
  #held = '';
  #firstLine = 1;

  constructor(maxLength: number, line: number) {
    this.#maxLength = maxLength;
    this.#line = line;
  }

  split(text: string): FileRow[] {
    const rows: FileRow[] = [];
    let start = 0;
    let byLines = !LONE_RETURN.test(text);
    let [depth, inString, escaped] = [this.#depth, this.#inString, this.#escaped];
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === LINE_FEED || code === RETURN) {
        if (inString) throw badInput('A string is not closed before the end of the line.', { line: this.#line });
        if (code === RETURN || (at === 0 ? this.#last : text.charCodeAt(at - 1)) !== RETURN) this.#line++;
      } else if (inString) {
        if (escaped) escaped = false;
        else if (code === BACKSLASH) escaped = true;
        else if (code === QUOTE) inString = false;
      } else if (depth === 0) {
        if (code === SPACE || code === TAB) continue;
        this.#step(text, at);
        if (code !== OPEN_OBJECT) continue;
        const end: number = byLines ? text.lastIndexOf('}', text.indexOf('\n', at)) : -1;
        const row: FileRow | undefined = end > at ? tryRow(text.slice(at, end + 1), this.#line) : undefined;
        // One miss ends the guessing for this piece, since a miss may cost as much as the whole piece.
        byLines = row !== undefined;
        if (row === undefined) [depth, start, this.#firstLine] = [1, at, this.#line];
        else {
          rows.push(row);
          at = end;
        }
      } else if (code === QUOTE) {
        inString = true;
      } else if (code === OPEN_OBJECT || code === OPEN_LIST) {
        depth++;
      } else if ((code === CLOSE_OBJECT || code === CLOSE_LIST) && --depth === 0) {
        rows.push(parseRow(this.#held + text.slice(start, at + 1), this.#firstLine));
        this.#held = '';
      }
    }
    [this.#depth, this.#inString, this.#escaped] = [depth, inString, escaped];
    if (text !== '') this.#last = text.charCodeAt(text.length - 1);
    if (depth > 0) this.#hold(text.slice(start));
    return rows;
  }

  finish(): void {
    if (this.#depth > 0) throw badInput('The object that starts here is never closed.', { line: this.#firstLine });
    if (this.#place === 'start' || this.#place === 'sequence' || this.#place === 'closed') return;
    throw badInput('The file ends before the "]" that closes its array. Was it cut short?', { line: this.#line });
  }

  #step(text: string, at: number): void {
    const { expected, next } = GRAMMAR[this.#place];
    const character = text.charAt(at);
    // Files joined end to end keep their byte-order marks.
    if (character === '\uFEFF') return;
    const place = next[character];
    if (place === undefined) {
      const [found] = text.slice(at).split(/[\r\n]/, 1);
      throw badInput(`Expected ${expected}, but found ${show(found)}.`, { line: this.#line });
    }
    this.#place = place;
  }

  #hold(part: string): void {
    this.#held += part;
    if (this.#held.length <= this.#maxLength) return;
    const { code, message, details } = limitExceeded(
      'documentBytes',
      `The object that starts here is not closed within ${grouped(this.#maxLength)} characters: it lacks a "}", or is too large.`,
    );
    throw new CanopyError(code, message, { ...details, line: this.#firstLine });
  }
}

function tryRow(text: string, line: number): FileRow | undefined {
  try {
    return parseRow(text, line);
  } catch {
    return undefined;
  }
}

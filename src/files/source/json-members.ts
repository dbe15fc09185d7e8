/**
 * Finds the arrays in a file that is one JSON object, as json-server keeps its data, without holding them in memory.
 *
 * One pass copies the object's outline, in which each member that is an array or object is replaced by its number:
 * `{"posts": [0], "profile": [1], "version": 3}`. `JSON.parse` checks the outline and gives the names.
 */
import { badInput } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { LineCounter } from '../text.js';

const STRUCTURE = /["\\[\]{}]/g;

/** Where an array or object stands in the text. */
export interface Span {
  readonly start: number;
  end: number;
  readonly line: number;
  /** Its first two characters other than white space: `[{` for an array of objects, and `[]` for an empty one. */
  opening: string;
}

export interface Members {
  /** A scalar has no span. */
  readonly spans: ReadonlyMap<string, Span | undefined>;
  readonly oneLine: boolean;
}

/** Undefined unless the text, which starts with `{`, is a single object. Stops at the start of a second value. */
export async function findMembers(pieces: AsyncIterable<string>, maxLength: number): Promise<Members | undefined> {
  const spans: Span[] = [];
  const lines = new LineCounter();
  let [outline, offset, depth, inString, escapedAt] = ['', 0, 0, false, -1];
  let [firstLine, lastLine] = [0, 0];
  for await (const piece of pieces) {
    let [copied, counted] = [0, 0];
    const lineAt = (at: number): number => {
      lines.pass(piece.slice(counted, at));
      counted = at;
      return lines.line;
    };
    const unfinished = spans.at(-1);
    if (unfinished?.opening.length === 1) unfinished.opening += piece.trimStart().charAt(0);
    for (const { 0: character, index: at } of piece.matchAll(STRUCTURE)) {
      if (offset + at === escapedAt) continue;
      if (lastLine > 0) return undefined;
      if (character === '"') inString = !inString;
      else if (character === '\\') escapedAt = offset + at + 1;
      else if (inString) continue;
      else if (character === '[' || character === '{') {
        if (++depth === 1) firstLine = lineAt(at);
        if (depth !== 2) continue;
        outline += `${piece.slice(copied, at)}[${spans.length}]`;
        const opening =
          character +
          piece
            .slice(at + 1)
            .trimStart()
            .charAt(0);
        spans.push({ start: offset + at, end: 0, line: lineAt(at), opening });
      } else {
        const span = spans.at(-1);
        if (--depth === 0) lastLine = lineAt(at);
        if (depth === 1 && span !== undefined) [span.end, copied] = [offset + at + 1, at + 1];
      }
    }
    if (depth < 2) outline += piece.slice(copied);
    if (outline.length > maxLength) return undefined;
    lineAt(piece.length);
    offset += piece.length;
  }
  const named = nameSpans(outline, spans);
  return named && { spans: named, oneLine: firstLine === lastLine };
}

function nameSpans(outline: string, spans: readonly Span[]): Map<string, Span | undefined> | undefined {
  let members: [string, unknown][];
  try {
    members = Object.entries(JSON.parse(outline));
  } catch {
    // Reading the object as a row then reports the fault, with its line.
    return undefined;
  }
  const named = new Map(members.map(([name, value]) => [name, Array.isArray(value) ? spans[value[0]] : undefined]));
  const kept = new Set(named.values());
  const lost = spans.find((span) => span.opening === '[{' && !kept.has(span));
  if (lost === undefined) return named;
  throw badInput(`The name of this array comes again later, among ${show([...named.keys()].join(', '))}. Rename one.`, {
    line: lost.line,
  });
}

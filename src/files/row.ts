/**
 * One row of a file. `JSON.parse` rounds integers beyond 2^53, so a row keeps those as `bigint`s until the field that
 * they go into is known. Then each keeps every digit, or is refused.
 */
import { randomUUID } from 'node:crypto';
import type { SourceRow } from '../database/import.js';
import { badInput } from '../errors/canopy-error.js';
import type { CollectionModel, FieldModel } from '../schema/model.js';
import { LineCounter } from './text.js';

export interface FileRow extends SourceRow {
  /** Whether `value` may hold a `bigint`. */
  readonly wide: boolean;
}

/** Spelled out, it lets the search skip ahead, and so rules most rows out several times sooner than `MAYBE_WIDE`. */
const MANY_DIGITS = new RegExp('\\d'.repeat(16));
const MAYBE_WIDE = /[:,[]\s*-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const INTEGER = /^(-?\d+)(?:\.0+)?$/;
/** Carries an integer through `JSON.parse` as a string that no file can have guessed. */
const WIDE_MARK = randomUUID();

/** `text` is one JSON value, which starts on `line`. */
export function parseRow(text: string, line: number): FileRow {
  try {
    const value: unknown = JSON.parse(text);
    const wide = MANY_DIGITS.test(text) && MAYBE_WIDE.test(text);
    return { value: wide ? parseWide(text) : value, line, wide };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw badInput('The object is nested too deeply to read.', { line });
    const [, problem = error.message, position = '0'] = /^(.*) in JSON at position (\d+)/.exec(error.message) ?? [];
    const lines = new LineCounter();
    lines.pass(text.slice(0, Number(position)));
    throw badInput(`This is not valid JSON: ${problem.replace(/ is not valid JSON$/, '').replace(/\s+/g, ' ')}.`, {
      line: line + lines.line - 1,
    });
  }
}

function parseWide(validJson: string): unknown {
  const marked = validJson.replace(STRING_OR_NUMBER, (token) => {
    const digits = INTEGER.exec(token)?.[1];
    return digits === undefined || Number.isSafeInteger(Number(digits)) ? token : `"${WIDE_MARK}${digits}"`;
  });
  return JSON.parse(marked, (_name, value: unknown) =>
    typeof value === 'string' && value.startsWith(WIDE_MARK) ? BigInt(value.slice(WIDE_MARK.length)) : value,
  );
}

/** The row in the wire form of `collection`. Checking it against the fields is left to the import. */
export function fitRow(row: FileRow, collection: CollectionModel): SourceRow {
  if (!row.wide) return row;
  const { line } = row;

  function fitFields(object: object, fields: ReadonlyMap<string, FieldModel> | undefined, prefix: string): object {
    // A name that is no field is the first thing to report, so its value is left alone.
    const entries = Object.entries(object).map(([name, value]) =>
      fields?.has(name) === false ? [name, value] : [name, fit(value, fields?.get(name), prefix + name)],
    );
    return Object.fromEntries(entries);
  }

  function fit(value: unknown, field: FieldModel | undefined, path: string): unknown {
    if (Array.isArray(value)) {
      const element = field?.kind === 'list' ? field.element : undefined;
      return value.map((item, position) => fit(item, element, `${path}[${position}]`));
    }
    if (typeof value === 'object' && value !== null) {
      return fitFields(value, field?.kind === 'object' ? field.fields : undefined, `${path}.`);
    }
    if (typeof value !== 'bigint') return value;
    if (field?.kind === 'bigInt') return String(value);
    // A float such as 1e20 is written without an exponent, and reads back as written.
    if (String(Number(value)) === String(value)) return Number(value);
    throw badInput(
      `${collection.typeName}.${path}: ${value} would be rounded. Only a bigInt field, or a string in quotes, keeps every digit.`,
      { line, field: path },
    );
  }

  return { value: fitFields(Object(row.value), collection.fields, ''), line };
}

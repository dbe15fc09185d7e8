/** Rows of cells as documents in wire form. The header is looked at once, to build a closure for each column. */
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { type CollectionModel, type FieldModel, isScalar } from '../../schema/model.js';
import { type FileRow, parseRow } from '../row.js';
import { assignColumns } from './columns.js';
import { type Fitting, fitOf } from './json-values.js';
import { inColumn, type TextReader } from './scalars.js';
import { isNullMark, memberFinder, unescapeFormula } from './spellings/words.js';

export interface Cells {
  readonly cells: readonly string[];
  readonly line: number;
  quoted(position: number): boolean;
}

interface Column {
  readonly name: string;
  readonly position: number;
}

/** Reads a field from one cell or, for an object, from several. */
interface Member {
  readonly name: string;
  isBlank(row: Cells): boolean;
  read(row: Cells): unknown;
}

export class CellDocuments {
  /** By the dotted path of its field. */
  readonly #columns = new Map<string, Column>();
  readonly #fitting: Fitting;
  readonly #generatedKey: FieldModel | undefined;
  readonly #members: readonly Member[];
  #wide = false;

  constructor(collection: CollectionModel, header: readonly string[], fitting: Fitting) {
    this.#fitting = fitting;
    this.#generatedKey = collection.autoIncrement ? collection.primary.parts[0]?.field : undefined;
    const targets = Array.from(collection.paths, ([name, { field }]) => ({ name, description: field.description }));
    const assigned = assignColumns(header, targets, fitting.options, { prefix: '' });
    for (const [position, name] of header.entries()) {
      const path = assigned[position]?.name;
      if (path !== undefined) this.#columns.set(path, { name, position });
    }
    this.#members = header.length === 0 ? [] : this.#membersOf(collection.fields, '');
  }

  columnOf(path: string): string | undefined {
    return this.#columns.get(path)?.name;
  }

  read(row: Cells): FileRow {
    this.#wide = false;
    const value = objectOf(this.#members, row);
    return { value, line: row.line, wide: this.#wide };
  }

  #membersOf(fields: ReadonlyMap<string, FieldModel>, prefix: string): Member[] {
    return [...fields].flatMap(([name, field]) => {
      const path = prefix + name;
      const column = this.#columns.get(path);
      const inner = [...this.#columns].find(([other]) => other.startsWith(`${path}.`))?.[1];
      if (column && inner) {
        const advice = 'Leave one out with --ignore-column.';
        throw badInput(`Columns ${show(column.name)} and ${show(inner.name)} both fill ${show(path)}. ${advice}`);
      }
      if (column) return [this.#cellMember(name, field, column)];
      if (inner && field.kind === 'object')
        return [objectMember(name, field, this.#membersOf(field.fields, `${path}.`))];
      if (!this.#needsValue(field)) return [];
      throw badInput(`No column fills the required field ${show(path)}. Add one, or give --rename "COLUMN=${path}".`);
    });
  }

  #cellMember(name: string, field: FieldModel, { name: column, position }: Column): Member {
    const isText = field.kind === 'string' || field.kind === 'bytes';
    const read = isScalar(field) ? this.#fitting.scalars.readerOf(field.kind, column) : this.#jsonReader(field, column);
    const memberOf = field.kind === 'enum' ? memberFinder(field.members) : undefined;
    const required = this.#needsValue(field);
    const textOf = ({ cells }: Cells): string => (isText ? (cells[position] ?? '') : (cells[position] ?? '').trim());
    const isNull = (text: string, row: Cells): boolean =>
      isText ? text === '' && !row.quoted(position) : isNullMark(text) && memberOf?.(text) === undefined;
    return {
      name,
      isBlank: (row) => isNull(textOf(row), row),
      read(row) {
        const text = textOf(row);
        if (!isNull(text, row)) return memberOf?.(text) ?? read(text, row.line);
        if (!required) return null;
        const problem = text === '' ? 'the cell is empty' : `${show(text)} stands for no value`;
        throw inColumn(
          `${problem}, but a value is required. Fill it in, or make the field optional.`,
          row.line,
          column,
        );
      },
    };
  }

  #jsonReader(field: FieldModel, column: string): TextReader {
    const fit = fitOf(field, column, this.#fitting);
    return (text, line) => {
      const parsed = parseCell(unescapeFormula(text), line);
      if (parsed === undefined) {
        const example = field.kind === 'list' ? '["a", "b"]' : '{"a": 1}';
        throw inColumn(`${show(text)} is not JSON, such as ${example}.`, line, column);
      }
      this.#wide ||= parsed.wide;
      return fit ? fit(parsed.value, line) : parsed.value;
    };
  }

  #needsValue(field: FieldModel): boolean {
    return !field.optional && field.makeDefault === undefined && field !== this.#generatedKey;
  }
}

/** Whether every value of the field fills a cell, so that a blank in all of its columns can only mean no value. */
export function isNeverBlank(field: FieldModel): boolean {
  return field.kind !== 'object' || [...field.fields.values()].some((each) => !each.optional && isNeverBlank(each));
}

function objectMember(name: string, field: FieldModel, members: readonly Member[]): Member {
  const isBlank = (row: Cells): boolean => members.every((member) => member.isBlank(row));
  const blankIsNull = field.optional || (field.makeDefault !== undefined && isNeverBlank(field));
  return { name, isBlank, read: (row) => (blankIsNull && isBlank(row) ? null : objectOf(members, row)) };
}

function objectOf(members: readonly Member[], row: Cells): Record<string, unknown> {
  const object: Record<string, unknown> = {};
  for (const { name, read } of members) object[name] = read(row);
  return object;
}

function parseCell(text: string, line: number): FileRow | undefined {
  try {
    // In a list, a cell that is one long number keeps its digits too.
    const { value, wide } = parseRow(`[${text}]`, line);
    return Array.isArray(value) && value.length === 1 ? { value: value[0], line, wide } : undefined;
  } catch (error) {
    if (error instanceof CanopyError) return undefined;
    throw error;
  }
}

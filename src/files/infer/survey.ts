/** One pass over a table, which gives its fields. */
import { present } from '../../errors/canopy-error.js';
import { fieldNamesOf } from '../cells/names.js';
import type { SpellingOptions, Warn } from '../cells/scalars.js';
import { isNullMark, unescapeFormula } from '../cells/spellings/words.js';
import type { CellTable, JsonTable, Table } from '../source/data-file.js';
import type { InferredField } from './description.js';
import { JsonShape } from './json-shape.js';
import { AmountReading, BOOLEAN_READING, DateReading, NumberReading } from './readings.js';
import { TextShape } from './text-shape.js';

export interface Survey {
  readonly fields: readonly InferredField[];
  /** Another pass, for a required field of whole numbers or strings. Equal values give equal texts. */
  valuesOf(field: InferredField): AsyncIterable<readonly string[]>;
}

export function survey(table: Table, options: SpellingOptions, warn: Warn, onBatch: () => void): Promise<Survey> {
  return table.kind === 'cells'
    ? surveyCells(table, options, warn, onBatch)
    : surveyJson(table, options, warn, onBatch);
}

async function surveyCells(
  table: CellTable,
  options: SpellingOptions,
  warn: Warn,
  onBatch: () => void,
): Promise<Survey> {
  const columns = table.columns.map((column, position) => {
    const numbers = new NumberReading(table.delimiter, options);
    const shape = new TextShape([numbers, BOOLEAN_READING, new DateReading(options), new AmountReading()]);
    return { column, position, numbers, shape, hasBlank: false, hasNullMark: false };
  });
  let isEmpty = true;
  for await (const rows of table.rows()) {
    isEmpty &&= rows.length === 0;
    for (const row of rows) {
      for (const each of columns) {
        const cell = present(row.cells[each.position]);
        const text = cell.trim();
        if (isNullMark(text)) each.hasNullMark = true;
        else each.shape.add(text, row.line);
        if (cell === '' && !row.quoted(each.position)) each.hasBlank = true;
      }
    }
    onBatch();
  }

  const names = fieldNamesOf(table.columns);
  const fields = columns.map(({ column, position, shape, hasBlank, hasNullMark }): InferredField => {
    const kind = shape.settle(column, warn);
    const optional = isEmpty || (kind === 'string' ? hasBlank : hasNullMark);
    return { name: present(names[position]), column, type: { kind, optional } };
  });
  return {
    fields,
    async *valuesOf(field) {
      const { position, numbers } = present(columns[fields.indexOf(field)]);
      const spell = (cell: string): string =>
        field.type.kind === 'string' ? unescapeFormula(cell) : String(BigInt(numbers.spell(cell.trim())));
      for await (const rows of table.rows()) yield rows.map(({ cells }) => spell(present(cells[position])));
    },
  };
}

async function surveyJson(
  table: JsonTable,
  options: SpellingOptions,
  warn: Warn,
  onBatch: () => void,
): Promise<Survey> {
  const shape = new JsonShape(options);
  for await (const rows of table.rows()) {
    for (const { value, line } of rows) shape.add(value, line);
    onBatch();
  }
  return {
    fields: shape.fields('', warn),
    async *valuesOf({ column }) {
      for await (const rows of table.rows()) yield rows.map(({ value }) => String(Object(value)[present(column)]));
    },
  };
}

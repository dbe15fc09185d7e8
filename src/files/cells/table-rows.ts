/**
 * A table's rows as documents in wire form. Most files take one pass. At a cell with two readings, a second pass looks
 * through the file until some cell settles that column, and the first then goes on from where it stood.
 */
import type { SourceRow } from '../../database/import.js';
import type { CollectionModel } from '../../schema/model.js';
import { type FileRow, fitRow } from '../row.js';
import type { Table } from '../source/data-file.js';
import type { ColumnOptions } from './columns.js';
import { CellDocuments } from './documents.js';
import { objectFit } from './json-values.js';
import { ScalarReaders, type SpellingOptions, settle, Unsettled, type Warn } from './scalars.js';

export interface TableDocuments {
  readonly batches: AsyncIterable<readonly SourceRow[]>;
  /** The column that fills the field with this dotted path. */
  columnOf(path: string): string | undefined;
}

export function documentsOf(
  table: Table,
  collection: CollectionModel,
  options: ColumnOptions & SpellingOptions,
  warn: Warn,
): TableDocuments {
  const scalars = new ScalarReaders(options, table.kind === 'cells' ? table.delimiter : ',', warn);
  if (table.kind === 'cells') {
    const documents = new CellDocuments(collection, table.columns, { scalars, options });
    const batches = convert(table, (row) => fitRow(documents.read(row), collection), scalars);
    return { batches, columnOf: (path) => documents.columnOf(path) };
  }
  const fit = objectFit(collection.fields, '', { scalars, options });
  const read = ({ value, line, wide }: FileRow) => fitRow({ value: fit(value, line), line, wide }, collection);
  return { batches: convert(table, read, scalars), columnOf: () => undefined };
}

async function* convert<Row>(
  table: { rows(): AsyncIterable<readonly Row[]> },
  read: (row: Row) => SourceRow,
  scalars: ScalarReaders,
): AsyncGenerator<SourceRow[]> {
  let surveyedAll = false;

  async function survey({ convention }: Unsettled): Promise<void> {
    for await (const rows of table.rows()) {
      for (const row of rows) read(row);
      if (!convention.isOpen) return;
    }
    surveyedAll = true;
  }

  for await (const rows of table.rows()) {
    const documents: SourceRow[] = [];
    while (documents.length < rows.length) {
      try {
        for (const row of rows.slice(documents.length)) documents.push(read(row));
      } catch (error) {
        if (!(error instanceof Unsettled)) throw error;
        scalars.surveying = true;
        if (!surveyedAll) await survey(error);
        scalars.surveying = false;
        settle(error.convention, error.column);
      }
    }
    yield documents;
  }
}

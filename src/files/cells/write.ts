/** Documents as rows of cells, written so that `CellDocuments` reads back the same values. */
import { stringify } from 'csv-stringify/sync';
import type { WireBatches } from '../../database/export.js';
import { type CollectionModel, type FieldModel, isScalar } from '../../schema/model.js';
import { isRecord } from '../../schema/records.js';
import { isNeverBlank } from './documents.js';
import { escapeFormula } from './spellings/words.js';

interface Column {
  readonly steps: readonly string[];
  readonly field: FieldModel;
}

/** Without quotes, a reader would take these for null, trim them, or see a delimiter or the end of the file. */
const NEEDS_QUOTES = /^$|^\s|\s$|[,;|\p{Cc}]/u;

export async function* writeCells(
  documents: WireBatches,
  collection: CollectionModel,
  delimiter: string,
): AsyncGenerator<string> {
  const columns = columnsOf(collection.fields, []);
  const options = { delimiter, quoted_match: NEEDS_QUOTES };
  yield stringify([columns.map(({ steps }) => escapeFormula(steps.join('.')))], options);
  for await (const batch of documents) {
    yield stringify(
      batch.map((document) => columns.map((column) => cellOf(document, column))),
      options,
    );
  }
}

/** An object gets a column for each field, unless a null object would then look like an object of nulls. */
function columnsOf(fields: ReadonlyMap<string, FieldModel>, before: readonly string[]): Column[] {
  return [...fields].flatMap(([name, field]) => {
    const steps = [...before, name];
    const spreads = field.kind === 'object' && (!field.optional || isNeverBlank(field));
    return spreads ? columnsOf(field.fields, steps) : [{ steps, field }];
  });
}

function cellOf(document: unknown, { steps, field }: Column): string | null {
  let value = document;
  for (const step of steps) value = isRecord(value) ? value[step] : null;
  if (value === null) return null;
  if (!isScalar(field)) return JSON.stringify(value);
  return field.kind === 'string' || field.kind === 'bytes' ? escapeFormula(String(value)) : String(value);
}

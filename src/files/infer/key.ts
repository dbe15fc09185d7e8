/**
 * A column is the key only if its name says that it identifies the row. One that is merely unique today, such as a
 * price or a surname, would refuse tomorrow's rows and change their order.
 */
import { letters } from '../cells/names.js';
import type { InferredField } from './description.js';
import type { Survey } from './survey.js';
import { areKeys } from './unique.js';

const KEY_KINDS = ['int', 'bigInt', 'string'];
const KEY_WORDS = ['id', 'key', 'code', 'no', 'number', 'uuid', 'guid', 'sku', 'isbn', 'iata', 'icao', 'slug'];

/** One of the fields, or else a new one to generate. */
export async function chooseKey(tableName: string, survey: Survey, maxBytes: number): Promise<InferredField> {
  for (const field of candidates(tableName, survey.fields)) {
    const canBeKey = !field.type.optional && KEY_KINDS.includes(field.type.kind);
    if (canBeKey && (await areKeys(survey.valuesOf(field), maxBytes))) return field;
  }
  const taken = new Set(survey.fields.map(({ name }) => letters(name)));
  let name = 'id';
  for (let attempt = 1; taken.has(letters(name)); attempt++) name = attempt === 1 ? 'rowId' : `rowId${attempt}`;
  return { name, type: { kind: 'int', optional: false } };
}

function candidates(tableName: string, fields: readonly InferredField[]): Set<InferredField> {
  const table = letters(tableName);
  const stems = [table, table.replace(/s$/, ''), table.replace(/es$/, ''), table.replace(/ies$/, 'y')];
  return new Set([
    ...fields.filter(({ name }) => name === 'id'),
    ...fields.filter(({ name }) => stems.some((stem) => letters(name) === `${stem}id`)),
    ...fields.slice(0, 1).filter(({ name }) => KEY_WORDS.includes(lastWord(name))),
  ]);
}

function lastWord(name: string): string {
  return /(?:[A-Z]?[a-z]+|[A-Z]+)(?=\d*$)/.exec(name)?.[0].toLowerCase() ?? '';
}

/** Documents by key, and the keys and filters that follow a relation. */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { startingWith } from '../keys/range.js';
import { ANYTHING, and, equals, type Filter, isAnything } from '../query/filter.js';
import { keepMatching, rulesOf } from '../query/rules.js';
import type { Form, IndexModel, RelationModel } from '../schema/model.js';
import { parseKey, parseOperand } from '../schema/parse.js';
import { type Document, toDocument, wireAt } from '../schema/present.js';
import { encodeKey, primaryKeyOf } from '../transaction/entries.js';
import type { Row } from '../transaction/row.js';
import type { Source } from '../transaction/source.js';
import type { View } from '../transaction/view.js';

/** One result for each key of the primary index or a unique one, undefined for a hidden document too. O(log n) a key. */
export async function getDocuments(
  source: Source,
  index: IndexModel,
  keys: readonly unknown[],
  form: Form,
): Promise<(Document | undefined)[]> {
  const rows = await getRows(source, index, keys, form);
  return rows.map((row) => row && toDocument(index.collection, row.data, row.version));
}

/** As `getDocuments`, with nothing decoded. */
export function getRows(
  source: Source,
  index: IndexModel,
  keys: readonly unknown[],
  form: Form,
): Promise<readonly (Row | undefined)[]> {
  const { collection } = index;
  const readable = rulesOf(source)?.readable(collection) ?? ANYTHING;
  const place = `${collection.typeName} key`;
  const encoded = keys.map((key) => encodeKey(index, parseKey(index, key, form, place)));
  return source.read((view) => {
    const stored =
      index.name === null
        ? view.get(collection, encoded)
        : Promise.all(encoded.map((key) => getUnique(view, index, key)));
    return isAnything(readable) ? stored : stored.then((rows) => keepMatching(view, readable, rows));
  });
}

async function getUnique(view: View, index: IndexModel, key: Bytes): Promise<Row | undefined> {
  const range = startingWith(key);
  view.recordEntries(index, [range]);
  const [entry] = (await view.peekEntries(index, range, false, 1)).entries;
  return entry && (await view.get(index.collection, [primaryKeyOf(index, entry.key)]))[0];
}

/**
 * The key of the document that `document` refers to, or undefined if any part of it is null. It is in wire form,
 * because the two ends of a relation need not have the same codec.
 */
export function relatedKey(relation: RelationModel, document: Document): unknown {
  const parts = relation.by.map((path) => wireAt(relation.source, document, path));
  if (parts.includes(null)) return undefined;
  return parts.length === 1 ? parts[0] : parts;
}

/** Matches the documents that refer to `target`. */
export function inverseFilter(relation: RelationModel, target: Document): Filter {
  return and(
    relation.target.primary.parts.map(({ path, field }, i) =>
      equals(present(relation.by[i]), parseOperand(field, wireAt(relation.target, target, path), 'wire', path.name)),
    ),
  );
}

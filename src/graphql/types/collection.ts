import type { CollectionModel, IndexModel } from '../../schema/model.js';
import type { Document } from '../../schema/present.js';
import {
  type Catalog,
  type Input,
  type InputField,
  inputList,
  type Leaf,
  type ObjectType,
  type Output,
} from './catalog.js';
import { connectionArguments, connectionType, type PagingTypes } from './connections.js';
import { beforeType, documentType } from './documents.js';
import { fieldEnum, orderByType, whereType } from './filters.js';
import { flatName, Stem } from './names.js';

/** The types of one collection that queries, relations and mutations refer to. */
export interface CollectionTypes {
  readonly collection: CollectionModel;
  readonly document: ObjectType<Document>;
  /** The `before` of a change. */
  readonly before: ObjectType<Document>;
  readonly connection: Output;
  readonly connectionArguments: readonly InputField[];
  readonly where: Input;
  /** A list of terms. */
  readonly orderBy: Input | undefined;
}

export function collectionTypes(
  catalog: Catalog,
  collection: CollectionModel,
  paging: PagingTypes,
  direction: Leaf,
): CollectionTypes {
  const document = documentType(catalog, collection);
  const field = fieldEnum(catalog, collection);
  const key = keyArguments(catalog, collection.primary);
  const connection = connectionType(catalog, collection, { node: document, field, key }, paging);
  const where = whereType(catalog, collection.fields, Stem.of(collection));
  const term = orderByType(catalog, collection.fields, Stem.of(collection), direction);
  const orderBy = term && inputList(term);
  return {
    collection,
    document,
    before: beforeType(catalog, collection),
    connection,
    where,
    orderBy,
    connectionArguments: connectionArguments(where, orderBy, field),
  };
}

/** The arguments that name one document through its key or a unique index. */
export interface KeyArguments {
  readonly args: readonly InputField[];
  /** A scalar, or an array of them if the key path is compound. */
  keyOf(args: Readonly<Record<string, unknown>>): unknown;
}

export function keyArguments(catalog: Catalog, index: IndexModel): KeyArguments {
  const args = index.parts.map(({ path, field }): InputField => {
    const stem = Stem.of(index.collection).at(path);
    const description = `${path.field.kind === 'list' ? 'An element' : 'The value'} of \`${stem.place}\`.`;
    return { name: flatName(path), origin: stem.origin, type: catalog.leaf(field, stem), required: true, description };
  });
  return {
    args,
    keyOf(given) {
      // Every part is required, so each is an own property.
      const parts = args.map(({ name }) => given[name]);
      return parts.length === 1 ? parts[0] : parts;
    },
  };
}

/** The fields that lead to documents: look-ups and connections on `Query`, and relations between documents. */
import { inverseFilter, relatedKey } from '../../database/reading.js';
import { isHidden } from '../../schema/hidden.js';
import type { IndexModel, RelationModel } from '../../schema/model.js';
import { parseKey } from '../../schema/parse.js';
import type { Document } from '../../schema/present.js';
import { Connection, type ConnectionArguments } from '../connection.js';
import type { Catalog, Named, OutputField } from './catalog.js';
import { type CollectionTypes, keyArguments } from './collection.js';
import { lowerFirst, memberOrigin, pluralOrigin, Stem, upperFirst } from './names.js';

export function addQueries(catalog: Catalog, types: CollectionTypes): void {
  const { collection } = types;
  const single = lowerFirst(collection.typeName);

  function lookUp(index: IndexModel, named: Named): OutputField<unknown> {
    const { args, keyOf } = keyArguments(catalog, index);
    return {
      ...named,
      type: types.document,
      nullable: true,
      args,
      shortcut: { kind: 'lookUp', index, keyOf },
      resolve(_root, given: Record<string, unknown>, context) {
        const key = keyOf(given);
        // Checked alone, because in its batch a bad key would fail the other look-ups too.
        parseKey(index, key, 'wire', `${collection.typeName} key`);
        return context.load(index, key);
      },
    };
  }

  catalog.addQueries([
    lookUp(collection.primary, {
      name: single,
      origin: Stem.of(collection).role('look-up by key'),
      description: `The \`${collection.typeName}\` with this key, or null.`,
    }),
    ...[...collection.indexes]
      .filter(([, index]) => index.unique && !index.parts.some(({ path }) => isHidden(collection, path)))
      .map(([name, index]) =>
        lookUp(index, {
          name: `${single}By${upperFirst(name)}`,
          origin: memberOrigin('unique index', `${collection.typeName}.${name}`),
          description: `The \`${collection.typeName}\` with this key in the unique index \`${name}\`, or null.`,
        }),
      ),
    {
      name: collection.name,
      origin: pluralOrigin(collection, 'connection'),
      description: `Filters, orders, counts and pages through \`${collection.name}\`.`,
      type: types.connection,
      args: types.connectionArguments,
      resolve: (_root, args: ConnectionArguments, context) => new Connection(context, collection, args),
    },
  ]);
}

export function addRelation(
  catalog: Catalog,
  relation: RelationModel,
  source: CollectionTypes,
  target: CollectionTypes,
): void {
  const place = `${relation.source.typeName}.${relation.name}`;
  const by = relation.by.some((path) => isHidden(relation.source, path))
    ? 'held by this document'
    : relation.by.map((path) => `\`${path.name}\``).join(', ');
  addToDocuments(catalog, source, {
    name: relation.name,
    origin: memberOrigin('relation', place),
    description: `The \`${relation.target.typeName}\` whose key is ${by}, or null if there is none.`,
    type: target.document,
    nullable: true,
    shortcut: { kind: 'relation', relation },
    resolve(document, _args, context) {
      const key = relatedKey(relation, document);
      return key === undefined ? null : context.load(relation.target.primary, key);
    },
  });
  if (relation.inverse === undefined) return;
  addToDocuments(catalog, target, {
    name: relation.inverse,
    origin: memberOrigin('inverse of the relation', place),
    description: `The \`${relation.source.name}\` whose \`${relation.name}\` is this document.`,
    type: source.connection,
    args: source.connectionArguments,
    resolve: (document, args: ConnectionArguments, context) =>
      new Connection(context, relation.source, args, inverseFilter(relation, document)),
  });
}

function addToDocuments(catalog: Catalog, { document, before }: CollectionTypes, field: OutputField<Document>): void {
  for (const type of [document, before]) catalog.addFields(type, [field]);
}

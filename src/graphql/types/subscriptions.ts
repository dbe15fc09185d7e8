/** The `Subscription` type: every field of `Query` again, with the same resolver, and a change feed a collection. */
import {
  assertInputType,
  assertObjectType,
  assertScalarType,
  type GraphQLFieldConfig,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLSchema,
} from 'graphql';
import type { ChangeKind, FeedEvent, RowChange } from '../../database/live/feed.js';
import type { CollectionModel } from '../../schema/model.js';
import { toDocument } from '../../schema/present.js';
import type { Row } from '../../transaction/row.js';
import type { ContextValue } from '../context.js';
import { type Catalog, GENERATED, outputList } from './catalog.js';
import type { CollectionTypes } from './collection.js';
import { lowerFirst, OWN_FIELD, Stem } from './names.js';

/** In the `extensions` of a change feed's field: the name of its collection. */
export const FEED = 'canopyqlFeed';

const KINDS: Record<ChangeKind, string> = {
  CREATED: 'There is no `before`.',
  UPDATED: 'There is a `before` and an `after`, and at least one of them matches `where`.',
  DELETED: 'There is no `after`.',
};

export function addChangeTypes(catalog: Catalog, types: readonly CollectionTypes[]): void {
  const kind = catalog.enum(
    { name: 'ChangeKind', description: 'What a commit did to a document.' },
    Object.entries(KINDS).map(([name, description]) => ({ name, description })),
  );
  for (const { collection, document, before } of types) {
    const stem = Stem.of(collection);
    const documentOf = (row: Row | undefined) => row && toDocument(collection, row.data, row.version);
    const change = catalog.object<RowChange>(
      {
        name: `${stem.typeName}Change`,
        origin: stem.role('change type'),
        description: `What one commit did to one \`${stem.place}\`.`,
      },
      [
        { name: 'kind', type: kind, description: 'Which of the two states exist.', resolve: (each) => each.kind },
        {
          name: 'before',
          type: before,
          nullable: true,
          description: 'The document before the commit. Null if the commit created it.',
          resolve: (each) => documentOf(each.before),
        },
        {
          name: 'after',
          type: document,
          nullable: true,
          description: 'The document after the commit. Null if the commit deleted it.',
          resolve: (each) => documentOf(each.after),
        },
      ],
    );
    catalog.object<FeedEvent>(
      {
        name: `${stem.typeName}Changes`,
        origin: stem.role('change event type'),
        description: `What one commit did to \`${collection.name}\`. Relations are read at its snapshot.`,
      },
      [
        {
          name: 'snapshot',
          type: 'SnapshotId',
          description: 'The commit. Pass it as `since` to resume after it.',
          resolve: (commit) => commit.snapshot,
        },
        {
          name: 'changes',
          type: outputList(change),
          description: 'One for each changed document that matches `where`, before or after.',
          resolve: (commit) => commit.changes,
        },
      ],
    );
  }
}

/** It works on the built schema, because only that has the fields that `extend` added to `Query`. */
export function withSubscriptions(
  catalog: Catalog,
  schema: GraphQLSchema,
  collections: readonly CollectionModel[],
): GraphQLSchema {
  const { fields } = assertObjectType(schema.getQueryType()).toConfig();
  for (const name of Object.keys(fields)) {
    catalog.claimField('Subscription', name, catalog.originOf('Query', name) ?? OWN_FIELD);
  }
  for (const collection of collections) {
    const name = `${lowerFirst(collection.typeName)}Changes`;
    catalog.claimField('Subscription', name, Stem.of(collection).role('change feed'));
    fields[name] = feedField(schema, collection);
  }
  const description = 'Each field of `Query`, sent again whenever its result changes, and the change feeds.';
  const subscription = new GraphQLObjectType({ name: 'Subscription', description, fields });
  return new GraphQLSchema({ ...schema.toConfig(), subscription, assumeValid: false });
}

function feedField(
  schema: GraphQLSchema,
  { name, typeName }: CollectionModel,
): GraphQLFieldConfig<FeedEvent, ContextValue> {
  return {
    type: new GraphQLNonNull(assertObjectType(schema.getType(`${typeName}Changes`))),
    description: `Each change to \`${name}\` once, in commit order, one event a commit.`,
    args: {
      where: {
        type: assertInputType(schema.getType(`${typeName}Where`)),
        description: 'Keeps the changes whose `before` or `after` meets these conditions.',
      },
      since: {
        type: assertScalarType(schema.getType('SnapshotId')),
        description: 'Starts with the commit after this snapshot. Without it, with the next commit.',
      },
    },
    extensions: { [GENERATED]: { shortcut: { kind: 'none' } }, [FEED]: name },
    resolve: (commit) => commit,
  };
}

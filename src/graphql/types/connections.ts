import type { CollectionModel } from '../../schema/model.js';
import { toDocument } from '../../schema/present.js';
import type { Connection, Edge } from '../connection.js';
import { aggregateTypes } from './aggregates.js';
import { type Catalog, type Input, type InputField, type Leaf, type Output, outputList } from './catalog.js';
import type { KeyArguments } from './collection.js';
import { groupingArguments, groupsField } from './groups.js';
import { Stem } from './names.js';

type Plan = NonNullable<Awaited<ReturnType<Connection['plan']>>>;

/** The types that every connection has in common. */
export interface PagingTypes {
  readonly pageInfo: Output;
  readonly scanPlan: Output;
  readonly grouping: readonly InputField[];
}

const STRATEGIES: Record<Plan['strategy'], string> = {
  RANGE: 'Ranges of one index, which are already in the order asked for.',
  MERGE: 'Several ordered ranges, merged as they are read.',
  SORT: 'The matches are read through an index, then sorted.',
  UNION: 'The matches of several indexes, put together.',
  INTERSECTION: 'The keys that two indexes have in common, found before any document is read.',
  FULL_SCAN: 'No index narrows the search, so any document may be examined.',
};

export function pagingTypes(catalog: Catalog): PagingTypes {
  const pageInfo = catalog.object<Connection>(
    { name: 'PageInfo', description: 'Where a page lies among the matches.' },
    [
      {
        name: 'hasNextPage',
        type: 'Boolean',
        description: 'Whether a match lies after this page.',
        resolve: (connection) => connection.hasNext(),
      },
      {
        name: 'hasPreviousPage',
        type: 'Boolean',
        description: 'Whether a match lies before this page.',
        resolve: (connection) => connection.hasPrevious(),
      },
      {
        name: 'startCursor',
        type: 'String',
        nullable: true,
        description: 'The cursor of the first edge, to pass as `before`. Null on an empty page.',
        resolve: (connection) => connection.cursorAt(0),
      },
      {
        name: 'endCursor',
        type: 'String',
        nullable: true,
        description: 'The cursor of the last edge, to pass as `after`. Null on an empty page.',
        resolve: (connection) => connection.cursorAt(-1),
      },
    ],
  );
  const strategy = catalog.enum(
    { name: 'ScanStrategy', description: 'A way to find the matches in order.' },
    Object.entries(STRATEGIES).map(([name, description]) => ({ name, description })),
  );
  const scanPlan = catalog.object<Plan>(
    { name: 'ScanPlan', description: 'How a connection was answered, and its cost.' },
    [
      {
        name: 'index',
        type: 'String',
        nullable: true,
        description: 'The index that was read, or null for the primary key.',
        resolve: (plan) => plan.index,
      },
      { name: 'strategy', type: strategy, description: 'How it was read.', resolve: (plan) => plan.strategy },
      {
        name: 'examined',
        type: 'Int',
        description: 'Index entries and documents examined for the other fields of this connection.',
        resolve: (plan) => plan.examined,
      },
    ],
  );
  return { pageInfo, scanPlan, grouping: groupingArguments(catalog) };
}

export function connectionType(
  catalog: Catalog,
  collection: CollectionModel,
  { node, field, key }: { readonly node: Output; readonly field: Leaf; readonly key: KeyArguments },
  paging: PagingTypes,
): Output {
  const stem = Stem.of(collection);
  const aggregates = aggregateTypes(catalog, collection);
  const edge = catalog.object<Edge>(
    {
      name: `${stem.typeName}Edge`,
      origin: stem.role('edge type'),
      description: `One \`${stem.place}\` and its cursor.`,
    },
    [
      {
        name: 'node',
        type: node,
        description: 'The document.',
        shortcut: { kind: 'rows', collection, resolve: (edge) => edge.row },
        resolve(edge) {
          edge.node ??= toDocument(collection, edge.row.data, edge.row.version);
          return edge.node;
        },
      },
      {
        name: 'cursor',
        type: 'String',
        description: 'Its place in this order. It stays valid after the document is changed or deleted.',
        resolve: (edge) => edge.connection.cursorAt(edge.position),
      },
    ],
  );
  const description = `A page of \`${collection.name}\`, and facts about all the matches.`;
  return catalog.object<Connection>(
    { name: `${stem.typeName}Connection`, origin: stem.role('connection type'), description },
    [
      {
        name: 'nodes',
        type: outputList(node),
        description: 'The documents of this page.',
        shortcut: { kind: 'rows', collection, resolve: (connection) => connection.rows() },
        resolve: (connection) => connection.nodes(),
      },
      {
        name: 'edges',
        type: outputList(edge),
        description: 'The documents of this page, each with its cursor.',
        resolve: (connection) => connection.edges(),
      },
      {
        name: 'pageInfo',
        type: paging.pageInfo,
        description: 'Where this page lies.',
        resolve: (connection) => connection,
      },
      {
        name: 'totalCount',
        type: 'Int',
        description: 'How many documents match, whatever the page.',
        resolve: (connection) => connection.count(),
      },
      ...aggregates.fields,
      {
        name: 'indexOf',
        type: 'Int',
        nullable: true,
        description: 'The position of a document among all the matches in this order, from 0. Null if it is not one.',
        args: key.args,
        resolve: (connection, args: Record<string, unknown>) => connection.indexOf(key.keyOf(args)),
      },
      groupsField(catalog, collection, { node, field, aggregates, grouping: paging.grouping }),
      {
        name: 'plan',
        type: paging.scanPlan,
        nullable: true,
        description: 'How the other fields of this connection were answered.',
        shortcut: { kind: 'none' },
        resolve: (connection) => connection.plan(),
      },
    ],
  );
}

export function connectionArguments(where: Input, orderBy: Input | undefined, field: Leaf): InputField[] {
  return [
    { name: 'where', type: where, description: 'Keeps the documents that meet these conditions.' },
    { name: 'orderBy', type: orderBy, description: 'The order, one field an element. Ties break by primary key.' },
    {
      name: 'min',
      type: field,
      description: 'Keeps the matches that hold the smallest value of this field, all ties.',
    },
    {
      name: 'max',
      type: field,
      description: 'Keeps the matches that hold the greatest value of this field, all ties.',
    },
    {
      name: 'first',
      type: 'Int',
      description: 'How many to read from the start. It is 100 without `first` or `last`.',
    },
    { name: 'after', type: 'String', description: 'Reads only what comes after this cursor.' },
    { name: 'last', type: 'Int', description: 'How many to read from the end.' },
    { name: 'before', type: 'String', description: 'Reads only what comes before this cursor.' },
    { name: 'offset', type: 'Int', description: 'How many to skip, from the side that `first` or `last` reads.' },
  ];
}

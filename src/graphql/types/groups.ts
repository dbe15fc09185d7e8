import type { GroupingArguments } from '../../database/handles/groups.js';
import type { CollectionModel } from '../../schema/model.js';
import type { Connection, Group } from '../connection.js';
import type { AggregateTypes } from './aggregates.js';
import {
  type Catalog,
  type InputField,
  inputList,
  type Leaf,
  type Output,
  type OutputField,
  outputList,
} from './catalog.js';
import { Stem } from './names.js';

/** The arguments of `groups` that are the same for every collection. */
export function groupingArguments(catalog: Catalog): InputField[] {
  const order = catalog.enum({ name: 'GroupOrder', description: 'An order of groups.' }, [
    { name: 'KEY', description: 'By the fields in `by`, ascending, with null first.' },
    { name: 'COUNT', description: 'Largest first, and ties by key.' },
  ]);
  const bucket = catalog.enum({ name: 'DateBucket', description: 'A stretch of the calendar that makes one group.' }, [
    { name: 'DAY', description: 'A calendar day.' },
    { name: 'MONTH', description: 'A calendar month.' },
    { name: 'YEAR', description: 'A calendar year.' },
  ]);
  return [
    { name: 'order', type: order, defaultValue: 'KEY', description: 'The order of the groups.' },
    { name: 'first', type: 'Int', description: 'How many groups to give. It is 100 if left out.' },
    { name: 'offset', type: 'Int', description: 'How many groups to skip.' },
    {
      name: 'bucket',
      type: bucket,
      description: 'Groups the `Date` and `DateTime` fields in `by` by this stretch. The key is its start.',
    },
    {
      name: 'timeZone',
      type: 'String',
      description: 'Where the buckets of a `DateTime` start, as in "America/Chicago". It is UTC if left out.',
    },
  ];
}

interface Parts {
  readonly node: Output;
  readonly field: Leaf;
  readonly aggregates: AggregateTypes;
  readonly grouping: readonly InputField[];
}

export function groupsField(
  catalog: Catalog,
  collection: CollectionModel,
  { node, field, aggregates, grouping }: Parts,
): OutputField<Connection> {
  const stem = Stem.of(collection);
  const description = `The matches among \`${collection.name}\` that have the same key.`;
  const type = catalog.object<Group>({ name: `${stem.typeName}Group`, origin: stem.role('group type'), description }, [
    {
      name: 'key',
      type: aggregates.values,
      description: 'The values of the fields in `by`. Any other field is null.',
      resolve: (group) => group.key,
    },
    { name: 'totalCount', type: 'Int', description: 'How many documents it has.', resolve: (group) => group.count },
    ...aggregates.fields,
    {
      name: 'nodes',
      type: outputList(node),
      description: 'Its first documents, in the order of the connection.',
      args: [{ name: 'first', type: 'Int', description: 'How many to give. It is 100 if left out.' }],
      resolve: (group, { first }: { first?: number | null }) => group.nodes(first),
    },
  ]);
  return {
    name: 'groups',
    type: outputList(type),
    description: 'All the matches, divided by the values of some fields.',
    args: [
      { name: 'by', type: inputList(field), required: true, description: 'The fields that make the key of a group.' },
      ...grouping,
    ],
    resolve: (connection, args: GroupingArguments) => connection.groups(args),
  };
}

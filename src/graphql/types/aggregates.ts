import { isSummable } from '../../database/handles/totals.js';
import { present } from '../../errors/canopy-error.js';
import { visibleFields } from '../../schema/hidden.js';
import { type CollectionModel, type FieldModel, isScalarPath, type ScalarField } from '../../schema/model.js';
import { toWire } from '../../schema/present.js';
import type { Aggregate, Aggregates } from '../connection.js';
import type { Catalog, Output, OutputField } from './catalog.js';
import { Stem } from './names.js';

/** A type that mirrors a document, with one result for each scalar field that has one. */
interface Mirror {
  readonly suffix: string;
  /** What it holds for a field. */
  readonly noun: string;
  readonly nullable: boolean;
  /** What it holds where there is nothing to aggregate. */
  readonly otherwise: string;
  leaf(catalog: Catalog, field: ScalarField, stem: Stem): Output | undefined;
}

const VALUES: Mirror = {
  suffix: 'Values',
  noun: 'value',
  nullable: true,
  otherwise: 'null',
  leaf: (catalog, field, stem) => catalog.leaf(field, stem),
};

const SUMS: Mirror = {
  suffix: 'Sums',
  noun: 'sum',
  nullable: false,
  otherwise: '0',
  leaf: (_catalog, field) => (field.kind === 'bigInt' ? 'BigInt' : isSummable(field) ? 'Float' : undefined),
};

const AVERAGES: Mirror = {
  suffix: 'Averages',
  noun: 'mean',
  nullable: true,
  otherwise: 'null',
  leaf: (_catalog, field) => (isSummable(field) ? 'Float' : undefined),
};

/** What a connection and a group have in common. */
export interface AggregateTypes {
  /** Has a value for each scalar field. */
  readonly values: Output | undefined;
  readonly fields: readonly OutputField<Aggregates>[];
}

export function aggregateTypes(catalog: Catalog, collection: CollectionModel): AggregateTypes {
  const values = mirrorType(catalog, collection, VALUES);
  const fields: OutputField<Aggregates>[] = [
    {
      name: 'min',
      type: values,
      description: 'The smallest value of each field among all the matches.',
      resolve: (matches) => matches.extremes('min'),
    },
    {
      name: 'max',
      type: values,
      description: 'The greatest value of each field among all the matches.',
      resolve: (matches) => matches.extremes('max'),
    },
    {
      name: 'percentile',
      type: values,
      description: 'The smallest value of each field that at least the share `p` of its values do not exceed.',
      args: [{ name: 'p', type: 'Float', required: true, description: 'From 0 to 1. The median is 0.5.' }],
      resolve: (matches, { p }: { p: number }) => matches.percentiles(p),
    },
    {
      name: 'sum',
      type: mirrorType(catalog, collection, SUMS),
      description: 'The sum of each numeric field over all the matches.',
      resolve: (matches) => matches.sums(),
    },
    {
      name: 'avg',
      type: mirrorType(catalog, collection, AVERAGES),
      description: 'The mean of each numeric field over the matches that have a value.',
      resolve: (matches) => matches.averages(),
    },
  ];
  return { values, fields };
}

/**
 * It has no field named `id`: Apollo and urql would take that for an identity, and merge the aggregates of unrelated
 * queries whose ids happen to be equal.
 */
function mirrorType(catalog: Catalog, collection: CollectionModel, mirror: Mirror): Output | undefined {
  function objectOf(
    fields: ReadonlyMap<string, FieldModel>,
    steps: readonly string[],
    parent: Stem,
  ): Output | undefined {
    const description = `One ${mirror.noun} for each field of \`${parent.place}\`, or ${mirror.otherwise} where there is none.`;
    return catalog.objectUnlessEmpty(
      { name: parent.typeName + mirror.suffix, origin: parent.role('aggregate type'), description },
      visibleFields(fields)
        .filter(([name]) => name !== 'id')
        .map(([name]) => fieldOf(name, [...steps, name], parent.child(name))),
    );
  }

  function fieldOf(name: string, steps: readonly string[], stem: Stem): OutputField<Aggregate> {
    const path = present(collection.paths.get(steps.join('.')));
    const named = { name, origin: stem.origin, description: `The ${mirror.noun} for \`${stem.place}\`.` };
    if (!isScalarPath(path)) {
      const type = path.field.kind === 'object' ? objectOf(path.field.fields, steps, stem) : undefined;
      return { ...named, type, resolve: (aggregate) => aggregate };
    }
    return {
      ...named,
      type: mirror.leaf(catalog, path.field, stem),
      nullable: mirror.nullable,
      resolve: async (aggregate) => toWire(path.field, await aggregate.of(path)),
    };
  }

  return objectOf(collection.fields, [], Stem.of(collection));
}

import { present } from '../../errors/canopy-error.js';
import type { Scalar } from '../../keys/parts.js';
import { visibleFields } from '../../schema/hidden.js';
import { type CollectionModel, type FieldModel, isScalarPath, type ScalarPath } from '../../schema/model.js';
import { toWire } from '../../schema/present.js';
import type { Catalog, Output, OutputField } from './catalog.js';
import { Stem } from './names.js';

/** An aggregate that is yet to be computed. Only the fields that the client selects ask for theirs. */
export interface Aggregate {
  of(path: ScalarPath): Promise<Scalar | null>;
}

/**
 * The type with one value for each scalar field. It has no field named `id`: Apollo and urql would take that for an
 * identity, and merge the `min` and `max` of unrelated queries whose ids happen to be equal.
 */
export function valuesType(catalog: Catalog, collection: CollectionModel): Output | undefined {
  function objectOf(
    fields: ReadonlyMap<string, FieldModel>,
    steps: readonly string[],
    parent: Stem,
  ): Output | undefined {
    const description = `One aggregate of each field of \`${parent.place}\`, or null where no match has a value.`;
    return catalog.objectUnlessEmpty(
      { name: `${parent.typeName}Values`, origin: parent.role('aggregate type'), description },
      visibleFields(fields)
        .filter(([name]) => name !== 'id')
        .map(([name]) => fieldOf(name, [...steps, name], parent.child(name))),
    );
  }

  function fieldOf(name: string, steps: readonly string[], stem: Stem): OutputField<Aggregate> {
    const path = present(collection.paths.get(steps.join('.')));
    const named = { name, origin: stem.origin, description: `The aggregate of \`${stem.place}\`.` };
    if (!isScalarPath(path)) {
      const type = path.field.kind === 'object' ? objectOf(path.field.fields, steps, stem) : undefined;
      return { ...named, type, resolve: (aggregate) => aggregate };
    }
    return {
      ...named,
      type: catalog.leaf(path.field, stem),
      nullable: true,
      resolve: async (aggregate) => toWire(path.field, await aggregate.of(path)),
    };
  }

  return objectOf(collection.fields, [], Stem.of(collection));
}

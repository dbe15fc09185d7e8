/** The conditions that go through relations. They join the filter types afterwards, since those refer to each other. */
import { InputFieldBuilder, InputObjectRef } from '@pothos/core';
import { present } from '../../errors/canopy-error.js';
import { linkNamed } from '../../query/link.js';
import type { CollectionModel } from '../../schema/model.js';
import type { Catalog, Input, Named } from './catalog.js';
import type { CollectionTypes } from './collection.js';
import { BUILT_IN, memberOrigin, Stem } from './names.js';

interface Condition extends Named {
  readonly type: Input;
}

const IS_NULL: Condition = {
  name: 'isNull',
  type: 'Boolean',
  description: 'Only directly under a relation: whether the relation leads to no document.',
};

export function addLinkFilters(catalog: Catalog, types: ReadonlyMap<CollectionModel, CollectionTypes>): void {
  for (const { collection, where } of types.values()) {
    const conditions = [...collection.relations.values()].map(
      ({ name, target }): Condition => ({
        name,
        origin: memberOrigin('relation', `${collection.typeName}.${name}`),
        description: `The \`${target.typeName}\` exists, and meets these conditions.`,
        type: present(types.get(target)).where,
      }),
    );
    for (const { name, inverse, source } of collection.incoming) {
      if (inverse === undefined) continue;
      conditions.push({
        name: inverse,
        origin: memberOrigin('inverse of the relation', `${source.typeName}.${name}`),
        description: `Conditions on the \`${source.name}\` whose \`${name}\` is this document.`,
        type: inverseWhere(catalog, present(types.get(source))),
      });
    }
    const isTaken = collection.fields.has(IS_NULL.name) || linkNamed(collection, IS_NULL.name) !== undefined;
    if (collection.incoming.length > 0 && !isTaken) conditions.push(IS_NULL);
    addConditions(catalog, where, conditions);
  }
}

function inverseWhere(catalog: Catalog, { collection, where }: CollectionTypes): Input {
  const stem = Stem.of(collection);
  const name = `${stem.typeName}ConnectionWhere`;
  const description = `Conditions on the \`${collection.name}\` that refer to a document.`;
  return catalog.shared(name, () =>
    catalog.input({ name, origin: stem.role('inverse filter type'), description }, () => [
      { name: 'some', type: where, description: 'At least one of them meets all of these conditions.' },
      { name: 'isEmpty', type: 'Boolean', description: 'Whether there are none.' },
    ]),
  );
}

function addConditions(catalog: Catalog, where: Input, conditions: readonly Condition[]): void {
  const ref = present(where instanceof InputObjectRef ? where : undefined);
  for (const { name, origin = BUILT_IN } of conditions) catalog.claimField(ref.name, name, origin);
  const t = new InputFieldBuilder(catalog.builder, 'InputObject');
  ref.addFields(() =>
    Object.fromEntries(
      conditions.map(({ name, type, description }) => [name, t.field({ type, description, required: false })]),
    ),
  );
}

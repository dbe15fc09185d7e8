/** From the stored catalogue and a schema to the work that makes one fit the other. It reads no document. */
import { present } from '../../errors/canopy-error.js';
import type { CollectionModel, FieldModel, IndexModel, RelationModel, SchemaModel } from '../../schema/model.js';
import { type Difference, differences, shapeOf } from '../../schema/shape.js';
import type { Layout, StoredCollection } from '../../transaction/catalogue.js';
import { enforced } from '../../transaction/references.js';
import { newerData, type Uncovered, uncoveredChanges } from './refusal.js';

/** One migration's transform of one collection. */
export interface Step {
  readonly version: number;
  readonly run: (old: unknown) => unknown;
}

export interface CollectionPlan {
  readonly collection: CollectionModel;
  /** Undefined if the collection starts empty. */
  readonly stored: StoredCollection | undefined;
  readonly changes: readonly Difference[];
  readonly steps: readonly Step[];
  /** The trees to fill. With the primary index among them, the documents are rewritten, and all others are too. */
  readonly builds: readonly IndexModel[];
}

export interface Plan {
  readonly collections: readonly CollectionPlan[];
  /** The relations whose targets are not yet known to exist. */
  readonly unverified: readonly RelationModel[];
}

/** Throws `SCHEMA_MISMATCH` if the data is newer, or if a change needs a migration that the schema lacks. */
export function planChanges(layout: Layout, schema: SchemaModel): Plan {
  const { current, migrations } = schema.versions;
  if (layout.version > current) throw newerData(layout.version, current);
  const due = migrations.filter(({ version }) => version > layout.version);
  const dropped = new Set(due.flatMap(({ drop }) => drop));

  const collections = Array.from(schema.collections.values(), (collection): CollectionPlan => {
    const stored = dropped.has(collection.name) ? undefined : layout.find(collection.name);
    const changes = stored ? differences(stored.shape, shapeOf(collection)) : [];
    const steps = due.flatMap(({ version, transforms }) => {
      const run = transforms.get(collection.name);
      return run ? [{ version, run }] : [];
    });
    const indexes = [...collection.indexes.values()];
    const rewrites =
      !stored || steps.length > 0 || changes.some((change) => addedField(collection, change)?.makeDefault);
    const builds = rewrites ? [collection.primary, ...indexes] : indexes.filter((index) => isOutdated(index, changes));
    return { collection, stored, changes, steps, builds };
  });

  const uncovered = collections.flatMap(({ collection, changes, steps }): Uncovered[] => {
    const unsafe = steps.length > 0 ? [] : changes.filter((change) => !isSafe(collection, change));
    return unsafe.length > 0 ? [{ collection, changes, unsafe }] : [];
  });
  const orphans = layout.catalogue.collections
    .map(({ name }) => name)
    .filter((name) => !schema.collections.has(name) && !dropped.has(name));
  if (uncovered.length + orphans.length > 0) throw uncoveredChanges(uncovered, orphans, layout.version, current);
  return { collections, unverified: unverifiedRelations(collections) };
}

/** The declared field, if `change` adds one. */
export function addedField(collection: CollectionModel, { kind, subject }: Difference): FieldModel | undefined {
  if (kind !== 'fieldAdded') return undefined;
  let field: FieldModel | undefined;
  for (const name of subject.replaceAll('[]', '').split('.')) {
    while (field?.kind === 'list') field = field.element;
    field = present((field?.kind === 'object' ? field.fields : collection.fields).get(name));
  }
  return field;
}

/** Whether every document that the old shape allows has one plain meaning in the new. */
function isSafe(collection: CollectionModel, change: Difference): boolean {
  switch (change.kind) {
    case 'fieldAdded': {
      const { optional, makeDefault } = present(addedField(collection, change));
      return optional || makeDefault !== undefined;
    }
    case 'caseChanged':
      return !isOutdated(collection.primary, [change]);
    case 'fieldMadeOptional':
    case 'membersAdded':
    case 'indexAdded':
    case 'indexRemoved':
    case 'indexChanged':
    case 'autoIncrementChanged':
    case 'referenceChanged':
      return true;
    default:
      return false;
  }
}

function isOutdated({ name, parts }: IndexModel, changes: readonly Difference[]): boolean {
  return changes.some(({ kind, subject }) =>
    kind === 'caseChanged'
      ? parts.some(({ path }) => path.name === subject.replace('[]', ''))
      : (kind === 'indexAdded' || kind === 'indexChanged') && subject === name,
  );
}

function unverifiedRelations(plans: readonly CollectionPlan[]): RelationModel[] {
  const replaced = new Set(plans.filter(({ stored, steps }) => !stored || steps.length > 0).map((it) => it.collection));
  return plans.flatMap(({ collection, changes }) =>
    enforced(collection.relations.values()).filter(
      ({ name, target }) =>
        replaced.has(collection) ||
        replaced.has(target) ||
        changes.some(({ kind, subject }) => kind === 'referenceChanged' && subject === name),
    ),
  );
}

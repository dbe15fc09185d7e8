/** The errors for a schema that cannot open the data. Each shows the way out. */
import { CanopyError } from '../../errors/canopy-error.js';
import type { CollectionModel } from '../../schema/model.js';
import type { Difference } from '../../schema/shape.js';

/** A collection that needs a transform and has none. */
export interface Uncovered {
  readonly collection: CollectionModel;
  readonly changes: readonly Difference[];
  readonly unsafe: readonly Difference[];
}

export function newerData(stored: number, declared: number): CanopyError {
  return new CanopyError(
    'SCHEMA_MISMATCH',
    `The data is at version ${stored}, and this schema is at version ${declared}. Nothing was changed. ` +
      'Open it with the newer schema, or restore a backup from before the migration.',
    { storedVersion: stored, schemaVersion: declared },
  );
}

/** `orphans` are the stored collections that the schema neither declares nor drops. */
export function uncoveredChanges(
  uncovered: readonly Uncovered[],
  orphans: readonly string[],
  stored: number,
  declared: number,
): CanopyError {
  const changes = [
    ...uncovered.flatMap(({ collection, unsafe }) =>
      unsafe.map(({ kind, description }) => {
        const reason = kind === 'fieldAdded' ? ' It is not optional and has no default.' : '';
        return `${collection.name}: ${description}${reason}`;
      }),
    ),
    ...orphans.map((name) => `${name}: The collection was removed.`),
  ];
  const version = Math.max(declared, stored + 1);
  const transforms = uncovered.map((each) => `        ${each.collection.name}: ${sketch(each)},`);
  const lines = [
    `The data is at version ${stored}, and no migration covers these changes to its schema:`,
    ...changes.map((change) => `  ${change}`),
    'Nothing was changed. Undo them, or tell defineSchema what becomes of the stored documents:',
    `  version: ${version},`,
    '  migrations: {',
    `    ${version}: {`,
    ...(transforms.length > 0 ? ['      transform: {', ...transforms, '      },'] : []),
    ...(orphans.length > 0 ? [`      drop: [${orphans.map((name) => `'${name}'`).join(', ')}],`] : []),
    '    },',
    '  },',
  ];
  return new CanopyError('SCHEMA_MISMATCH', lines.join('\n'), {
    storedVersion: stored,
    schemaVersion: declared,
    changes,
  });
}

/** A transform with a line for each top-level field that needs a value. One field gone and one new is a rename. */
function sketch({ collection, changes, unsafe }: Uncovered): string {
  const subjects = (kind: Difference['kind']): string[] =>
    changes.filter((change) => change.kind === kind && /^\w+$/.test(change.subject)).map(({ subject }) => subject);
  const [added, removed] = [subjects('fieldAdded'), subjects('fieldRemoved')];
  const values = new Map<string, string>();
  for (const { kind, subject } of unsafe) {
    const [name = ''] = subject.split(/[.[]/);
    const field = collection.fields.get(name);
    if (field === undefined || kind === 'fieldRemoved' || kind === 'caseChanged') continue;
    if (collection.autoIncrement && collection.primary.parts[0]?.field === field && added.includes(name)) continue;
    values.set(name, `/* ${field.kind} */ ${added.includes(name) ? 'undefined' : `old.${name}`}`);
  }
  if (added.length === 1 && removed.length === 1) values.set(String(added[0]), `old.${removed[0]}`);
  if (values.size === 0) return '(old) => old';
  return `(old) => ({ ...old, ${Array.from(values, ([name, value]) => `${name}: ${value}`).join(', ')} })`;
}

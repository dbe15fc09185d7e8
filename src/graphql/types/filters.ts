/** The input types that say which documents are meant, and in what order. The query layer gives them meaning. */
import { isHidden, visibleFields } from '../../schema/hidden.js';
import { type CollectionModel, type FieldModel, isScalar, isScalarPath, type ScalarField } from '../../schema/model.js';
import { type Catalog, type Input, type InputField, inputList, type Leaf } from './catalog.js';
import { flatName, type Origin, SCALAR_NAMES, Stem } from './names.js';

type Fields = ReadonlyMap<string, FieldModel>;

const COMPARISONS = [
  ['lt', 'Less than this. Never matches null.'],
  ['lte', 'At most this. Never matches null.'],
  ['gt', 'Greater than this. Never matches null.'],
  ['gte', 'At least this. Never matches null.'],
] as const;

const TEXT_TESTS: readonly InputField[] = [
  { name: 'startsWith', type: 'String', description: 'Starts with this text.' },
  { name: 'contains', type: 'String', description: 'Has this text anywhere in it.' },
];

const IS_NULL: InputField = { name: 'isNull', type: 'Boolean', description: 'Whether there is no value.' };

export function sortDirection(catalog: Catalog): Leaf {
  return catalog.enum({ name: 'SortDirection', description: 'The direction of one term of an order.' }, [
    { name: 'ASC', description: 'Smallest first, with null before every value.' },
    { name: 'DESC', description: 'Greatest first, with null after every value.' },
  ]);
}

/** The conditions on a document or, with `IS_NULL` among `extras`, on an object inside one. */
export function whereType(catalog: Catalog, fields: Fields, parent: Stem, extras: readonly InputField[] = []): Input {
  const description = `Conditions on \`${parent.place}\`, all of which must hold. An unset variable leaves its condition out.`;
  return catalog.input({ name: `${parent.typeName}Where`, origin: parent.role('filter type'), description }, (self) => {
    const conditions = visibleFields(fields).map(([name, field]): InputField => {
      const stem = parent.child(name);
      const type = filterType(catalog, field, stem);
      return { name, origin: stem.origin, description: `Conditions on \`${stem.place}\`.`, type };
    });
    const operators: InputField[] = [
      ...extras,
      { name: 'and', type: inputList(self), description: 'All of these hold.' },
      { name: 'or', type: inputList(self), description: 'At least one of these holds.' },
      { name: 'not', type: self, description: 'This does not hold.' },
    ];
    // A field wins over an operator of the same name, as it does when the filter is read.
    return [...conditions, ...operators.filter(({ name }) => !fields.has(name))];
  });
}

function filterType(catalog: Catalog, field: FieldModel, stem: Stem): Input {
  if (isScalar(field)) return scalarFilter(catalog, field, stem);
  if (field.kind === 'object') return whereType(catalog, field.fields, stem, [IS_NULL]);
  const { key, ...type } = filterName(field, stem);
  return catalog.shared(key, () => {
    if (field.kind === 'json') {
      return catalog.input({ ...type, description: 'Conditions on a JSON value, which has no order.' }, () => [
        IS_NULL,
      ]);
    }
    const some = filterType(catalog, field.element, stem);
    return catalog.input({ ...type, description: 'Conditions on a list.' }, () => [
      { name: 'some', type: some, description: 'At least one element meets all of these conditions.' },
      IS_NULL,
    ]);
  });
}

function scalarFilter(catalog: Catalog, field: ScalarField, stem: Stem): Input {
  const { key, ...type } = filterName(field, stem);
  const value = catalog.leaf(field, stem);
  return catalog.shared(key, () =>
    catalog.input({ ...type, description: 'Conditions on one value, all of which must hold.' }, () => [
      { name: 'eq', type: value, description: 'Equal to this. `eq: null` matches where there is no value.' },
      { name: 'ne', type: value, description: 'The exact opposite of `eq`, so it matches null too.' },
      { name: 'in', type: inputList(value), description: 'Equal to one of these. An empty list matches nothing.' },
      { name: 'notIn', type: inputList(value), description: 'The exact opposite of `in`, so it matches null too.' },
      ...COMPARISONS.map(([name, description]) => ({ name, type: value, description })),
      ...(field.kind === 'string' ? TEXT_TESTS : []),
      IS_NULL,
    ]),
  );
}

/** All `String` fields share `StringFilter`, and their lists `StringListFilter`. An enum or object has its own. */
function filterName(field: FieldModel, stem: Stem, suffix = 'Filter'): { key: string; name: string; origin?: Origin } {
  if (field.kind === 'list') return filterName(field.element, stem, `List${suffix}`);
  if (field.kind === 'enum' || field.kind === 'object') {
    return { key: `${stem.place} ${suffix}`, name: stem.typeName + suffix, origin: stem.role('filter type') };
  }
  const name = SCALAR_NAMES[field.kind] + suffix;
  return { key: name, name };
}

export function orderByType(catalog: Catalog, fields: Fields, parent: Stem, direction: Leaf): Input | undefined {
  const description = `One term of an order: a single field of \`${parent.place}\`, and its direction.`;
  return catalog.inputUnlessEmpty(
    { name: `${parent.typeName}OrderBy`, origin: parent.role('order type'), description },
    visibleFields(fields).map(([name, field]) => {
      const stem = parent.child(name);
      const nested = field.kind === 'object' ? orderByType(catalog, field.fields, stem, direction) : undefined;
      const type = isScalar(field) ? direction : nested;
      return { name, origin: stem.origin, description: `Order by \`${stem.place}\`.`, type };
    }),
  );
}

/** The enum of a collection's scalar fields. Resolvers see each as its dotted path. */
export function fieldEnum(catalog: Catalog, collection: CollectionModel): Leaf {
  const stem = Stem.of(collection);
  const description = `A field of \`${stem.place}\` whose values have an order.`;
  return catalog.enum(
    { name: `${stem.typeName}Field`, origin: stem.role('field enum'), description },
    [...collection.paths.values()]
      .filter((path) => isScalarPath(path) && !isHidden(collection, path))
      .map((path) => {
        const { origin, place } = stem.at(path);
        return { name: flatName(path), value: path.name, origin, description: `\`${place}\`.` };
      }),
  );
}

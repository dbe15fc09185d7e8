/** The input types that carry values to write: whole documents, changes to some fields, and increments. */
import { visibleFields } from '../../schema/hidden.js';
import type { CollectionModel, FieldModel } from '../../schema/model.js';
import { type Catalog, type Input, type InputField, inputList } from './catalog.js';
import { describeField } from './documents.js';
import { Stem } from './names.js';

type Fields = ReadonlyMap<string, FieldModel>;

/** Each is undefined if no generated mutation takes it. */
export interface WriteInputs {
  readonly whole: Input | undefined;
  /** Also undefined if every field belongs to the key. */
  readonly patch: Input | undefined;
  /** Also undefined if there is no number outside the key. */
  readonly increment: Input | undefined;
}

const NUMBERS: ReadonlySet<FieldModel['kind']> = new Set(['int', 'bigInt', 'float']);

export function writeInputs(catalog: Catalog, collection: CollectionModel): WriteInputs {
  const root = Stem.of(collection);
  const keyPlaces = new Set(collection.primary.parts.map(({ path }) => root.at(path).place));
  const isGenerated = (stem: Stem): boolean => collection.autoIncrement && keyPlaces.has(stem.place);

  function wholeObject(fields: Fields, parent: Stem): Input {
    const description = `A whole \`${parent.place}\`. A field that is left out takes its default, or null.`;
    const type = { name: `${parent.typeName}Input`, origin: parent.role('input type'), description };
    return catalog.shared(`${parent.place} Input`, () =>
      catalog.input(type, () =>
        members(fields, parent, (field, stem) => ({
          type: wholeValue(field, stem),
          required: !field.optional && !field.makeDefault && !isGenerated(stem),
          description: describeField(field, stem) + (isGenerated(stem) ? ' It is generated if left out.' : ''),
        })),
      ),
    );
  }

  function wholeValue(field: FieldModel, stem: Stem): Input {
    if (field.kind === 'list') return inputList(wholeValue(field.element, stem), field.element.optional);
    return field.kind === 'object' ? wholeObject(field.fields, stem) : catalog.leaf(field, stem);
  }

  function patch(fields: Fields, parent: Stem): Input | undefined {
    const description = `Changes to \`${parent.place}\`. A field that is left out stays, null clears an optional one, and a list is replaced whole.`;
    return catalog.inputUnlessEmpty(
      { name: `${parent.typeName}Patch`, origin: parent.role('patch type'), description },
      members(fields, parent, (field, stem) => {
        const type = field.kind === 'object' ? patch(field.fields, stem) : wholeValue(field, stem);
        return { type: keyPlaces.has(stem.place) ? undefined : type, description: describeField(field, stem) };
      }),
    );
  }

  function increment(fields: Fields, parent: Stem): Input | undefined {
    const description = `Amounts to add to the numbers of \`${parent.place}\`. A number that is null counts as 0.`;
    return catalog.inputUnlessEmpty(
      { name: `${parent.typeName}Increment`, origin: parent.role('increment type'), description },
      members(fields, parent, (field, stem) => {
        const own = NUMBERS.has(field.kind) && !keyPlaces.has(stem.place) ? wholeValue(field, stem) : undefined;
        const type = field.kind === 'object' ? increment(field.fields, stem) : own;
        return { type, description: `What to add to \`${stem.place}\`.` };
      }),
    );
  }

  const { fields, mutations } = collection;
  const creates = mutations.has('create') || mutations.has('createMany') || mutations.has('upsert');
  const updates = mutations.has('update') || mutations.has('updateMany');
  return {
    whole: creates ? wholeObject(fields, root) : undefined,
    patch: updates ? patch(fields, root) : undefined,
    increment: updates ? increment(fields, root) : undefined,
  };
}

function members(
  fields: Fields,
  parent: Stem,
  describe: (field: FieldModel, stem: Stem) => Omit<InputField, 'name' | 'origin'>,
): InputField[] {
  return visibleFields(fields).map(([name, field]) => {
    const stem = parent.child(name);
    return { name, origin: stem.origin, ...describe(field, stem) };
  });
}

import { withoutCodec } from '../../schema/codecs.js';
import { visibleFields } from '../../schema/hidden.js';
import type { CollectionModel, FieldModel } from '../../schema/model.js';
import { type Document, idOf, nativeToWire } from '../../schema/present.js';
import { type Catalog, type Named, type ObjectType, type Output, type OutputField, outputList } from './catalog.js';
import { Stem } from './names.js';

type Fields = ReadonlyMap<string, FieldModel>;
/** A document, or an object inside one, in native form. */
type Native = Readonly<Record<string, unknown>>;

/** Which of a collection's two object types: its own, or that of the state before a change. */
type Suffix = '' | 'BeforeChange';

/** A collection's own type, without its relations, which can be added only once every such type exists. */
export function documentType(catalog: Catalog, collection: CollectionModel): ObjectType<Document> {
  return objectType(catalog, collection, '', collection.description ?? `A document of \`${collection.name}\`.`);
}

/** Caches identify an object by its type and key, so under the document's own type an old state would replace the new. */
export function beforeType(catalog: Catalog, collection: CollectionModel): ObjectType<Document> {
  const description = `One \`${collection.typeName}\` as it was before a change. Caches keep it apart from the document.`;
  return objectType(catalog, collection, 'BeforeChange', description);
}

function objectType(
  catalog: Catalog,
  collection: CollectionModel,
  suffix: Suffix,
  description: string,
): ObjectType<Document> {
  const stem = Stem.of(collection);
  return catalog.object<Document>({ ...nameFor(stem, suffix), description }, [
    ...storedFields(catalog, collection.fields, stem, suffix),
    {
      name: '_id',
      type: 'ID',
      description: 'The primary key as a string. Select it, and Apollo and urql can normalise the document.',
      resolve: (document) => idOf(collection, document),
    },
    {
      name: '_version',
      type: 'DocumentVersion',
      description: 'Rises with each write. Pass it as `ifVersion` to write only if no one else has.',
      resolve: (document) => document._version,
    },
  ]);
}

export function describeField(field: FieldModel, stem: Stem): string {
  return field.description ?? `The value of \`${stem.place}\`.`;
}

function nameFor(stem: Stem, suffix: Suffix): Pick<Named, 'name' | 'origin'> {
  return { name: stem.typeName + suffix, origin: stem.role(suffix ? 'type for an earlier state' : 'type') };
}

function storedFields(catalog: Catalog, fields: Fields, parent: Stem, suffix: Suffix): OutputField<Native>[] {
  return visibleFields(fields).map(([name, field]) => {
    const stem = parent.child(name);
    // An object stays native, so that its own fields are converted only if they are selected.
    const staysNative = innermost(field).kind === 'object';
    return {
      name,
      origin: stem.origin,
      description: describeField(field, stem),
      type: outputType(catalog, field, stem, suffix),
      nullable: field.optional,
      shortcut: { kind: 'stored' },
      resolve(native) {
        const value = Object.hasOwn(native, name) ? (native[name] ?? null) : null;
        return staysNative ? plainObjects(field, value) : nativeToWire(field, value);
      },
    };
  });
}

/** An object, or lists of them, with the base's fields in place of each instance of a custom class. */
function plainObjects(field: FieldModel, native: unknown): unknown {
  const value = withoutCodec(field, native);
  return field.kind === 'list' && Array.isArray(value) ? value.map((each) => plainObjects(field.element, each)) : value;
}

function outputType(catalog: Catalog, field: FieldModel, stem: Stem, suffix: Suffix): Output | undefined {
  if (field.kind === 'list') {
    const element = outputType(catalog, field.element, stem, suffix);
    return element && outputList(element, field.element.optional);
  }
  if (field.kind !== 'object') return catalog.leaf(field, stem);
  return catalog.objectUnlessEmpty(
    { ...nameFor(stem, suffix), description: describeField(field, stem) },
    storedFields(catalog, field.fields, stem, suffix),
  );
}

/** The field itself or, for lists, what they finally hold. */
export function innermost(field: FieldModel): FieldModel {
  return field.kind === 'list' ? innermost(field.element) : field;
}

import type { SchemaModel } from '../schema/model.js';
import { differences, shapeOf } from '../schema/shape.js';
import type { Layout } from './catalogue.js';

/** Each way in which a schema differs from the one that the store records, as a sentence. */
export function mismatches(layout: Layout, schema: SchemaModel): string[] {
  const found: string[] = [];
  if (layout.version !== schema.versions.current) {
    found.push(`The data is at version ${layout.version}, and this schema is at version ${schema.versions.current}.`);
  }
  for (const { name } of layout.catalogue.collections) {
    if (!schema.collections.has(name)) found.push(`The collection ${name} is not in this schema.`);
  }
  for (const collection of schema.collections.values()) {
    const stored = layout.find(collection.name);
    if (stored === undefined) found.push(`The collection ${collection.name} is new.`);
    for (const { description } of stored ? differences(stored.shape, shapeOf(collection)) : []) {
      found.push(`${collection.name}: ${description}`);
    }
  }
  return found;
}

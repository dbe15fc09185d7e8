/** A relation, followed one way. Both ways come to the same test: some fields here equal some fields there. */
import type { Bytes } from '../keys/bytes.js';
import { encodePart } from '../keys/parts.js';
import {
  type CollectionModel,
  type IndexModel,
  isScalarPath,
  type RelationModel,
  type ScalarPath,
  scalarAt,
  type Value,
} from '../schema/model.js';

/** One of `near` and `far` is a primary key, which has no null part. So a null on the other side meets nothing. */
export interface Link {
  readonly inverse: boolean;
  readonly near: readonly ScalarPath[];
  readonly far: readonly ScalarPath[];
  /** Of the collection that the link leads to. It starts with `far`. */
  readonly index: IndexModel;
}

/** The relation or the inverse that a collection has by this name. */
export function linkNamed({ relations, incoming }: CollectionModel, name: string): Link | undefined {
  const out = relations.get(name);
  if (out) return { inverse: false, near: out.by, far: targetPaths(out), index: out.target.primary };
  const back = incoming.find(({ inverse }) => inverse === name);
  return back?.index && { inverse: true, near: targetPaths(back), far: back.by, index: back.index };
}

export function linkNames({ relations, incoming }: CollectionModel): string[] {
  return [...relations.keys(), ...incoming.flatMap(({ inverse }) => inverse ?? [])];
}

/** The key parts that a document has at one end of a link. */
export function partsAt(paths: readonly ScalarPath[], data: Value): Bytes[] {
  return paths.map(({ field, steps }) => encodePart(field.partType, scalarAt(data, steps)));
}

function targetPaths({ target }: RelationModel): ScalarPath[] {
  return target.primary.parts.map(({ path }) => path).filter(isScalarPath);
}

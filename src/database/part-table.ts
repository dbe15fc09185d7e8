/** The key parts of one document at a time. Indexes and relations share many of them, and each is encoded once. */
import type { Bytes } from '../keys/bytes.js';
import { encodePart, type PartType } from '../keys/parts.js';
import { type Data, type Path, scalarAt } from '../schema/model.js';

/** A part of the document that was loaded last. */
export interface LoadedPart {
  readonly path: Path;
  readonly type: PartType;
  bytes: Bytes;
}

export class PartTable {
  readonly #parts: LoadedPart[] = [];

  /** `path` leads to a scalar. */
  partAt(path: Path, type: PartType): LoadedPart {
    const known = this.#parts.find((part) => part.path.name === path.name && part.type === type);
    if (known) return known;
    const part = { path, type, bytes: '' };
    this.#parts.push(part);
    return part;
  }

  load(data: Data): void {
    for (const part of this.#parts) part.bytes = encodePart(part.type, scalarAt(data, part.path.steps));
  }
}

/** What a bulk load needs of each document besides its row: its index entries, and the targets that it refers to. */
import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel, Data } from '../schema/model.js';
import type { Scratch } from '../storage/engine.js';
import { enforced } from '../transaction/references.js';
import { IndexSort } from './build.js';
import { PartTable } from './part-table.js';
import { ReferenceCheck } from './reference-check.js';

/** Takes the documents in any order. */
export class Derived {
  readonly sorts: readonly IndexSort[];
  readonly checks: readonly ReferenceCheck[];
  readonly #parts = new PartTable();

  constructor(collection: CollectionModel, scratch: Scratch) {
    this.sorts = Array.from(collection.indexes.values(), (index) => new IndexSort(index, this.#parts, scratch));
    this.checks = enforced(collection.relations.values()).map(
      (relation) => new ReferenceCheck(relation, this.#parts, scratch),
    );
  }

  /** A document with no `line` is a stored one, whose targets are known to exist. `key` is needless if keys ascend. */
  add(data: Data, line: number | undefined, key?: Bytes): void {
    this.#parts.load(data);
    for (const sort of this.sorts) sort.add(data, line);
    if (line !== undefined) for (const check of this.checks) check.add(line, key);
  }

  /** Call between batches. */
  async breathe(): Promise<void> {
    for (const each of [...this.sorts, ...this.checks]) await each.breathe();
  }
}

/** Checking a relation's targets for more documents than one transaction could hold. */
import { type Bytes, fromUint53, readUint } from '../keys/bytes.js';
import { NULL_PART } from '../keys/parts.js';
import type { RelationModel } from '../schema/model.js';
import type { Reader, Scratch, TreeId } from '../storage/engine.js';
import { Sorter } from '../storage/sorter.js';
import { missingTarget } from '../transaction/references.js';
import { giveWay } from '../transaction/time.js';
import { atLine, LINE_WIDTH } from './build.js';
import type { LoadedPart, PartTable } from './part-table.js';

/** Most relations have few targets. Remembering this many spares the sorter their repeats. */
const REMEMBERED_KEYS = 50_000;

export class ReferenceCheck {
  readonly relation: RelationModel;
  readonly #parts: readonly LoadedPart[];
  readonly #sorter: Sorter;
  /** The lowest key of a document that refers to each target. */
  readonly #seen = new Map<Bytes, Bytes>();

  constructor(relation: RelationModel, table: PartTable, scratch: Scratch) {
    this.relation = relation;
    this.#parts = relation.by.map((path) => table.partAt(path, path.field.partType));
    this.#sorter = new Sorter(scratch);
  }

  /**
   * Notes the document that the table has loaded. Of those that lack one target, the error is about that with the
   * lowest `key`, or else the first added.
   */
  add(line = 0, key: Bytes = ''): void {
    let target = '';
    for (const { bytes } of this.#parts) {
      if (bytes === NULL_PART) return;
      target += bytes;
    }
    const lowest = this.#seen.get(target);
    if (lowest !== undefined && lowest <= key) return;
    if (lowest !== undefined || this.#seen.size < REMEMBERED_KEYS) this.#seen.set(target, key);
    this.#sorter.add(target + key, fromUint53(line) + target);
  }

  /** Call between batches. */
  async breathe(): Promise<void> {
    if (this.#sorter.full) await this.#sorter.spill();
  }

  /** `targets` is the tree of the target's documents. Call it once, after the last `add`. */
  async verify(reader: Reader, targets: TreeId): Promise<void> {
    for await (const entries of this.#sorter.sorted()) {
      const found = await reader.get(
        targets,
        entries.map(({ value }) => value.slice(LINE_WIDTH)),
      );
      const missing = entries[found.indexOf(undefined)]?.value;
      if (missing !== undefined) {
        const error = missingTarget(this.relation, missing.slice(LINE_WIDTH));
        throw atLine(error, readUint(missing, 0, LINE_WIDTH) || undefined);
      }
      await giveWay();
    }
  }
}

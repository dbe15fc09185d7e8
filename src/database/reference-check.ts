/** Checking a relation's targets for more documents than one transaction could hold. */
import type { Bytes } from '../keys/bytes.js';
import type { RelationModel } from '../schema/model.js';
import type { Reader, Scratch, TreeId } from '../storage/engine.js';
import { Sorter } from '../storage/sorter.js';
import { missingTarget, targetKey } from '../transaction/references.js';
import { giveWay } from '../transaction/time.js';
import { atLine, type BuildRow } from './build.js';

/** Most relations have few targets. Remembering this many spares the sorter their repeats. */
const REMEMBERED_KEYS = 50_000;

export class ReferenceCheck {
  readonly relation: RelationModel;
  readonly #sorter: Sorter;
  readonly #seen = new Set<Bytes>();

  constructor(relation: RelationModel, scratch: Scratch) {
    this.relation = relation;
    this.#sorter = new Sorter(scratch);
  }

  async add(rows: readonly BuildRow[]): Promise<void> {
    for (const { row, line } of rows) {
      const key = targetKey(this.relation, row.data);
      if (key === undefined || this.#seen.has(key)) continue;
      if (this.#seen.size < REMEMBERED_KEYS) this.#seen.add(key);
      this.#sorter.add(key, String(line ?? ''));
    }
    if (this.#sorter.full) await this.#sorter.spill();
  }

  /** `targets` is the tree of the target's documents. Call it once, after the last `add`. */
  async verify(reader: Reader, targets: TreeId): Promise<void> {
    for await (const entries of this.#sorter.sorted()) {
      const found = await reader.get(
        targets,
        entries.map(({ key }) => key),
      );
      const missing = entries[found.indexOf(undefined)];
      if (missing) throw atLine(missingTarget(this.relation, missing.key), Number(missing.value) || undefined);
      await giveWay();
    }
  }
}

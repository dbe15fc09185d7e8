/**
 * An import too large for one commit. The new documents are sorted by key on disk, merged with those that the
 * collection holds, and built into new trees, which replace the old ones in one step. That step is a barrier.
 */
import { present } from '../errors/canopy-error.js';
import { fromUint53, readUint } from '../keys/bytes.js';
import { END, EVERYTHING } from '../keys/range.js';
import type { CollectionModel, Data } from '../schema/model.js';
import type { FieldShape } from '../schema/shape.js';
import type { Entry, Scratch } from '../storage/engine.js';
import { mergeByKey } from '../storage/merge.js';
import { batches, countIn } from '../storage/scan.js';
import { Sorter } from '../storage/sorter.js';
import { withTrees } from '../transaction/catalogue.js';
import { primaryKey } from '../transaction/entries.js';
import { idIn, reserveIds, withId } from '../transaction/ids.js';
import { enforced } from '../transaction/references.js';
import { createdAt, decodeRow, encodeRow, nextStamp } from '../transaction/row.js';
import { type Stage, withStage } from '../transaction/staging.js';
import type { State } from '../transaction/state.js';
import type { Store } from '../transaction/store.js';
import { checkSizes } from '../transaction/writer.js';
import { type BuildRow, buildTrees, type Progress } from './build.js';
import { keyIsRepeated, keyIsStored } from './import-errors.js';
import { ReferenceCheck } from './reference-check.js';

export interface Incoming {
  readonly data: Data;
  readonly line: number;
}

const LINE_WIDTH = 7;

export class BulkLoad {
  size = 0;
  bytes = 0;
  readonly #store: Store;
  readonly #collection: CollectionModel;
  readonly #fields: readonly FieldShape[];
  readonly #scratch: Scratch;
  readonly #onProgress: (progress: Progress) => void;
  /** Documents that still need an id are under `END`, so they come last and in the order given. */
  readonly #sorter: Sorter;
  #withoutId = 0;
  #highestId = 0n;

  static async start(store: Store, collection: CollectionModel, onProgress: (p: Progress) => void): Promise<BulkLoad> {
    const fields = await store.withNewest(async ({ layout }) => layout.fields(collection));
    return new BulkLoad(store, collection, fields, await store.states.engine.scratch(), onProgress);
  }

  private constructor(
    store: Store,
    collection: CollectionModel,
    fields: readonly FieldShape[],
    scratch: Scratch,
    onProgress: (progress: Progress) => void,
  ) {
    this.#store = store;
    this.#collection = collection;
    this.#fields = fields;
    this.#scratch = scratch;
    this.#onProgress = onProgress;
    this.#sorter = new Sorter(scratch);
  }

  add({ data, line }: Incoming): void {
    const collection = this.#collection;
    const id = collection.autoIncrement ? idIn(collection, data) : 0n;
    if (id === undefined) this.#withoutId++;
    else if (id > this.#highestId) this.#highestId = id;
    const keyed = id === undefined ? withId(collection, data, 0n) : data;
    const key = id === undefined ? END : primaryKey(collection, data);
    const row = encodeRow(this.#fields, keyed, nextStamp(collection, undefined, keyed, 0));
    checkSizes(collection, key, row, this.#store.limits);
    this.#sorter.add(key, fromUint53(line) + row.bytes);
    this.size++;
    this.bytes += row.bytes.length;
  }

  /** Call between batches. */
  async breathe(): Promise<void> {
    if (this.#sorter.full) await this.#sorter.spill();
  }

  publish(upsert: boolean): Promise<void> {
    const [store, collection] = [this.#store, this.#collection];
    const checks = enforced(collection.relations.values()).map((each) => new ReferenceCheck(each, this.#scratch));
    // A target is claimed too, so that none is deleted between its check and the publication.
    const claimed = [collection.name, ...checks.map(({ relation }) => relation.target.name)];
    return withStage(store, claimed, async (stage) => {
      const lastId = await this.#reserveIds(stage);
      const trees = await store.withNewest(async (state) => {
        const site = { engine: store.states.engine, stage, scratch: this.#scratch, onProgress: this.#onProgress };
        const total = this.size + (await countIn(state.reader, state.layout.tree(collection.primary), EVERYTHING));
        const indexes = [collection.primary, ...collection.indexes.values()];
        return buildTrees(site, indexes, noted(this.#merged(state, lastId, upsert), checks), total);
      });
      await stage.withStaged(async ({ reader, layout }) => {
        for (const check of checks) {
          const { primary } = check.relation.target;
          await check.verify(reader, trees.get(primary) ?? layout.tree(primary));
        }
      });
      await stage.publish((all, barrier) =>
        all.map((stored) => (stored.name === collection.name ? { ...withTrees(stored, trees), barrier } : stored)),
      );
      store.ids.skipTo(collection, lastId + BigInt(this.#withoutId));
    });
  }

  close(): Promise<void> {
    return this.#scratch.close();
  }

  /** Resolves to the id before the first one reserved, which is at least every id in the collection. */
  async #reserveIds(stage: Stage): Promise<bigint> {
    if (!this.#collection.autoIncrement) return 0n;
    return (await stage.step((group) => reserveIds(group, this.#collection, this.#withoutId, this.#highestId))).used;
  }

  async *#merged(state: State, firstFreeAfter: bigint, upsert: boolean): AsyncGenerator<BuildRow[]> {
    const [collection, fields] = [this.#collection, this.#fields];
    const version = state.head.snapshot + 1;
    let id = firstFreeAfter;

    const added = ({ key, value }: Entry): BuildRow => {
      const line = readUint(value, 0, LINE_WIDTH);
      const row = decodeRow(fields, value.slice(LINE_WIDTH));
      if (key !== END) return { key, row: createdAt(row, version), line };
      const data = withId(collection, row.data, ++id);
      const stamp = nextStamp(collection, undefined, data, version);
      return { key: primaryKey(collection, data), row: encodeRow(fields, data, stamp), line };
    };
    const kept = ({ key, value }: Entry): BuildRow => ({ key, row: decodeRow(fields, value) });
    const replaced = (earlier: BuildRow, later: BuildRow): BuildRow => {
      const [{ data }, line] = [later.row, present(later.line)];
      if (earlier.line !== undefined) throw keyIsRepeated(collection, data, line, earlier.line);
      if (!upsert) throw keyIsStored(collection, data, line);
      return { ...later, row: encodeRow(fields, data, nextStamp(collection, earlier.row, data, version)) };
    };

    // Each row is held back until the next is seen, which may have its key and be in another batch.
    let last: BuildRow | undefined;
    const stored = batches(state.reader, state.layout.tree(collection.primary));
    for await (const rows of mergeByKey(stored, kept, this.#sorter.sorted(), added)) {
      const settled: BuildRow[] = [];
      for (const row of rows) {
        if (last && last.key !== row.key) settled.push(last);
        last = last?.key === row.key ? replaced(last, row) : row;
      }
      yield settled;
    }
    if (last) yield [last];
  }
}

/** The same rows. Those that were imported are added to each of `checks` on the way. */
async function* noted(
  merged: AsyncIterable<BuildRow[]>,
  checks: readonly ReferenceCheck[],
): AsyncGenerator<BuildRow[]> {
  for await (const rows of merged) {
    for (const check of checks) await check.add(rows.filter(({ line }) => line !== undefined));
    yield rows;
  }
}

/**
 * An import too large for one commit. The new documents are sorted by key on disk, merged with those that the
 * collection holds, and built into new trees, which replace the old ones in one step. That step is a barrier.
 *
 * The source is read before anything is claimed, so the version and the generated ids that its documents will get can
 * only be forecast. Rows and index entries are made at once, by that forecast, and if it holds no new row is ever
 * decoded. If another writer came between, the merge makes again whatever that has made wrong.
 */
import { present } from '../errors/canopy-error.js';
import { type Bytes, fromUint53, readUint } from '../keys/bytes.js';
import { END, EVERYTHING } from '../keys/range.js';
import type { CollectionModel, Data, IndexModel } from '../schema/model.js';
import type { FieldShape } from '../schema/shape.js';
import { Appender } from '../storage/appender.js';
import type { Entry, Scratch, TreeId } from '../storage/engine.js';
import { mergeByKey } from '../storage/merge.js';
import { batches, countIn } from '../storage/scan.js';
import { Sorter } from '../storage/sorter.js';
import { META_TREE, withTrees } from '../transaction/catalogue.js';
import { primaryKey } from '../transaction/entries.js';
import { counterKey, idIn, reserveIds, withId } from '../transaction/ids.js';
import { createdAt, decodeRow, encodeRow, nextStamp } from '../transaction/row.js';
import { type Stage, withStage } from '../transaction/staging.js';
import type { State } from '../transaction/state.js';
import type { Store } from '../transaction/store.js';
import { giveWay } from '../transaction/time.js';
import { checkSizes } from '../transaction/writer.js';
import { LINE_WIDTH, type Progress, type Site } from './build.js';
import { Derived } from './derived.js';
import { keyIsRepeated, keyIsStored } from './import-errors.js';

export interface Incoming {
  readonly data: Data;
  readonly line: number;
}

/** What the new documents get. */
interface Numbering {
  readonly version: number;
  /** Generated ids follow this one. */
  readonly lastId: bigint;
}

/** An encoded row under its key. One that was stored before has no line. */
interface Merged extends Entry {
  readonly line: number | undefined;
}

export class BulkLoad {
  size = 0;
  bytes = 0;
  readonly #store: Store;
  readonly #collection: CollectionModel;
  readonly #fields: readonly FieldShape[];
  readonly #forecast: Numbering;
  readonly #scratch: Scratch;
  /** A key that was generated comes after `END`, so those documents come last and in the order given. */
  readonly #sorter: Sorter;
  #derived: Derived;
  #withoutId = 0;
  #highestId = 0n;

  static async start(store: Store, collection: CollectionModel): Promise<BulkLoad> {
    const { fields, forecast } = await store.withNewest(async ({ layout, reader, head }) => {
      const [counter = 0] = await reader.get(META_TREE, [counterKey(collection.name)]);
      return { fields: layout.fields(collection), forecast: { version: head.snapshot + 1, lastId: BigInt(counter) } };
    });
    return new BulkLoad(store, collection, fields, forecast, await store.states.engine.scratch());
  }

  private constructor(
    store: Store,
    collection: CollectionModel,
    fields: readonly FieldShape[],
    forecast: Numbering,
    scratch: Scratch,
  ) {
    this.#store = store;
    this.#collection = collection;
    this.#fields = fields;
    this.#forecast = forecast;
    this.#scratch = scratch;
    this.#sorter = new Sorter(scratch);
    this.#derived = new Derived(collection, scratch);
  }

  add({ data: given, line }: Incoming): void {
    const collection = this.#collection;
    const { version, lastId } = this.#forecast;
    const id = collection.autoIncrement ? idIn(collection, given) : 0n;
    if (id !== undefined && id > this.#highestId) this.#highestId = id;
    const data = id === undefined ? withId(collection, given, lastId + BigInt(++this.#withoutId)) : given;
    const key = primaryKey(collection, data);
    const row = encodeRow(this.#fields, data, nextStamp(collection, undefined, data, version));
    checkSizes(collection, key, row, this.#store.limits);
    this.#sorter.addPieces(id === undefined ? [END, key] : [key], [row.bytes, fromUint53(line)]);
    this.#derived.add(data, line, key);
    this.size++;
    this.bytes += row.bytes.length;
  }

  /** Call between batches. */
  async breathe(): Promise<void> {
    if (this.#sorter.full) await this.#sorter.spill();
    await this.#derived.breathe();
  }

  publish(upsert: boolean, onProgress: (progress: Progress) => void): Promise<void> {
    const [store, collection] = [this.#store, this.#collection];
    // A target is claimed too, so that none is deleted between its check and the publication.
    const claimed = [collection.name, ...this.#derived.checks.map(({ relation }) => relation.target.name)];
    return withStage(store, claimed, async (stage) => {
      const site = { engine: store.states.engine, stage, scratch: this.#scratch, onProgress };
      const lastId = await this.#reserveIds(stage);
      const documents = await store.withNewest((state) => this.#storeRows(site, state, lastId, upsert));
      const trees = new Map<IndexModel, TreeId>([[collection.primary, documents]]);
      for (const sort of this.#derived.sorts) trees.set(sort.index, await sort.write(site));
      await stage.withStaged(async ({ reader, layout }) => {
        for (const check of this.#derived.checks) {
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

  /** Fills the tree of documents, and completes what is derived from them. */
  async #storeRows(site: Site, state: State, lastId: bigint, upsert: boolean): Promise<TreeId> {
    const collection = this.#collection;
    const renumber = this.#withoutId > 0 && lastId !== this.#forecast.lastId;
    if (renumber) this.#derived = new Derived(collection, this.#scratch);
    const total = this.size + (await countIn(state.reader, state.layout.tree(collection.primary), EVERYTHING));
    const tree = new Appender(site.engine, await site.stage.newTree(collection.primary));
    let done = 0;
    for await (const rows of this.#merged(state, { version: state.head.snapshot + 1, lastId }, upsert)) {
      for (const { value, line } of rows) {
        if (renumber || line === undefined) this.#derived.add(decodeRow(this.#fields, value).data, line);
      }
      await tree.add(rows);
      await this.#derived.breathe();
      done += rows.length;
      site.onProgress({ stage: 'storing', done, total });
      await giveWay();
    }
    return tree.finish();
  }

  async *#merged(state: State, { version, lastId }: Numbering, upsert: boolean): AsyncGenerator<Merged[]> {
    const [collection, fields, forecast] = [this.#collection, this.#fields, this.#forecast];
    const encode = (data: Data, before?: Bytes): Bytes => {
      const stamp = nextStamp(collection, before === undefined ? before : decodeRow(fields, before), data, version);
      return encodeRow(fields, data, stamp).bytes;
    };
    let id = lastId;

    const added = ({ key, value: rowAndLine }: Entry): Merged => {
      const value = rowAndLine.slice(0, -LINE_WIDTH);
      const line = readUint(rowAndLine, value.length, LINE_WIDTH);
      const generated = key.startsWith(END);
      if (generated && lastId !== forecast.lastId) {
        const data = withId(collection, decodeRow(fields, value).data, ++id);
        return { key: primaryKey(collection, data), value: encode(data), line };
      }
      const stamped = version === forecast.version ? value : createdAt(decodeRow(fields, value), version).bytes;
      return { key: generated ? key.slice(END.length) : key, value: stamped, line };
    };
    const kept = ({ key, value }: Entry): Merged => ({ key, value, line: undefined });
    const replaced = (earlier: Merged, later: Merged): Merged => {
      const [{ data }, line] = [decodeRow(fields, later.value), present(later.line)];
      if (earlier.line !== undefined) throw keyIsRepeated(collection, data, line, earlier.line);
      if (!upsert) throw keyIsStored(collection, data, line);
      return { key: later.key, value: encode(data, earlier.value), line };
    };

    // Each row is held back until the next is seen, which may have its key and be in another batch.
    let last: Merged | undefined;
    const stored = batches(state.reader, state.layout.tree(collection.primary));
    for await (const rows of mergeByKey(stored, kept, this.#sorter.sorted(), added)) {
      const settled: Merged[] = [];
      for (const row of rows) {
        if (last && last.key !== row.key) settled.push(last);
        last = last?.key === row.key ? replaced(last, row) : row;
      }
      yield settled;
    }
    if (last) yield [last];
  }
}

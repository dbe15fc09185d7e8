/** A collection's documents as they are to be after the change, in key order and in bounded memory. */

import type { Limits } from '../../errors/limits.js';
import { fromUtf8, toUtf8 } from '../../keys/bytes.js';
import { END } from '../../keys/range.js';
import type { Data } from '../../schema/model.js';
import { placed } from '../../schema/rejection.js';
import { shapeOf } from '../../schema/shape.js';
import type { Entry } from '../../storage/engine.js';
import { batches } from '../../storage/scan.js';
import { Sorter } from '../../storage/sorter.js';
import type { StoredCollection } from '../../transaction/catalogue.js';
import { primaryKey } from '../../transaction/entries.js';
import { idIn, reserveIds, withId } from '../../transaction/ids.js';
import { decodeRow, encodeRow, nextStamp, type Row } from '../../transaction/row.js';
import type { State } from '../../transaction/state.js';
import { giveWay } from '../../transaction/time.js';
import { checkSizes } from '../../transaction/writer.js';
import type { BuildRow, Site } from '../build.js';
import { withDefaults } from './defaults.js';
import { Duplicates } from './duplicates.js';
import type { CollectionPlan } from './plan.js';
import { Chain } from './transform.js';

/** However slow the user's functions are, the claim must get its turn to be renewed. */
const TURN_MS = 20;

export class NewRows {
  readonly #site: Site;
  readonly #state: State;
  readonly #plan: CollectionPlan;
  readonly #stored: StoredCollection;
  readonly #limits: Limits;
  readonly #chain: Chain;

  constructor(site: Site, state: State, plan: CollectionPlan, stored: StoredCollection, limits: Limits) {
    this.#site = site;
    this.#state = state;
    this.#plan = plan;
    this.#stored = stored;
    this.#limits = limits;
    this.#chain = new Chain(plan, stored, { form: 'native', maxDepth: limits.depth });
  }

  /** Keys and versions stay. */
  defaulted(): AsyncGenerator<BuildRow[]> {
    const { collection } = this.#plan;
    const { fields } = shapeOf(collection);
    const reading = { form: 'native', maxDepth: this.#limits.depth } as const;
    return this.#mapped((key, old) => {
      try {
        const row = encodeRow(fields, withDefaults(collection.fields, old.data, reading), old);
        checkSizes(collection, key, row, this.#limits);
        return { key, row };
      } catch (error) {
        throw this.#chain.failure(old.data, placed(error, collection.typeName));
      }
    });
  }

  /** Keys may change, so all results are sorted first. Each counts as created by the migration. */
  async transformed(total: number): Promise<{ rows: AsyncGenerator<BuildRow[]>; total: number }> {
    const { collection } = this.#plan;
    const { fields } = shapeOf(collection);
    const version = this.#state.head.snapshot + 1;
    const sorter = new Sorter(this.#site.scratch);
    let [done, kept, withoutId, highestId] = [0, 0, 0, 0n];

    const add = (old: Data, result: Data): void => {
      const id = collection.autoIncrement ? idIn(collection, result) : 0n;
      if (id === undefined) withoutId++;
      else if (id > highestId) highestId = id;
      const data = id === undefined ? withId(collection, result, 0n) : result;
      const key = id === undefined ? END : primaryKey(collection, data);
      const row = encodeRow(fields, data, nextStamp(collection, undefined, data, version));
      try {
        checkSizes(collection, key, row, this.#limits);
      } catch (error) {
        throw this.#chain.failure(old, error);
      }
      sorter.add(key, `${toUtf8(JSON.stringify(this.#chain.keyOf(old)))}\n${row.bytes}`);
      kept++;
    };
    const applied = this.#mapped((_, { data }) => {
      const result = this.#chain.apply(data);
      if (result) add(data, result);
    });
    for await (const batch of applied) {
      if (sorter.full) await sorter.spill();
      done += batch.length;
      this.#site.onProgress({ stage: 'transforming', done, total });
    }
    const reserved =
      withoutId > 0
        ? await this.#site.stage.step((group) => reserveIds(group, collection, withoutId, highestId))
        : undefined;
    return { rows: this.#sorted(sorter, reserved?.used ?? 0n), total: kept };
  }

  /** An entry's value is the old key as JSON, a line feed and the row. Those that need an id come last, under `END`. */
  async *#sorted(sorter: Sorter, lastId: bigint): AsyncGenerator<BuildRow[]> {
    const { collection } = this.#plan;
    const { fields } = shapeOf(collection);
    const duplicates = new Duplicates(collection.primary, this.#limits.conflicts);
    const oldKey = ({ value }: Entry): unknown => JSON.parse(fromUtf8(value.slice(0, value.indexOf('\n'))));
    let id = lastId;
    let last: Entry | undefined;
    for await (const entries of sorter.sorted()) {
      const rows: BuildRow[] = [];
      for (const entry of entries) {
        const { key, value } = entry;
        const row = decodeRow(fields, value.slice(value.indexOf('\n') + 1));
        if (key === END) {
          const data = withId(collection, row.data, ++id);
          rows.push({ key: primaryKey(collection, data), row: encodeRow(fields, data, row) });
        } else if (key === last?.key) duplicates.add(key, oldKey(last), oldKey(entry));
        else rows.push({ key, row });
        last = entry;
      }
      yield rows;
    }
    duplicates.refuse();
  }

  async *#mapped<T>(convert: (key: string, old: Row) => T): AsyncGenerator<T[]> {
    const { documents, shape } = this.#stored;
    let turnEnds = Date.now() + TURN_MS;
    for await (const entries of batches(this.#state.reader, documents)) {
      const results: T[] = [];
      for (const { key, value } of entries) {
        results.push(convert(key, decodeRow(shape.fields, value)));
        if (Date.now() < turnEnds) continue;
        await giveWay();
        turnEnds = Date.now() + TURN_MS;
      }
      yield results;
    }
  }
}

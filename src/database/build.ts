/** Filling staged trees from documents in key order: O(n log n) in all, in bounded memory, with full pages. */
import { CanopyError } from '../errors/canopy-error.js';
import { type Bytes, fromUint53, readUint } from '../keys/bytes.js';
import type { Data, IndexModel } from '../schema/model.js';
import { Appender } from '../storage/appender.js';
import type { Engine, Entry, Scratch, TreeId } from '../storage/engine.js';
import { Sorter } from '../storage/sorter.js';
import { uniqueViolation } from '../transaction/constraints.js';
import { entryKeys, entryValues, uniquePrefix } from '../transaction/entries.js';
import type { Row } from '../transaction/row.js';
import type { Stage } from '../transaction/staging.js';
import { entryValue } from '../transaction/sums.js';
import { giveWay } from '../transaction/time.js';
import { type LoadedPart, PartTable } from './part-table.js';

/** How far a long piece of work has come. */
export interface Progress {
  /** What it is doing, in a few words. */
  readonly stage: string;
  readonly done: number;
  /** Undefined while it is not known. */
  readonly total: number | undefined;
  /** Set when `done` and `total` count bytes, and not documents or entries. */
  readonly unit?: 'bytes';
}

export interface Site {
  readonly engine: Engine;
  readonly stage: Stage;
  readonly scratch: Scratch;
  readonly onProgress: (progress: Progress) => void;
  /** Told of each two neighbouring entries that a unique index forbids. Without it, the first such pair is an error. */
  readonly onDuplicate?: (index: IndexModel, earlier: Bytes, later: Bytes) => void;
}

export interface BuildRow {
  readonly key: Bytes;
  readonly row: Row;
  /** Where in a file it came from, if it did. */
  readonly line?: number;
}

/** The bytes that a line's number takes, before a value in a sorter. */
export const LINE_WIDTH = 7;

/** What a secondary index holds for a document. The integrity check goes by it. */
export function indexEntries(index: IndexModel, data: Data): Entry[] {
  const value = entryValue(index, data);
  return entryKeys(index, data).map((key) => ({ key, value }));
}

/** The same error, saying which line of a file it is about. */
export function atLine(error: unknown, line: number | undefined): unknown {
  if (!(error instanceof CanopyError) || line === undefined) return error;
  return new CanopyError(error.code, error.message, { ...error.details, line });
}

/** A new tree for each of `indexes`, which may include the primary one. `total` is the number of rows. */
export async function buildTrees(
  site: Site,
  indexes: readonly IndexModel[],
  rows: AsyncIterable<readonly BuildRow[]>,
  total: number,
): Promise<Map<IndexModel, TreeId>> {
  const trees = new Map<IndexModel, TreeId>();
  const primary = indexes.find(({ name }) => name === null);
  const documents = primary && new Appender(site.engine, await site.stage.newTree(primary));
  const parts = new PartTable();
  const sorts = indexes.filter((index) => index !== primary).map((index) => new IndexSort(index, parts, site.scratch));
  let done = 0;
  for await (const batch of rows) {
    await documents?.add(batch.map(({ key, row }) => ({ key, value: row.bytes })));
    for (const { row, line } of batch) {
      parts.load(row.data);
      for (const sort of sorts) sort.add(row.data, line);
    }
    for (const sort of sorts) await sort.breathe();
    done += batch.length;
    site.onProgress({ stage: primary ? 'storing' : 'reading', done, total });
    await giveWay();
  }
  if (primary && documents) trees.set(primary, await documents.finish());
  for (const sort of sorts) trees.set(sort.index, await sort.write(site));
  return trees;
}

/** The entries of one secondary index, from documents in any order. */
export class IndexSort {
  readonly index: IndexModel;
  readonly #sorter: Sorter;
  /** Undefined for a multi-entry index. */
  readonly #parts: readonly LoadedPart[] | undefined;
  #size = 0;

  constructor(index: IndexModel, table: PartTable, scratch: Scratch) {
    this.index = index;
    this.#parts = index.multiEntry
      ? undefined
      : index.entryParts.map(({ path, field }) => table.partAt(path, field.partType));
    this.#sorter = new Sorter(scratch);
  }

  /** `data` is the document that the table has loaded. */
  add(data: Data, line = 0): void {
    const { index } = this;
    const value = index.unique ? [fromUint53(line), entryValue(index, data)] : [entryValue(index, data)];
    if (this.#parts)
      this.#put(
        this.#parts.map(({ bytes }) => bytes),
        value,
      );
    else for (const key of entryKeys(index, data)) this.#put([key], value);
  }

  /** Call between batches. */
  async breathe(): Promise<void> {
    if (this.#sorter.full) await this.#sorter.spill();
  }

  async write(site: Site): Promise<TreeId> {
    const { index } = this;
    const tree = new Appender(site.engine, await site.stage.newTree(index));
    const refuseDuplicate = duplicateFinder(index, site);
    let done = 0;
    for await (const entries of this.#sorter.sorted()) {
      await tree.add(index.unique ? entries.map(refuseDuplicate) : entries);
      done += entries.length;
      site.onProgress({ stage: `building the index ${index.name}`, done, total: this.#size });
      await giveWay();
    }
    return tree.finish();
  }

  #put(key: readonly Bytes[], value: readonly Bytes[]): void {
    this.#sorter.addPieces(key, value);
    this.#size++;
  }
}

/** Takes a unique index's entries in order, each with its line before its value, and gives them as they are stored. */
function duplicateFinder(index: IndexModel, { onDuplicate }: Site): (entry: Entry) => Entry {
  const lineOf = ({ value }: Entry): number => readUint(value, 0, LINE_WIDTH);
  let last: { entry: Entry; prefix: Bytes | undefined } | undefined;
  return (entry) => {
    const prefix = uniquePrefix(index, entry.key);
    if (last && prefix !== undefined && prefix === last.prefix) {
      const later = lineOf(last.entry) > lineOf(entry) ? last.entry : entry;
      if (!onDuplicate) throw atLine(uniqueViolation(index, entryValues(index, later.key)), lineOf(later) || undefined);
      onDuplicate(index, last.entry.key, entry.key);
    }
    last = { entry, prefix };
    return { key: entry.key, value: entry.value.slice(LINE_WIDTH) };
  };
}

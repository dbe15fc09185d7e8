/**
 * One pass over a collection's documents sorts, on disk, the entries that each index ought to hold. Each index is then
 * merged with its sorted entries, so the whole costs O(n log n) and bounded memory however much is wrong.
 */
import type { Bytes } from '../keys/bytes.js';
import type { CollectionModel, IndexModel, RelationModel } from '../schema/model.js';
import type { Entry, Scratch } from '../storage/engine.js';
import { mergeByKey } from '../storage/merge.js';
import { Sorter } from '../storage/sorter.js';
import { META_TREE } from '../transaction/catalogue.js';
import { uniquePrefix } from '../transaction/entries.js';
import { counterKey, idIn } from '../transaction/ids.js';
import { enforced, targetKey } from '../transaction/references.js';
import type { State } from '../transaction/state.js';
import { type BuildRow, indexEntries, type Progress } from './build.js';
import { type Findings, type ProblemKind, placeName } from './check-findings.js';
import { documentAt, soundRow } from './check-row.js';
import { checkTree } from './check-tree.js';

export interface Inspection {
  readonly state: State;
  readonly scratch: Scratch;
  readonly findings: Findings;
  readonly onProgress: (progress: Progress) => void;
}

export class CollectionCheck {
  documents = 0;
  entries = 0;
  readonly #inspection: Inspection;
  readonly #collection: CollectionModel;
  readonly #expected: ReadonlyMap<IndexModel, Sorter>;
  #highestId = 0n;
  /** If not, an entry that no sound document gives may belong to a damaged one, and is no fault of its index. */
  #allSound = true;

  constructor(inspection: Inspection, collection: CollectionModel) {
    this.#inspection = inspection;
    this.#collection = collection;
    this.#expected = new Map([...collection.indexes.values()].map((index) => [index, new Sorter(inspection.scratch)]));
  }

  async run(): Promise<void> {
    const whole = await this.#scan(this.#collection.primary, async (stored) => {
      for await (const entries of stored) await this.#checkDocuments(entries);
    });
    this.#allSound &&= whole;
    if (this.#collection.autoIncrement) await this.#checkCounter();
    for (const [index, sorter] of this.#expected) {
      await this.#scan(index, (stored) => this.#checkIndex(index, sorter.sorted(), stored));
    }
  }

  async #checkDocuments(entries: readonly Entry[]): Promise<void> {
    const { primary, autoIncrement, relations } = this.#collection;
    const rows: BuildRow[] = [];
    for (const entry of entries) {
      const row = soundRow(this.#inspection.state, primary, entry);
      if (typeof row !== 'string') rows.push({ key: entry.key, row });
      else this.#report('BAD_DOCUMENT', primary, entry.key, (name) => `${name} ${row}`);
    }
    this.#allSound &&= rows.length === entries.length;
    for (const { row } of autoIncrement ? rows : []) {
      const id = idIn(this.#collection, row.data) ?? 0n;
      if (id > this.#highestId) this.#highestId = id;
    }
    for (const [index, sorter] of this.#expected) {
      for (const { row } of rows) for (const { key, value } of indexEntries(index, row.data)) sorter.add(key, value);
      if (sorter.full) await sorter.spill();
    }
    for (const relation of enforced(relations.values())) await this.#checkTargets(relation, rows);
    this.documents += entries.length;
    this.#inspection.onProgress({ stage: placeName(primary), done: this.documents, total: undefined });
  }

  async #checkTargets(relation: RelationModel, rows: readonly BuildRow[]): Promise<void> {
    const { reader, layout } = this.#inspection.state;
    const { primary } = relation.target;
    const targets = rows.map(({ row }) => targetKey(relation, row.data));
    const distinct = [...new Set(targets)].filter((key) => key !== undefined);
    // `rank` reads no document, so large targets cost no memory. A tree that cannot be read is reported in its own turn.
    const bounds = distinct.flatMap((key) => [key, `${key}\0`]);
    const ranks = await reader.rank(layout.tree(primary), bounds).catch(() => undefined);
    const missing = new Set(distinct.filter((_, i) => ranks && ranks[2 * i] === ranks[2 * i + 1]));
    for (const [i, { key }] of rows.entries()) {
      const target = targets[i];
      if (target === undefined || !missing.has(target)) continue;
      const lost = `${documentAt(primary, target).name}, which does not exist`;
      const sentence = (name: string): string => `the relation "${relation.name}" leads from ${name} to ${lost}.`;
      this.#report('BROKEN_REFERENCE', this.#collection.primary, key, sentence);
    }
  }

  async #checkCounter(): Promise<void> {
    const { state, findings } = this.#inspection;
    const [counter = '0'] = await state.reader.get(META_TREE, [counterKey(this.#collection.name)]);
    if (/^\d+$/.test(counter) && BigInt(counter) >= this.#highestId) return;
    const sentence = `the id counter is at ${counter}, and the highest id is ${this.#highestId}.`;
    findings.add('LOW_COUNTER', this.#collection.primary, sentence);
  }

  async #checkIndex(
    index: IndexModel,
    expected: AsyncIterable<readonly Entry[]>,
    stored: AsyncIterable<readonly Entry[]>,
  ): Promise<void> {
    const checkDistinct = this.#distinctness(index);
    /** The last expected entry, until the index shows it. Of equal keys, the merge gives the expected one first. */
    let awaited: Entry | undefined;
    let done = 0;
    const giveUp = (): void => {
      if (awaited) this.#report('MISSING_ENTRY', index, awaited.key, (name) => `an entry for ${name} is missing.`);
      awaited = undefined;
    };
    const expect = (entry: Entry): void => {
      giveUp();
      awaited = entry;
      if (index.unique) checkDistinct(entry.key);
    };
    const meet = ({ key, value }: Entry): void => {
      done++;
      if (awaited?.key === key) {
        if (awaited.value !== value) {
          this.#report('WRONG_ENTRY', index, key, (name) => `the entry for ${name} holds the wrong value.`);
        }
        awaited = undefined;
      } else if (this.#allSound) {
        this.#report('STRAY_ENTRY', index, key, (name) => `it holds an entry for ${name} that no document gives.`);
      }
    };
    for await (const _ of mergeByKey(expected, expect, stored, meet)) {
      this.#inspection.onProgress({ stage: placeName(index), done, total: undefined });
    }
    giveUp();
    this.entries += done;
  }

  /** Takes the keys of a unique index in order. */
  #distinctness(index: IndexModel): (key: Bytes) => void {
    let first = { key: '', prefix: '' };
    return (key) => {
      const prefix = uniquePrefix(index, key);
      if (prefix === undefined) return;
      if (prefix !== first.prefix) first = { key, prefix };
      else {
        const other = documentAt(index, first.key).name;
        this.#report('DUPLICATE', index, key, (name) => `${name} has the same value as ${other} in a unique index.`);
      }
    };
  }

  #scan(index: IndexModel, visit: (stored: AsyncIterable<readonly Entry[]>) => Promise<void>): Promise<boolean> {
    const { findings, state } = this.#inspection;
    return checkTree(findings, index, state.reader, state.layout.tree(index), visit);
  }

  #report(kind: ProblemKind, index: IndexModel, entry: Bytes, sentence: (document: string) => string): void {
    const { name, key } = documentAt(index, entry);
    this.#inspection.findings.add(kind, index, sentence(name), key);
  }
}

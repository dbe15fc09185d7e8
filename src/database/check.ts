/**
 * The integrity check. Documents are the truth, and all else in a store must follow from them and from the head.
 *
 * It reads one pinned state and writes nothing, so it runs beside writers in any process and sees none of their work.
 */
import { RECEIPT_TIME_TREE, RECEIPT_TREE } from '../transaction/catalogue.js';
import type { Progress } from './build.js';
import { CollectionCheck } from './check-collection.js';
import { Findings, type Problem, placeName, type Remedy } from './check-findings.js';
import { checkCatalogue, checkLog } from './check-log.js';
import { checkTree } from './check-tree.js';
import { type Database, storeOf } from './database.js';

export type { Problem, Remedy } from './check-findings.js';

export const LISTED_PROBLEMS = 100;

export interface CheckOptions {
  /** How many problems to list, at least 1. All are counted. */
  readonly maxProblems?: number;
  readonly onProgress?: (progress: Progress) => void;
}

export interface CheckReport {
  /** Empty for a sound store. */
  readonly problems: Problem[];
  /** This and the next two cover every problem, listed or not. */
  readonly problemCount: number;
  readonly remedies: Remedy[];
  /** As `collection.index`, which `rebuildIndexes` takes. */
  readonly damagedIndexes: string[];
  readonly snapshot: number;
  readonly documents: number;
  readonly indexEntries: number;
}

/** O(n log n) in bounded memory. */
export function checkDatabase(db: Database, options: CheckOptions = {}): Promise<CheckReport> {
  const { maxProblems = LISTED_PROBLEMS, onProgress = () => {} } = options;
  const store = storeOf(db);
  return store.withNewest(async (state) => {
    const findings = new Findings(maxProblems);
    let [documents, indexEntries] = [0, 0];
    checkCatalogue(findings, state);
    await checkLog(findings, state);
    for (const tree of [RECEIPT_TREE, RECEIPT_TIME_TREE]) {
      await checkTree(findings, 'The idempotency keys', state.reader, tree, async (stored) => {
        for await (const _ of stored);
      });
    }
    for (const collection of store.schema.collections.values()) {
      const scratch = await store.states.engine.scratch();
      const check = new CollectionCheck({ state, scratch, findings, onProgress }, collection);
      await check.run().finally(() => scratch.close());
      documents += check.documents;
      indexEntries += check.entries;
    }
    return {
      problems: findings.problems,
      problemCount: findings.count,
      remedies: [...findings.remedies],
      damagedIndexes: Array.from(findings.damagedIndexes, placeName),
      snapshot: state.head.snapshot,
      documents,
      indexEntries,
    };
  });
}

/** The store's own records against each other: the log against the head, and the catalogue against both. */
import { grouped } from '../errors/phrases.js';
import { type Bytes, fromUint32, fromUint53 } from '../keys/bytes.js';
import { type Entry, SUMMED } from '../storage/engine.js';
import { decodeRecord, type Head, LOG_TREE, treesOf } from '../transaction/catalogue.js';
import type { State } from '../transaction/state.js';
import type { Findings } from './check-findings.js';
import { checkTree } from './check-tree.js';

export async function checkLog(findings: Findings, { reader, head }: State): Promise<void> {
  await checkTree(findings, 'The log', reader, LOG_TREE, async (stored) => {
    const fault = await logFault(head, stored);
    if (fault !== undefined) findings.add('BAD_LOG', 'The log', fault);
  });
}

/** A tree with two owners, or with an id that is still to be handed out, would be overwritten or dropped. */
export function checkCatalogue(findings: Findings, { layout, head }: State): void {
  const taken = new Set([...head.garbage, ...head.claims.flatMap(({ trees }) => trees)]);
  for (const stored of layout.catalogue.collections) {
    const report = (sentence: string): void => findings.add('BAD_CATALOGUE', 'The catalogue', sentence);
    if (stored.barrier > head.snapshot) report(`${stored.name} was replaced at a snapshot that is yet to come.`);
    for (const tree of treesOf(stored)) {
      if (taken.has(tree) || tree % SUMMED >= head.nextTree)
        report(`tree ${tree} is not reserved for ${stored.name} alone.`);
      taken.add(tree);
    }
  }
}

/** The first way in which the log is not exactly the commits in (head.oldest, head.snapshot]. */
async function logFault(head: Head, stored: AsyncIterable<readonly Entry[]>): Promise<string | undefined> {
  let snapshot = head.oldest;
  let position = 0;
  /** What the current commit's summary announces, less what has been seen. */
  let due = { changes: 0, bytes: 0 };
  let [changes, bytes] = [0, 0];
  const broken = (): string => `commit ${snapshot} is missing, or is not whole.`;
  for await (const entries of stored) {
    for (const { key, value } of entries) {
      if (due.changes === 0) [snapshot, position] = [snapshot + 1, 0];
      const wanted = fromUint53(snapshot) + fromUint32(position);
      if (key < wanted) return `it holds an entry before commit ${snapshot} that the head does not know of.`;
      if (key > wanted) return broken();
      if (position++ === 0) due = summaryIn(value);
      else {
        due = { changes: due.changes - 1, bytes: due.bytes - value.length };
        [changes, bytes] = [changes + 1, bytes + value.length];
      }
      if (!(due.changes > 0 || (due.changes === 0 && due.bytes === 0))) return broken();
    }
  }
  if (due.changes > 0) return broken();
  if (snapshot !== head.snapshot) return `it ends at commit ${snapshot}, and the head is at ${head.snapshot}.`;
  if (changes === head.logChanges && bytes === head.logBytes) return undefined;
  return (
    `it holds ${grouped(changes)} changes in ${grouped(bytes)} bytes, ` +
    `and the head counts ${grouped(head.logChanges)} in ${grouped(head.logBytes)}.`
  );
}

/** `NaN`s if it cannot be read. */
function summaryIn(value: Bytes): { changes: number; bytes: number } {
  try {
    const { changes, bytes } = decodeRecord<Record<string, unknown>>(value);
    return { changes: Number(changes), bytes: Number(bytes) };
  } catch {
    return { changes: Number.NaN, bytes: Number.NaN };
  }
}

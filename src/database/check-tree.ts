/** Reading a tree that may be damaged, and checking what it says of itself on the way. */
import { present } from '../errors/canopy-error.js';
import { grouped } from '../errors/phrases.js';
import type { Bytes } from '../keys/bytes.js';
import { END } from '../keys/range.js';
import { type Entry, isSummed, type Reader, type TreeId } from '../storage/engine.js';
import { batches } from '../storage/scan.js';
import { encodeVector, plus, sumOf, type Vector, ZERO } from '../storage/vector.js';
import { giveWay } from '../transaction/time.js';
import type { Findings, Place, ProblemKind } from './check-findings.js';

/** `keyAt` is one call a key and `totals` adds up a leaf, so they are tried at this interval. `rank` is tried on all. */
const PROBE_INTERVAL = 64;

/** Ends the check of a tree whose remaining entries cannot be trusted. */
class Abandoned extends Error {
  readonly kind: ProblemKind;

  constructor(kind: ProblemKind, sentence: string) {
    super(sentence);
    this.kind = kind;
  }
}

/** Shows `visit` the tree's entries. Resolves to false, with the reason among the findings, if it could not read all. */
export async function checkTree(
  findings: Findings,
  place: Place,
  reader: Reader,
  tree: TreeId,
  visit: (entries: AsyncIterable<readonly Entry[]>) => Promise<void>,
): Promise<boolean> {
  try {
    await visit(checkedBatches(reader, tree, (kind, sentence) => findings.add(kind, place, sentence)));
    return true;
  } catch (error) {
    if (!(error instanceof Abandoned)) throw error;
    findings.add(error.kind, place, error.message);
    return false;
  }
}

/** One wrong count or total shifts all later ones, so only the first is reported. */
async function* checkedBatches(
  reader: Reader,
  tree: TreeId,
  report: (kind: ProblemKind, sentence: string) => void,
): AsyncGenerator<readonly Entry[]> {
  let position = 0;
  let last: Bytes = '';
  let fault: string | undefined;
  const totals = isSummed(tree) ? new TotalsCheck(reader, tree) : undefined;
  try {
    for await (const entries of batches(reader, tree)) {
      const keys = entries.map(({ key }) => key);
      const early = keys.findIndex((key, i) => key <= (keys[i - 1] ?? last));
      if (early >= 0) throw new Abandoned('WRONG_ORDER', `entry ${grouped(position + early)} is out of order.`);
      fault ??= await positionFault(reader, tree, keys, position);
      await totals?.add(entries, position);
      last = present(keys.at(-1));
      position += keys.length;
      yield entries;
      await giveWay();
    }
    await totals?.probe(END, position);
    const size = present((await reader.rank(tree, [END]))[0]);
    if (size !== position) fault = `it counts ${grouped(size)} entries, and a scan finds ${grouped(position)}.`;
  } catch (error) {
    if (error instanceof Abandoned) throw error;
    const reason = error instanceof Error ? error.message : String(error);
    throw new Abandoned('UNREADABLE_TREE', `it cannot be read after ${grouped(position)} entries. ${reason}`);
  }
  if (fault !== undefined) report('WRONG_COUNT', fault);
  if (totals?.fault !== undefined) report('WRONG_TOTAL', totals.fault);
}

/** Compares the totals that a tree keeps with a running sum of its values. */
class TotalsCheck {
  fault: string | undefined;
  readonly #reader: Reader;
  readonly #tree: TreeId;
  #sum: Vector = ZERO;

  constructor(reader: Reader, tree: TreeId) {
    this.#reader = reader;
    this.#tree = tree;
  }

  async add(entries: readonly Entry[], first: number): Promise<void> {
    for (let from = 0; from < entries.length; from += PROBE_INTERVAL) {
      await this.probe(present(entries[from]).key, first + from);
      this.#sum = plus(this.#sum, sumOf(entries.slice(from, from + PROBE_INTERVAL).map(({ value }) => value)));
    }
  }

  /** `key` follows the `position` entries that were added, and precedes the rest. */
  async probe(key: Bytes, position: number): Promise<void> {
    const [kept] = await this.#reader.totals(this.#tree, [key]);
    if (encodeVector(present(kept)) === encodeVector(this.#sum)) return;
    this.fault ??= `its total for the first ${grouped(position)} entries is not the sum of their values.`;
  }
}

async function positionFault(reader: Reader, tree: TreeId, keys: Bytes[], first: number): Promise<string | undefined> {
  for (const [i, rank] of (await reader.rank(tree, keys)).entries()) {
    if (rank !== first + i) return `its counts put entry ${grouped(first + i)} at position ${grouped(rank)}.`;
  }
  for (let i = keys.length - 1; i >= 0; i -= PROBE_INTERVAL) {
    const found = await reader.keyAt(tree, first + i);
    if (found !== keys[i]) return `its counts lead to another entry than a scan at position ${grouped(first + i)}.`;
  }
  return undefined;
}

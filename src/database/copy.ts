/**
 * Copying a store from any engine into any other, as bytes. It needs no schema, and only reads its source.
 *
 * Every tree keeps its id, so versions, id counters, the log and receipts mean in the copy what they did in the source.
 * A bulk change in progress is left out with its trees, as if it had never begun.
 *
 * Invariant: the meta tree is written last, in one write, so a copy that stops early has no catalogue. Until
 * then it holds a mark that names the trees being filled, by which nothing opens it and the next copy clears it.
 */
import { badInput, CanopyError } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { EVERYTHING } from '../keys/range.js';
import { Appender } from '../storage/appender.js';
import { Diff } from '../storage/diff.js';
import type { Engine, Entry, Reader, TreeId } from '../storage/engine.js';
import { batches, countIn } from '../storage/scan.js';
import { decodeRecord, encodeRecord, FIRST_DATA_TREE, HEAD_KEY, META_TREE, treesOf } from '../transaction/catalogue.js';
import type { State } from '../transaction/state.js';
import { giveWay } from '../transaction/time.js';
import type { Progress } from './build.js';

type OnProgress = (progress: Progress) => void;

const UNFINISHED_KEY = 'unfinished copy';

/** Resolves once the copy is durable. `target` holds no database, and nobody else has it open. O(n) in bounded memory. */
export async function copyState(source: State, target: Engine, onProgress: OnProgress = () => {}): Promise<void> {
  const { revision, mark } = await prepare(target, treesIn(source));
  const meta = new Diff();
  meta.record(META_TREE, UNFINISHED_KEY, mark, undefined);
  for await (const { tree, entries } of contents(source, 'copying', onProgress)) {
    const appender = new Appender(target, tree);
    for await (const batch of entries) {
      if (tree === META_TREE) for (const { key, value } of batch) meta.record(tree, key, undefined, value);
      else await appender.add(batch);
    }
    await appender.finish();
  }
  if (!(await target.write(revision, meta, source.layout.listing))) throw targetInUse();
}

export async function refuseUnfinishedCopy(reader: Reader): Promise<void> {
  if ((await reader.get(META_TREE, [UNFINISHED_KEY]))[0] === undefined) return;
  throw badInput('This place holds a copy that has not finished. Wait for canopyql copy, or run it again.');
}

/** Marks `target` as unfinished, and empties what an earlier copy left. */
async function prepare(target: Engine, trees: readonly TreeId[]): Promise<{ revision: number; mark: Bytes }> {
  const before = await target.read();
  const [earlier] = await before.get(META_TREE, [UNFINISHED_KEY]).finally(() => before.release());
  if (before.revision !== 0 && earlier === undefined) throw targetInUse();
  const left = earlier === undefined ? [] : decodeRecord<{ trees: TreeId[] }>(earlier).trees;
  const mark = encodeRecord({ revision: before.revision, trees: [...new Set([...left, ...trees])] });
  const diff = new Diff();
  diff.record(META_TREE, UNFINISHED_KEY, earlier, mark);
  if (!(await target.write(before.revision, diff))) throw targetInUse();
  for (const tree of left) if (tree !== META_TREE) await target.drop(tree);
  return { revision: before.revision + 1, mark };
}

function treesIn({ layout }: State): TreeId[] {
  const ownTrees = Array.from({ length: FIRST_DATA_TREE - 1 }, (_, i) => i + 1);
  return [...ownTrees, ...layout.catalogue.collections.flatMap(treesOf)];
}

/** Throws unless `target` holds every entry that `copyState` gives it, and its trees hold no others. */
export async function verifyCopy(source: State, target: Engine, onProgress: OnProgress = () => {}): Promise<void> {
  const copy = await target.read();
  try {
    for await (const { tree, entries } of contents(source, 'comparing', onProgress)) {
      let count = 0;
      for await (const batch of entries) {
        const keys = batch.map(({ key }) => key);
        const found = await copy.get(tree, keys);
        if (batch.some(({ value }, i) => value !== found[i])) throw differs(tree);
        count += batch.length;
      }
      if ((await countIn(copy, tree, EVERYTHING)) !== count) throw differs(tree);
    }
  } finally {
    copy.release();
  }
}

/** What a copy holds. Read each tree's entries before asking for the next tree. */
async function* contents(
  source: State,
  stage: string,
  onProgress: OnProgress,
): AsyncGenerator<{ tree: TreeId; entries: AsyncIterable<readonly Entry[]> }> {
  const { reader, head } = source;
  const trees = treesIn(source);
  const sizes = await Promise.all(trees.map((tree) => countIn(reader, tree, EVERYTHING)));
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const settledHead = { key: HEAD_KEY, value: encodeRecord({ ...head, claims: [], garbage: [] }) };
  let done = 0;

  async function* entriesOf(tree: TreeId): AsyncGenerator<readonly Entry[]> {
    for await (const batch of batches(reader, tree)) {
      yield tree === META_TREE ? batch.map((entry) => (entry.key === HEAD_KEY ? settledHead : entry)) : batch;
      done += batch.length;
      onProgress({ stage, done, total });
      await giveWay();
    }
  }
  for (const tree of trees) yield { tree, entries: entriesOf(tree) };
}

function targetInUse(): CanopyError {
  return badInput('The target of the copy already holds a database. Choose an empty one.');
}

function differs(tree: TreeId): CanopyError {
  const message = `The copy differs from its source in tree ${tree}. Check the disk that it went to, and the source with: canopyql check`;
  return new CanopyError('UNAVAILABLE', message);
}

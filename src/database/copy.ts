/**
 * Copying a store from any engine into any other, as bytes. It needs no schema, and only reads its source.
 *
 * Every tree keeps its id, so versions, id counters, the log and receipts mean in the copy what they did in the source.
 * A bulk change in progress is left out with its trees, as if it had never begun.
 *
 * Invariant: the meta tree is written last, in one write, so a copy that stops early has no catalogue.
 */
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { EVERYTHING } from '../keys/range.js';
import { Appender } from '../storage/appender.js';
import { Diff } from '../storage/diff.js';
import type { Engine, Entry, TreeId } from '../storage/engine.js';
import { batches, countIn } from '../storage/scan.js';
import { encodeRecord, FIRST_DATA_TREE, HEAD_KEY, META_TREE, treesOf } from '../transaction/catalogue.js';
import type { State } from '../transaction/state.js';
import { giveWay } from '../transaction/time.js';
import type { Progress } from './build.js';

type OnProgress = (progress: Progress) => void;

/** Resolves once the copy is durable. `target` is new, and nobody else has it open. O(n) in bounded memory. */
export async function copyState(source: State, target: Engine, onProgress: OnProgress = () => {}): Promise<void> {
  const before = await target.read();
  before.release();
  if (before.revision !== 0) throw targetInUse();

  const meta = new Diff();
  for await (const { tree, entries } of contents(source, 'copying', onProgress)) {
    const appender = new Appender(target, tree);
    for await (const batch of entries) {
      if (tree === META_TREE) for (const { key, value } of batch) meta.record(tree, key, undefined, value);
      else await appender.add(batch);
    }
    await appender.finish();
  }
  if (!(await target.write(before.revision, meta, source.layout.listing))) throw targetInUse();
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
  { reader, head, layout }: State,
  stage: string,
  onProgress: OnProgress,
): AsyncGenerator<{ tree: TreeId; entries: AsyncIterable<readonly Entry[]> }> {
  const ownTrees = Array.from({ length: FIRST_DATA_TREE - 1 }, (_, i) => i + 1);
  const trees = [...ownTrees, ...layout.catalogue.collections.flatMap(treesOf)];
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

/** Building indexes again from the documents. The old trees are never read, so no damage in them carries over. */
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { didYouMean, show } from '../errors/phrases.js';
import { EVERYTHING } from '../keys/range.js';
import type { CollectionModel, IndexModel, SchemaModel } from '../schema/model.js';
import { batches, countIn } from '../storage/scan.js';
import { withTrees } from '../transaction/catalogue.js';
import { withStage } from '../transaction/staging.js';
import type { State } from '../transaction/state.js';
import type { Store } from '../transaction/store.js';
import { type BuildRow, buildTrees, type Progress } from './build.js';
import { placeName } from './check-findings.js';
import { documentAt, soundRow } from './check-row.js';
import { type Database, storeOf } from './database.js';

/** `names` are spelled `collection.index`. Each collection's indexes are replaced together, as one barrier. */
export async function rebuildIndexes(
  db: Database,
  names: readonly string[],
  onProgress: (progress: Progress) => void = () => {},
): Promise<void> {
  const store = storeOf(db);
  const indexes = [...new Set(names)].map((name) => indexNamed(store.schema, name));
  for (const collection of new Set(indexes.map((index) => index.collection))) {
    const own = indexes.filter((index) => index.collection === collection);
    await rebuild(store, collection, own, onProgress);
  }
}

function rebuild(
  store: Store,
  collection: CollectionModel,
  indexes: readonly IndexModel[],
  onProgress: (progress: Progress) => void,
): Promise<void> {
  const { engine } = store.states;
  return withStage(store, [collection.name], async (stage) => {
    const trees = await store.withNewest(async (state) => {
      const total = await countIn(state.reader, state.layout.tree(collection.primary), EVERYTHING);
      const scratch = await engine.scratch();
      const site = { engine, stage, scratch, onProgress };
      return buildTrees(site, indexes, soundRows(state, collection), total).finally(() => scratch.close());
    });
    await stage.publish((all, barrier) =>
      all.map((stored) => (stored.name === collection.name ? { ...withTrees(stored, trees), barrier } : stored)),
    );
  });
}

async function* soundRows(state: State, { primary, name }: CollectionModel): AsyncGenerator<BuildRow[]> {
  for await (const entries of batches(state.reader, state.layout.tree(primary))) {
    yield entries.map((entry) => {
      const row = soundRow(state, primary, entry);
      if (typeof row !== 'string') return { key: entry.key, row };
      const problem = `${name}: ${documentAt(primary, entry.key).name} ${row}`;
      throw new CanopyError('UNAVAILABLE', `${problem} No index of ${name} was rebuilt. Restore a backup.`);
    });
  }
}

function indexNamed({ collections }: SchemaModel, name: string): IndexModel {
  const indexes = [...collections.values()].flatMap((collection) => [...collection.indexes.values()]);
  const index = indexes.find((each) => placeName(each) === name);
  if (index) return index;
  const names = indexes.map(placeName);
  const known = names.length > 0 ? ` The indexes are ${names.join(', ')}.` : ' The schema has none.';
  throw badInput(`${show(name)} is not an index.${didYouMean(name, names) || known}`);
}

/**
 * Bringing stored data up to date with a schema.
 *
 *     plan and claim every collection -> fill new trees -> verify relations -> publish all in one commit
 *
 * The plan and the claim are one step, so a refused schema writes nothing, and a process that had to wait plans from
 * whatever the other one left. Readers go on with the old trees meanwhile.
 *
 * Invariant: until the one commit, the catalogue and every tree that it names are as they were. A collection that gets
 * any new tree gets a barrier too, so nothing that was read from or drafted against the old trees outlives them.
 */
import { CanopyError, present } from '../../errors/canopy-error.js';
import { EVERYTHING } from '../../keys/range.js';
import type { CollectionModel, IndexModel, RelationModel } from '../../schema/model.js';
import { inStoredOrder, shapeOf } from '../../schema/shape.js';
import type { Reader, TreeId } from '../../storage/engine.js';
import { batches, countIn } from '../../storage/scan.js';
import { Layout, type StoredCollection } from '../../transaction/catalogue.js';
import { POLL_MS } from '../../transaction/claims.js';
import { mismatches } from '../../transaction/fit.js';
import { idIn, raiseCounter } from '../../transaction/ids.js';
import { decodeRow } from '../../transaction/row.js';
import { holding, Stage } from '../../transaction/staging.js';
import type { State } from '../../transaction/state.js';
import type { Store } from '../../transaction/store.js';
import { giveWay, sleep } from '../../transaction/time.js';
import { type BuildRow, buildTrees, type Progress, type Site } from '../build.js';
import { documentAt } from '../check-row.js';
import { PartTable } from '../part-table.js';
import { ReferenceCheck } from '../reference-check.js';
import { Duplicates } from './duplicates.js';
import { type CollectionPlan, type Plan, planChanges } from './plan.js';
import { NewRows } from './rows.js';

/** Writes nothing if the data already fits. It waits for another bulk change for as long as that shows signs of life. */
export async function migrate(store: Store, onProgress: (progress: Progress) => void): Promise<void> {
  const stage = new Stage(store);
  for (;;) {
    const outcome = await store.queue.submit(async (group) => {
      const { layout } = group;
      if (mismatches(layout, store.schema).length === 0) return 'fits';
      const plan = planChanges(layout, store.schema);
      const names = layout.catalogue.collections.map(({ name }) => name);
      return stage.claim(group, names) ? 'blocked' : plan;
    });
    if (outcome === 'fits') return;
    if (outcome !== 'blocked') return holding(stage, () => carryOut(store, stage, outcome, onProgress));
    onProgress({ stage: 'waiting for another process', done: 0, total: undefined });
    await sleep(POLL_MS);
  }
}

async function carryOut(store: Store, stage: Stage, plan: Plan, onProgress: Site['onProgress']): Promise<void> {
  const { engine } = store.states;
  const withSite = async <T>({ name }: CollectionModel, work: (site: Site) => Promise<T>): Promise<T> => {
    const scratch = await engine.scratch();
    const report = (progress: Progress): void => onProgress({ ...progress, stage: `${name}: ${progress.stage}` });
    return work({ engine, stage, scratch, onProgress: report }).finally(() => scratch.close());
  };
  const collections: StoredCollection[] = [];
  try {
    for (const each of plan.collections) {
      const build = (site: Site) => store.states.with((state) => fillTrees(store, site, state, each));
      collections.push(arranged(each, each.builds.length > 0 ? await withSite(each.collection, build) : new Map()));
    }
    const layout = new Layout({ collections });
    await stage.withStaged(async ({ reader }) => {
      for (const relation of plan.unverified) {
        await withSite(relation.source, (site) => verify(site, reader, layout, relation));
      }
      for (const { collection } of plan.collections) await coverIds(stage, reader, layout, collection);
    });
  } catch (error) {
    if (!(error instanceof CanopyError)) throw error;
    throw new CanopyError(error.code, `${error.message} Nothing was changed.`, error.details, { cause: error.cause });
  }
  await stage.publish(
    (_, barrier) =>
      collections.map((stored, i) => (plan.collections[i]?.builds.length ? { ...stored, barrier } : stored)),
    store.schema.versions.current,
  );
}

async function fillTrees(
  store: Store,
  site: Site,
  state: State,
  plan: CollectionPlan,
): Promise<Map<IndexModel, TreeId>> {
  const { collection, stored, steps, builds } = plan;
  if (stored === undefined) {
    const empty = new Map<IndexModel, TreeId>();
    for (const index of builds) empty.set(index, await site.stage.newTree(index));
    return empty;
  }
  const size = await countIn(state.reader, stored.documents, EVERYTHING);
  const fresh = new NewRows(site, state, plan, stored, store.limits);
  const { rows, total } =
    steps.length > 0
      ? await fresh.transformed(size)
      : {
          rows: builds.includes(collection.primary) ? fresh.defaulted() : storedRows(state.reader, stored),
          total: size,
        };

  const duplicates = new Map(builds.map((index) => [index, new Duplicates(index, store.limits.conflicts)]));
  const onDuplicate: Site['onDuplicate'] = (index, earlier, later) =>
    duplicates.get(index)?.add(later, documentAt(index, earlier).key, documentAt(index, later).key);
  const trees = await buildTrees({ ...site, onDuplicate }, builds, rows, total);
  for (const found of duplicates.values()) found.refuse();
  return trees;
}

/** The collection's entry in the new catalogue, but for its barrier. */
function arranged({ collection, stored }: CollectionPlan, trees: ReadonlyMap<IndexModel, TreeId>): StoredCollection {
  const shape = shapeOf(collection);
  const kept = trees.has(collection.primary) ? undefined : stored;
  return {
    name: collection.name,
    shape: kept ? { ...shape, fields: inStoredOrder(kept.shape.fields, shape.fields) } : shape,
    documents: present(kept?.documents ?? trees.get(collection.primary)),
    indexes: Array.from(collection.indexes, ([name, index]) => ({
      name,
      tree: present(trees.get(index) ?? kept?.indexes.find((old) => old.name === name)?.tree),
    })),
    barrier: kept?.barrier ?? 0,
  };
}

async function verify(site: Site, reader: Reader, layout: Layout, relation: RelationModel): Promise<void> {
  const stored = layout.of(relation.source);
  const parts = new PartTable();
  const check = new ReferenceCheck(relation, parts, site.scratch);
  const total = await countIn(reader, stored.documents, EVERYTHING);
  let done = 0;
  for await (const rows of storedRows(reader, stored)) {
    for (const { row } of rows) {
      parts.load(row.data);
      check.add();
    }
    await check.breathe();
    done += rows.length;
    site.onProgress({ stage: `verifying the relation ${relation.name}`, done, total });
    await giveWay();
  }
  await check.verify(reader, layout.tree(relation.target.primary));
}

/** A transform may have raised the ids, or they were not generated before. A dropped collection keeps its counter. */
async function coverIds(stage: Stage, reader: Reader, layout: Layout, collection: CollectionModel): Promise<void> {
  if (!collection.autoIncrement) return;
  const [last] = (await reader.scan(layout.tree(collection.primary), EVERYTHING, true, 1)).entries;
  const id = last && idIn(collection, decodeRow(layout.fields(collection), last.value).data);
  if (id) await stage.step((group) => raiseCounter(group, collection, id));
}

async function* storedRows(reader: Reader, { documents, shape }: StoredCollection): AsyncGenerator<BuildRow[]> {
  for await (const entries of batches(reader, documents)) {
    yield entries.map(({ key, value }) => ({ key, row: decodeRow(shape.fields, value) }));
  }
}

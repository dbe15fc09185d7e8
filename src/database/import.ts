/**
 * Adding any number of documents, all or nothing.
 *
 * An import first reads and checks its whole source, holding nothing, so a slow pipe delays no one. If it fits in one
 * transaction it is an ordinary commit, which snapshots and subscribers see like any other. If not, it has been sorted
 * on disk meanwhile, and becomes a bulk load.
 */
import { CanopyError, present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { collectionNamed } from '../schema/define.js';
import type { CollectionModel, Data } from '../schema/model.js';
import { parseDocument } from '../schema/parse.js';
import { keyToWire } from '../schema/present.js';
import { primaryKey } from '../transaction/entries.js';
import type { Store } from '../transaction/store.js';
import type { Writer } from '../transaction/writer.js';
import { atLine, type Progress } from './build.js';
import { BulkLoad, type Incoming } from './bulk-load.js';
import { type Database, storeOf } from './database.js';
import { keyIsRepeated, keyIsStored } from './import-errors.js';

/** A document in wire form, and the line on which it starts. Errors carry that in `details.line`. */
export interface SourceRow {
  readonly value: unknown;
  readonly line: number;
}

export type ImportProgress = Progress;

export interface ImportOptions {
  /** Whether a document replaces, whole, a stored one with its key. A key that the source repeats is always an error. */
  readonly upsert?: boolean;
  readonly onProgress?: (progress: Progress) => void;
}

/** A commit is held in memory several times over, so one of large documents ends before the write limit. */
const COMMIT_BYTES = 32 * 2 ** 20;

/** Resolves to the number of documents added or replaced. */
export async function importDocuments(
  db: Database,
  collectionName: string,
  batches: AsyncIterable<readonly SourceRow[]>,
  { upsert = false, onProgress = () => {} }: ImportOptions = {},
): Promise<number> {
  const store = storeOf(db);
  const collection = collectionNamed(store.schema, collectionName);
  const reading = { form: 'wire', maxDepth: store.limits.depth } as const;
  const load = await BulkLoad.start(store, collection);
  try {
    // As text: if the first documents stayed alive, V8 would make all later ones in its old heap, at twice the cost.
    let held: string[] | undefined = [];
    for await (const batch of batches) {
      const parsed = batch.map(({ value, line }): Incoming => {
        try {
          const incoming = { data: parseDocument(collection, value, reading, collection.typeName), line };
          load.add(incoming);
          return incoming;
        } catch (error) {
          throw atLine(error, line);
        }
      });
      if (load.size > store.limits.writes || load.bytes > COMMIT_BYTES) held = undefined;
      held?.push(JSON.stringify(parsed));
      await load.breathe();
      onProgress({ stage: 'reading', done: load.size, total: undefined });
    }
    if (held) onProgress({ stage: 'storing', done: 0, total: load.size });
    const incoming = held?.flatMap((text): Incoming[] => JSON.parse(text));
    if (!incoming || !(await commit(store, collection, incoming, upsert))) await load.publish(upsert, onProgress);
    return load.size;
  } finally {
    await load.close();
  }
}

/** False if the documents, with those that they replace, are too large for one commit. */
async function commit(
  store: Store,
  collection: CollectionModel,
  incoming: readonly Incoming[],
  upsert: boolean,
): Promise<boolean> {
  let documents: readonly Data[] = [];
  try {
    await store.transact((tx) =>
      tx.write(async (writer) => {
        documents = await writer.withIds(
          collection,
          incoming.map(({ data }) => data),
        );
        await write(writer, collection, documents, (position) => present(incoming[position]).line, upsert);
      }),
    );
    return true;
  } catch (error) {
    if (error instanceof CanopyError && error.details.limit === 'writtenBytes') return false;
    // A constraint is checked at the commit, and names its document by key.
    if (!(error instanceof CanopyError) || 'line' in error.details || !('key' in error.details)) throw error;
    const key = JSON.stringify(error.details.key);
    const position = documents.findIndex((data) => JSON.stringify(keyToWire(collection, data)) === key);
    throw atLine(error, incoming[position]?.line);
  }
}

async function write(
  writer: Writer,
  collection: CollectionModel,
  documents: readonly Data[],
  lineAt: (position: number) => number,
  upsert: boolean,
): Promise<void> {
  const keys = documents.map((data) => primaryKey(collection, data));
  const stored = await writer.view().get(collection, keys);
  const lines = new Map<Bytes, number>();
  await writer.each(documents, (data, position) => {
    const [key, line] = [present(keys[position]), lineAt(position)];
    const firstLine = lines.get(key);
    if (firstLine !== undefined) throw keyIsRepeated(collection, data, line, firstLine);
    if (stored[position] && !upsert) throw keyIsStored(collection, data, line);
    lines.set(key, line);
    writer.put(collection, key, stored[position], data);
  });
}

import type { Command } from 'commander';
import type { Progress } from '../database/build.js';
import { checkDatabase } from '../database/check.js';
import { copyState, verifyCopy } from '../database/copy.js';
import { Database } from '../database/database.js';
import { badInput, CanopyError, hasCode } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import { modelOf } from '../schema/define.js';
import type { SchemaModel } from '../schema/model.js';
import type { Engine } from '../storage/engine.js';
import { mismatches } from '../transaction/fit.js';
import { type State, States } from '../transaction/state.js';
import { Store } from '../transaction/store.js';
import { type DatabaseFlags, databaseCommand, limitsOf } from './flags.js';
import { withProgress } from './progress.js';
import { messageOf, stopSignal } from './run.js';
import { loadSchema } from './schema-file.js';

interface BackupFlags extends DatabaseFlags {
  readonly check: boolean;
}

type OnProgress = (progress: Progress) => void;

export function backupCommand(): Command {
  return databaseCommand('backup', 'copy a live database to a folder that --data opens, and verify the copy')
    .argument('<folder>', 'a new or empty folder')
    .option('--no-check', 'only compare the copy with its source, so that damaged data can be copied too')
    .action(async (folder: string, flags: BackupFlags, command: Command) => {
      if (folder.trim() === '' || isNoFolder(folder))
        throw badInput('A backup goes to a folder. Name a new or empty one.');
      if (isNoFolder(flags.data)) throw badInput('A backup is made of a data folder. Name one with --data.');
      const schema = flags.check ? await schemaAtHand(flags.schema) : 'You gave --no-check.';
      const { snapshot, unchecked } = await withProgress('backup', (onProgress) =>
        backUp(flags.data, folder, schema, limitsOf(command), untilStopped(onProgress)),
      );
      console.log(
        `Backed up snapshot ${snapshot} to ${folder}. It matches its source${unchecked ? '' : ', and is sound'}.`,
      );
      if (unchecked) console.error(`Its documents and indexes were not checked against each other. ${unchecked}`);
    });
}

/** `schema` is the one to check the copy with, or the reason why there is none. */
async function backUp(
  data: string,
  folder: string,
  schema: SchemaModel | string,
  limits: Limits,
  onProgress: OnProgress,
): Promise<{ snapshot: number; unchecked: string | undefined }> {
  const { createDataFolder, holdsData } = await import('../storage/lmdb/new-folder.js');
  // Opening would create a database where there is none.
  if (!holdsData(data)) throw noDatabase(data);
  return createDataFolder(folder, data, async (draft) => {
    const copy = async (source: State): Promise<State> => {
      if (source.head.generation === 0) throw noDatabase(data);
      await withEngine(draft, (target) => copyState(source, target, onProgress));
      await withEngine(draft, (target) => verifyCopy(source, target, onProgress));
      return source;
    };
    // The source is released before the long check, since its file cannot reuse the pages that a reader pins.
    const { head, layout } = await withEngine(data, (engine) => new States(engine).with(copy));
    const { snapshot } = head;
    if (typeof schema === 'string') return { snapshot, unchecked: schema };
    if (mismatches(layout, schema).length > 0)
      return { snapshot, unchecked: 'The data was written with another schema.' };
    await withEngine(draft, (engine) => check(new Store(engine, schema, limits), onProgress));
    return { snapshot, unchecked: undefined };
  });
}

async function check(store: Store, onProgress: OnProgress): Promise<void> {
  const db = new Database({ store, logger: console });
  const { problems } = await checkDatabase(db, { maxProblems: 1, onProgress }).finally(() => db.close());
  if (problems[0] === undefined) return;
  const advice = 'No backup was made. Run canopyql check, or copy the data as it is with --no-check.';
  throw new CanopyError('UNAVAILABLE', `The data is damaged. ${problems[0].message}\n${advice}`);
}

/** A schema that was not asked for must not stand in the way of a backup. */
async function schemaAtHand(given: string | undefined): Promise<SchemaModel | string> {
  try {
    return modelOf(await loadSchema(given));
  } catch (error) {
    if (given !== undefined || !hasCode(error, 'BAD_USER_INPUT')) throw error;
    return messageOf(error);
  }
}

/** Turns Ctrl-C into an error at the next step, so that the unfinished copy is removed. */
function untilStopped(onProgress: OnProgress): OnProgress {
  let stopped = false;
  void stopSignal().then(() => {
    stopped = true;
  });
  return (progress) => {
    if (stopped) throw new CanopyError('UNAVAILABLE', 'Stopped. No backup was made.');
    onProgress(progress);
  };
}

async function withEngine<T>(folder: string, work: (engine: Engine) => Promise<T>): Promise<T> {
  const { openLmdbEngine } = await import('../storage/lmdb/lmdb-engine.js');
  const engine = await openLmdbEngine(folder);
  return work(engine).finally(() => engine.close());
}

function isNoFolder(place: string): boolean {
  return place === ':memory:' || place.includes('://');
}

function noDatabase(data: string): CanopyError {
  return badInput(`${data}: there is no database in this place. Check --data.`);
}

/** `backup` and `copy`, which differ only in where the copy may go. */
import type { Command } from 'commander';
import type { Progress } from '../database/build.js';
import { checkDatabase } from '../database/check.js';
import { copyState, verifyCopy } from '../database/copy.js';
import { Database } from '../database/database.js';
import { badInput, CanopyError, hasCode } from '../errors/canopy-error.js';
import type { Limits } from '../errors/limits.js';
import { modelOf } from '../schema/define.js';
import type { SchemaModel } from '../schema/model.js';
import { mismatches } from '../transaction/fit.js';
import { type State, States } from '../transaction/state.js';
import { Store } from '../transaction/store.js';
import { type DatabaseFlags, databaseCommand, flag, limitsOf, schemaCommand } from './flags.js';
import { isFolder, noDatabase, placeName, requireDatabase, withEngine } from './places.js';
import { withProgress } from './progress.js';
import { messageOf, stopSignal } from './run.js';
import { loadSchema } from './schema-file.js';

interface CheckFlags {
  readonly schema?: string;
  readonly check: boolean;
}

interface Route {
  readonly kind: 'backup' | 'copy';
  readonly from: string;
  readonly to: string;
}

interface Outcome {
  readonly snapshot: number;
  /** Why the copy was only compared with its source, if it was. */
  readonly unchecked?: string;
}

type OnProgress = (progress: Progress) => void;

const NO_CHECK = 'only compare the copy with its source, so that damaged data can be copied too';
const WORDS = { backup: { done: 'Backed up', source: '--data' }, copy: { done: 'Copied', source: '--from' } };

export function backupCommand(): Command {
  return databaseCommand('backup', 'copy a live database to a folder that --data opens, and verify the copy')
    .argument('<folder>', 'a new or empty folder')
    .option('--no-check', NO_CHECK)
    .action(async (folder: string, { data }: DatabaseFlags, command: Command) => {
      if (folder.trim() === '' || !isFolder(folder))
        throw badInput('A backup goes to a folder. Name a new or empty one.');
      if (data === ':memory:') throw badInput('A backup is made of a data folder or PostgreSQL. Name one with --data.');
      await copyAndReport(command, { kind: 'backup', from: data, to: folder });
    });
}

export function copyCommand(): Command {
  return schemaCommand('copy', 'copy a database between folders and PostgreSQL, and verify the copy')
    .addOption(flag('--from <place>', 'a data folder or a postgres:// URL').makeOptionMandatory())
    .addOption(flag('--to <place>', 'a folder or a postgres:// URL that holds no database').makeOptionMandatory())
    .option('--no-check', NO_CHECK)
    .action(async ({ from, to }: Omit<Route, 'kind'>, command: Command) => {
      if ([from, to].includes(':memory:'))
        throw badInput(':memory: keeps nothing. Name a folder or a postgres:// URL.');
      await copyAndReport(command, { kind: 'copy', from, to });
    });
}

async function copyAndReport(command: Command, route: Route): Promise<void> {
  const flags = command.opts<CheckFlags>();
  const schema = flags.check ? await schemaAtHand(flags.schema) : 'You gave --no-check.';
  const { snapshot, unchecked } = await withProgress(route.kind, (onProgress) =>
    copyDatabase(route, schema, limitsOf(command), untilStopped(onProgress, route.kind)),
  );
  const verdict = `It matches its source${unchecked ? '' : ', and is sound'}.`;
  console.log(`${WORDS[route.kind].done} snapshot ${snapshot} to ${placeName(route.to)}. ${verdict}`);
  if (unchecked) console.error(`Its documents and indexes were not checked against each other. ${unchecked}`);
}

/** `schema` is the one to check the copy with, or the reason why there is none. */
async function copyDatabase(
  { kind, from, to }: Route,
  schema: SchemaModel | string,
  limits: Limits,
  onProgress: OnProgress,
): Promise<Outcome> {
  await requireDatabase(from, WORDS[kind].source);
  const fill = async (place: string): Promise<Outcome> => {
    const copy = async (source: State): Promise<State> => {
      if (source.head.generation === 0) throw noDatabase(from, WORDS[kind].source);
      await withEngine(place, (target) => copyState(source, target, onProgress));
      await withEngine(place, (target) => verifyCopy(source, target, whileChecking));
      return source;
    };
    // The source is released before the long check, since it cannot reuse the pages that a reader pins.
    const { head, layout } = await withEngine(from, (engine) => new States(engine).with(copy));
    const { snapshot } = head;
    if (typeof schema === 'string') return { snapshot, unchecked: schema };
    if (mismatches(layout, schema).length > 0)
      return { snapshot, unchecked: 'The data was written with another schema.' };
    const outcome = isFolder(to) ? `No ${kind} was made.` : 'The copy has the same damage.';
    await withEngine(place, (engine) => check(new Store(engine, schema, limits), whileChecking, outcome));
    return { snapshot };
  };
  // A folder is a draft until the end. In PostgreSQL, the copy is a database as soon as it is whole.
  const whileChecking: OnProgress = (progress) => {
    try {
      onProgress(progress);
    } catch (error) {
      throw isFolder(to) ? error : new CanopyError('UNAVAILABLE', 'Stopped. The copy is whole, but was not verified.');
    }
  };
  if (!isFolder(to)) return fill(to);
  const { createDataFolder } = await import('../storage/lmdb/new-folder.js');
  return createDataFolder(to, isFolder(from) ? from : undefined, fill);
}

async function check(store: Store, onProgress: OnProgress, outcome: string): Promise<void> {
  const db = new Database({ store, logger: console });
  const { problems } = await checkDatabase(db, { maxProblems: 1, onProgress }).finally(() => db.close());
  if (problems[0] === undefined) return;
  const advice = `${outcome} Run canopyql check, or copy the data as it is with --no-check.`;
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
function untilStopped(onProgress: OnProgress, kind: string): OnProgress {
  let stopped = false;
  void stopSignal().then(() => {
    stopped = true;
  });
  return (progress) => {
    if (stopped) throw new CanopyError('UNAVAILABLE', `Stopped. No ${kind} was made.`);
    onProgress(progress);
  };
}

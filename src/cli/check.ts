import type { Command } from 'commander';
import { type CheckReport, checkDatabase, LISTED_PROBLEMS, type Remedy } from '../database/check.js';
import type { Database } from '../database/database.js';
import { rebuildIndexes } from '../database/rebuild.js';
import { grouped } from '../errors/phrases.js';
import { databaseCommand, flag, wholeNumber, withExistingDatabase } from './flags.js';
import { withProgress } from './progress.js';
import { fail } from './run.js';

interface CheckFlags {
  readonly rebuild?: string[];
  readonly rebuildDamaged?: boolean;
  readonly maxProblems: number;
}

export function checkCommand(): Command {
  return databaseCommand('check', 'verify documents, indexes and counts against each other')
    .option('--rebuild <collection.index...>', 'first build these indexes again from the documents')
    .option('--rebuild-damaged', 'rebuild every index that is found damaged, then check again')
    .addOption(flag('--max-problems <n>', 'problems to list').default(LISTED_PROBLEMS).argParser(wholeNumber(1)))
    .action(({ rebuild: named = [], rebuildDamaged, maxProblems }: CheckFlags, command: Command) =>
      withExistingDatabase(command, async (db) => {
        await rebuild(db, named);
        let report = await check(db, maxProblems);
        if (rebuildDamaged && report.damagedIndexes.length > 0) {
          await rebuild(db, report.damagedIndexes);
          report = await check(db, maxProblems);
        }
        conclude(report);
      }),
    );
}

async function check(db: Database, maxProblems: number): Promise<CheckReport> {
  const report = await withProgress('check', (onProgress) => checkDatabase(db, { maxProblems, onProgress }));
  for (const { message } of report.problems) console.log(message);
  const unlisted = report.problemCount - report.problems.length;
  if (unlisted > 0) console.log(`And ${grouped(unlisted)} more. The setting is --max-problems.`);
  return report;
}

async function rebuild(db: Database, names: readonly string[]): Promise<void> {
  if (names.length === 0) return;
  await withProgress('rebuild', (onProgress) => rebuildIndexes(db, names, onProgress));
  console.log(`Rebuilt ${names.join(', ')}.`);
}

function conclude({ problemCount, remedies, damagedIndexes, snapshot, documents, indexEntries }: CheckReport): void {
  if (problemCount === 0) {
    const sizes = [counted(documents, 'document', 'documents'), counted(indexEntries, 'index entry', 'index entries')];
    console.log(`Snapshot ${snapshot} is sound: ${sizes.join(' and ')}.`);
    return;
  }
  const advice: Record<Remedy, string> = {
    rebuild: `To repair the indexes, run: canopyql check --rebuild ${damagedIndexes.join(' ')}`,
    edit: 'Change or delete the documents that break a unique index or a relation.',
    restore: 'Some damage cannot be repaired in place. Restore a backup, or export what can be read into a new folder.',
  };
  const summary = `Snapshot ${snapshot} has ${counted(problemCount, 'problem', 'problems')}.`;
  fail('CHECK_FAILED', [summary, ...remedies.map((remedy) => advice[remedy])].join('\n'));
}

function counted(count: number, one: string, many: string): string {
  return `${grouped(count)} ${count === 1 ? one : many}`;
}

import { type Command, InvalidArgumentError } from 'commander';
import { grouped } from '../errors/phrases.js';
import { importFile } from '../files/import.js';
import { fileOptionsOf, withFileFlags } from './file-flags.js';
import { databaseCommand, flag, withDatabase } from './flags.js';
import { withProgress } from './progress.js';

interface ImportFlags {
  readonly upsert?: boolean;
  readonly table?: string;
  readonly ignoreColumn?: readonly string[];
  readonly rename?: ReadonlyMap<string, string>;
}

export function importCommand(): Command {
  return withFileFlags(databaseCommand('import', 'add the documents of a file to a collection, all or nothing'))
    .argument('<collection>', 'its name in the schema, such as flights')
    .argument('<file>', 'CSV, TSV, JSON or NDJSON, gzipped or not; - for standard input')
    .addOption(flag('--upsert', 'replace the documents whose keys are already stored'))
    .addOption(flag('--table <name>', 'which array of a JSON object to read (default: the name of the collection)'))
    .addOption(flag('--ignore-column <name>', 'leave a column out; may be repeated').argParser(addName))
    .addOption(flag('--rename <column=field>', 'read a column into a field; may be repeated').argParser(addRenaming))
    .action((name: string, file: string, { upsert, table, ignoreColumn, rename }: ImportFlags, command: Command) =>
      withDatabase(command, async (db) => {
        const options = { ...fileOptionsOf(command), upsert, table, ignoreColumns: ignoreColumn, rename };
        const count = await withProgress(name, (onProgress) => importFile(db, name, file, { ...options, onProgress }));
        console.log(`Imported ${grouped(count)} ${count === 1 ? 'document' : 'documents'} into ${name}.`);
      }),
    );
}

function addName(name: string, earlier: readonly string[] = []): string[] {
  return [...earlier, name];
}

function addRenaming(text: string, earlier: ReadonlyMap<string, string> = new Map()): Map<string, string> {
  const [, column, field] = /^(.+)=([^=]+)$/s.exec(text) ?? [];
  if (column !== undefined && field !== undefined) return new Map(earlier).set(column, field);
  throw new InvalidArgumentError('It must be a column, "=" and a field, such as "Order No=id".');
}

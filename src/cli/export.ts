import type { Command } from 'commander';
import { EXPORT_FORMATS, type ExportFormat, exportTo } from '../files/export.js';
import { databaseCommand, flag, withExistingDatabase } from './flags.js';

export function exportCommand(): Command {
  return databaseCommand('export', 'write one snapshot of a collection to standard output')
    .argument('<collection>', 'its name in the schema, such as flights')
    .addOption(flag('--format <name>', 'how to write the documents').choices(EXPORT_FORMATS).default('ndjson'))
    .action((name: string, { format }: { format: ExportFormat }, command: Command) =>
      withExistingDatabase(command, (db) => exportTo(process.stdout, db, name, { format })),
    );
}

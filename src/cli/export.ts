import type { Command } from 'commander';
import { EXPORT_FORMATS, type ExportFormat, exportTo } from '../files/export.js';
import { databaseCommand, flag, jsonObject, withExistingDatabase } from './flags.js';

interface ExportFlags {
  readonly format: ExportFormat;
  readonly where?: unknown;
}

export function exportCommand(): Command {
  return databaseCommand('export', 'write one snapshot of a collection to standard output')
    .argument('<collection>', 'its name in the schema, such as flights')
    .addOption(flag('--format <name>', 'how to write the documents').choices(EXPORT_FORMATS).default('ndjson'))
    .addOption(
      flag('--where <json>', 'only the documents that match this filter').argParser(
        jsonObject('{"delay": {"gt": 60}}'),
      ),
    )
    .action((name: string, { format, where }: ExportFlags, command: Command) =>
      withExistingDatabase(command, (db) => exportTo(process.stdout, db, name, { format, where })),
    );
}

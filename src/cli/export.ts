import { type Command, InvalidArgumentError } from 'commander';
import { EXPORT_FORMATS, type ExportFormat, exportTo } from '../files/export.js';
import { isRecord } from '../schema/records.js';
import { databaseCommand, flag, withExistingDatabase } from './flags.js';
import { messageOf } from './run.js';

interface ExportFlags {
  readonly format: ExportFormat;
  readonly where?: unknown;
}

export function exportCommand(): Command {
  return databaseCommand('export', 'write one snapshot of a collection to standard output')
    .argument('<collection>', 'its name in the schema, such as flights')
    .addOption(flag('--format <name>', 'how to write the documents').choices(EXPORT_FORMATS).default('ndjson'))
    .addOption(flag('--where <json>', 'only the documents that match this filter').argParser(parseFilter))
    .action((name: string, { format, where }: ExportFlags, command: Command) =>
      withExistingDatabase(command, (db) => exportTo(process.stdout, db, name, { format, where })),
    );
}

function parseFilter(text: string): unknown {
  const expected = 'It must be a JSON object, such as {"delay": {"gt": 60}}';
  let filter: unknown;
  try {
    filter = JSON.parse(text);
  } catch (error) {
    throw new InvalidArgumentError(`${expected}: ${messageOf(error)}.`);
  }
  if (isRecord(filter)) return filter;
  throw new InvalidArgumentError(`${expected}.`);
}

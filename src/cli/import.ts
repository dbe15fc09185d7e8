import type { Command } from 'commander';
import { grouped } from '../errors/phrases.js';
import { importFile } from '../files/import.js';
import { databaseCommand, withDatabase } from './flags.js';
import { withProgress } from './progress.js';

export function importCommand(): Command {
  return databaseCommand('import', 'add the documents of a file to a collection, all or nothing')
    .argument('<collection>', 'its name in the schema, such as flights')
    .argument('<file>', 'a JSON array of objects, or NDJSON')
    .action((name: string, file: string, _flags: unknown, command: Command) =>
      withDatabase(command, async (db) => {
        const count = await withProgress(name, (onProgress) => importFile(db, name, file, { onProgress }));
        console.log(`Imported ${grouped(count)} ${count === 1 ? 'document' : 'documents'} into ${name}.`);
      }),
    );
}

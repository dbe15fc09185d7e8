import type { Command } from 'commander';
import { printModule } from '../files/infer/print.js';
import { inferFrom, withDataFiles } from './data-files.js';
import { withFileFlags } from './file-flags.js';
import { databaseCommand } from './flags.js';

export function inferCommand(): Command {
  return withFileFlags(databaseCommand('infer', 'print a schema module for data files'))
    .argument('<files...>', 'CSV, TSV, JSON or NDJSON, gzipped or not; - for standard input')
    .action(async (paths: string[], _flags: unknown, command: Command) => {
      const { collections } = await withDataFiles(command, paths, (files) => inferFrom(command, files));
      process.stdout.write(printModule(collections));
    });
}

import type { Command } from 'commander';
import { inferFrom, withDataFiles, withFileArguments } from './data-files.js';
import { type DatabaseFlags, databaseCommand } from './flags.js';
import { loadSchema } from './schema-file.js';

export function sdlCommand(): Command {
  return withFileArguments(databaseCommand('sdl', 'print the GraphQL schema')).action(
    async (paths: string[], flags: DatabaseFlags, command: Command) => {
      const { printSdl } = await import('../graphql/schema.js');
      const { schema } =
        paths.length > 0 && flags.schema === undefined
          ? await withDataFiles(command, paths, (files) => inferFrom(command, files))
          : { schema: await loadSchema(flags.schema) };
      console.log(printSdl(schema).trimEnd());
    },
  );
}

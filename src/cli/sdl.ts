import type { Command } from 'commander';
import { type DatabaseFlags, databaseCommand } from './flags.js';
import { loadSchema } from './schema-file.js';

export function sdlCommand(): Command {
  return databaseCommand('sdl', 'print the GraphQL schema').action(async ({ schema }: DatabaseFlags) => {
    const { printSdl } = await import('../graphql/schema.js');
    console.log(printSdl(await loadSchema(schema)).trimEnd());
  });
}

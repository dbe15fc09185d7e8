import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { badInput } from '../errors/canopy-error.js';
import { readText, systemReason } from '../files/read.js';
import type { Database } from '../index.js';
import { loadFiles, warnNotWrittenBack, withDataFiles, withFileArguments, withServedData } from './data-files.js';
import { databaseCommand, flag, replicaFlag, wholeNumber } from './flags.js';
import { operationsOptionsOf, withOperationsFlags } from './operations-flags.js';
import { stopSignal } from './run.js';
import { securityOptionsOf, withSecurityFlags } from './security-flags.js';

interface ServeFlags {
  readonly schema?: string;
  readonly port: number;
  readonly host: string;
  readonly examples?: string;
  readonly watch?: boolean;
}

const NOTHING_TO_WATCH =
  '--watch reloads a schema file, not data files. Write one with canopyql infer, and name it with --schema.';

/** Unless data files are given, `prepare` runs on the open database before the server listens. */
export function serveCommand(prepare?: (db: Database) => Promise<void>): Command {
  const command = withFileArguments(
    databaseCommand('serve', 'serve the GraphQL API, and print its URL once it answers'),
  )
    .addOption(flag('--port <n>', 'port to listen on; 0 picks one').default(4000).argParser(wholeNumber(0, 65_535)))
    .addOption(flag('--host <address>', 'address to listen on').default('127.0.0.1'))
    .addOption(replicaFlag())
    .addOption(flag('--examples <folder>', 'folder of .graphql files for GraphiQL to open as tabs'))
    .addOption(flag('--watch', 'reload when the schema, or a local module that it imports, changes'));
  return withOperationsFlags(withSecurityFlags(command)).action(
    async (paths: string[], { schema, port, host, examples, watch }: ServeFlags) => {
      const graphiql = examples === undefined ? undefined : { tabs: await readTabs(examples) };
      const options = { port, host, graphiql, ...securityOptionsOf(command), ...operationsOptionsOf(command) };
      const ready = async (db: Database): Promise<void> =>
        paths.length > 0 ? warnNotWrittenBack(command) : prepare?.(db);
      if (watch) {
        if (paths.length > 0 && schema === undefined) throw badInput(NOTHING_TO_WATCH);
        const { serveWatching } = await import('./watch.js');
        return serveWatching(command, options, async (db) => {
          await withDataFiles(command, paths, (files) => loadFiles(command, db, files));
          await ready(db);
        });
      }
      return withServedData(command, paths, async (db) => {
        await ready(db);
        const { serve } = await import('../server/index.js');
        const server = await serve(db, options);
        const stopped = stopSignal();
        console.log(server.url);
        await stopped;
        await server.close();
      });
    },
  );
}

function readTabs(folder: string): Promise<{ query: string }[]> {
  try {
    const names = readdirSync(folder).filter((name) => name.endsWith('.graphql'));
    return Promise.all(names.sort().map(async (name) => ({ query: await readText(join(folder, name)) })));
  } catch (error) {
    throw badInput(`--examples: ${folder} cannot be read: ${systemReason(error)}.`);
  }
}

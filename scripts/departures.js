// `npm run example:departures`: builds the departures board, and serves it with the flights API on one origin.
import { join } from 'node:path';
import { runStep } from './packages.js';
import { folder } from './set-up-departures.js';

process.env.CANOPYQL_SCHEMA ??= 'schema/flights.ts';

// These exist only once the set-up has run.
const { default: express } = await import('express');
const { databaseCommand, flag, wholeNumber, withServableDatabase } = await import('../dist/cli/flags.js');
const { run, stopSignal } = await import('../dist/cli/run.js');
const { createHandler } = await import('../dist/server/index.js');
const { listen } = await import('../dist/server/serve.js');
const { loadOnce } = await import('./load-once.js');

const PAGE_PATH = '/departures/';

async function serveBoard(db, port) {
  runStep(folder, 'Building the page', 'node node_modules/vite/bin/vite.js build');
  await loadOnce(db);

  const api = createHandler(db);
  const app = express();
  app.all('/graphql', api);
  app.use(PAGE_PATH, express.static(join(folder, 'dist')));
  const server = await listen(Object.assign(app, { upgrade: api.upgrade, close: api.close }), { port });

  const stopped = stopSignal();
  console.log(new URL(PAGE_PATH, server.url).href);
  await stopped;
  await server.close();
}

await run(
  databaseCommand('npm run example:departures --', 'serve the departures board, and print its URL')
    .addOption(flag('--port <n>', 'port to listen on; 0 picks one').default(4001).argParser(wholeNumber(0, 65_535)))
    .action(({ port }, command) => withServableDatabase(command, (db) => serveBoard(db, port))),
);

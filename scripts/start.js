// `npm start`: `canopyql serve` on the flights schema, after a first run has loaded the data.
import './set-up.js';

process.env.CANOPYQL_SCHEMA ??= 'schema/flights.ts';
process.env.CANOPYQL_EXAMPLES ??= 'examples/flights';

// These exist only once the set-up has run.
const { run } = await import('../dist/cli/run.js');
const { serveCommand } = await import('../dist/cli/serve.js');
const { loadOnce } = await import('./load-once.js');

await run(serveCommand(loadOnce).name('npm start --'));

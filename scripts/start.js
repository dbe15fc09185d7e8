// `npm start`: `canopyql serve` on the flights schema, after a first run has loaded the data.
import './set-up.js';

process.env.CANOPYQL_SCHEMA ??= 'schema/flights.ts';
process.env.CANOPYQL_EXAMPLES ??= 'examples/flights';

// These exist only once the set-up has run.
const { run } = await import('../dist/cli/run.js');
const { serveCommand } = await import('../dist/cli/serve.js');
const { withProgress } = await import('../dist/cli/progress.js');
const { importDocuments } = await import('../dist/database/import.js');
const { CanopyError } = await import('../dist/errors/canopy-error.js');
const { grouped } = await import('../dist/errors/phrases.js');
const { runOperation } = await import('../dist/graphql/run.js');

async function isFilled(db, name) {
  const { data, errors } = await runOperation(db, { query: `{ ${name} { totalCount } }` });
  if (errors) throw new CanopyError(errors[0].extensions.code, errors[0].message);
  return data[name].totalCount > 0;
}

/** An import is all or nothing, and flights come last. So a load that was cut short resumes at the first empty one. */
async function loadOnce(db) {
  if (await isFilled(db, 'flights')) return;
  console.error('Loading US airports (FAA), routes and flights (BTS). This happens once.');
  const { flightData } = await import('./flight-data.js');
  for (const [name, batches] of flightData()) {
    if (await isFilled(db, name)) continue;
    const count = await withProgress(name, (onProgress) => importDocuments(db, name, batches, { onProgress }));
    console.error(`Loaded ${grouped(count)} ${name}.`);
  }
}

await run(serveCommand(loadOnce).name('npm start --'));

// Fills an empty database with the flight data. Import it only once the set-up has run.
import { withProgress } from '../dist/cli/progress.js';
import { importDocuments } from '../dist/database/import.js';
import { CanopyError } from '../dist/errors/canopy-error.js';
import { grouped } from '../dist/errors/phrases.js';
import { runOperation } from '../dist/graphql/run.js';

async function isFilled(db, name) {
  const { data, errors } = await runOperation(db, { query: `{ ${name} { totalCount } }` });
  if (errors) throw new CanopyError(errors[0].extensions.code, errors[0].message);
  return data[name].totalCount > 0;
}

/** An import is all or nothing, and flights come last. So a load that was cut short resumes at the first empty one. */
export async function loadOnce(db) {
  if (await isFilled(db, 'flights')) return;
  console.error('Loading US airports (FAA), routes and flights (BTS). This happens once.');
  const { flightData } = await import('./flight-data.js');
  for (const [name, batches] of flightData()) {
    if (await isFilled(db, name)) continue;
    const count = await withProgress(name, (onProgress) => importDocuments(db, name, batches, { onProgress }));
    console.error(`Loaded ${grouped(count)} ${name}.`);
  }
}

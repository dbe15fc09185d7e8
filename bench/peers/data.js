// The NDJSON files that every contender loads, made once and kept in the scratch folder.
import { createReadStream, createWriteStream, existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { ROWS, scratchDir } from './config.js';

export const dataFile = (table) => join(scratchDir('data'), `${table}.ndjson`);

const FLAT = {
  flights: (flight) => flight,
  airports: ({ iata, name, city, state, country, location }) => ({
    iata,
    name,
    city: city ?? 'NA',
    state: state ?? 'NA',
    country,
    latitude: location.lat,
    longitude: location.lon,
  }),
};

export async function ensureData() {
  const { flightData } = await import('../../scripts/flight-data.js');
  for (const [table, flat] of Object.entries(FLAT)) {
    const file = dataFile(table);
    if (existsSync(file)) continue;
    async function* lines(batches) {
      for await (const batch of batches) yield batch.map(({ value }) => `${JSON.stringify(flat(value))}\n`).join('');
    }
    await pipeline(flightData(ROWS).get(table), lines, createWriteStream(`${file}.tmp`));
    renameSync(`${file}.tmp`, file);
  }
}

/** Yields a table's rows in arrays of up to `size`. */
export async function* readBatches(table, size = 10_000) {
  let batch = [];
  for await (const line of createInterface({ input: createReadStream(dataFile(table)) })) {
    if (batch.push(JSON.parse(line)) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length) yield batch;
}

export async function readAll(table) {
  const batches = [];
  for await (const batch of readBatches(table)) batches.push(batch);
  return batches.flat();
}

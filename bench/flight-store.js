// A data folder of real flights, made as a user would make it: by `canopyql import`.
import { spawnSync } from 'node:child_process';
import { createWriteStream, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { flightData } from '../scripts/flight-data.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
export const [MAIN, SCHEMA] = [path('../dist/cli/main.js'), path('../schema/flights.ts')];
const PROBE = new URL('usage-probe.js', import.meta.url).href;
export const IMPORT_HEAP_MB = 512;

// No value of a flight needs quotes.
const FORMATS = {
  ndjson: { header: () => '', line: (flight) => `${JSON.stringify(flight)}\n` },
  csv: { header: (flight) => `${Object.keys(flight)}\n`, line: (flight) => `${Object.values(flight)}\n` },
};

export async function loadFlights(folder, size, format = 'ndjson') {
  const [file, data] = [join(folder, `${size}.${format}`), join(folder, `${size}-${format}`)];
  const { header, line } = FORMATS[format];
  async function* lines(batches) {
    let isFirst = true;
    for await (const batch of batches) {
      if (isFirst) yield header(batch[0].value);
      isFirst = false;
      yield batch.map(({ value }) => line(value)).join('');
    }
  }
  await pipeline(flightData(size).get('flights'), lines, createWriteStream(file));
  const began = performance.now();
  const node = [`--max-old-space-size=${IMPORT_HEAP_MB}`, '--import', PROBE];
  const args = [...node, MAIN, 'import', 'flights', file, '--schema', SCHEMA, '--data', data];
  const { status, output } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2, 'pipe'], encoding: 'utf8' });
  if (status !== 0) throw new Error(`The import of ${size} flights failed.`);
  const loadMs = performance.now() - began;
  const bytes = readdirSync(data).reduce((sum, name) => sum + statSync(join(data, name)).blocks * 512, 0);
  return { size, data, loadMs, bytes, ...JSON.parse(output[3]) };
}

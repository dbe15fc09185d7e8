// A data folder of real flights, made as a user would make it: by `canopyql import`.
import { execFileSync } from 'node:child_process';
import { createWriteStream, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { flightData } from '../scripts/flight-data.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
export const [MAIN, SCHEMA] = [path('../dist/cli/main.js'), path('../schema/flights.ts')];

export async function loadFlights(folder, size) {
  const [file, data] = [join(folder, `${size}.ndjson`), join(folder, String(size))];
  async function* lines(batches) {
    for await (const batch of batches) yield batch.map(({ value }) => `${JSON.stringify(value)}\n`).join('');
  }
  await pipeline(flightData(size).get('flights'), lines, createWriteStream(file));
  const began = performance.now();
  execFileSync(process.execPath, [MAIN, 'import', 'flights', file, '--schema', SCHEMA, '--data', data], {
    stdio: ['ignore', 2, 2],
  });
  const loadMs = performance.now() - began;
  const bytes = readdirSync(data).reduce((sum, name) => sum + statSync(join(data, name)).blocks * 512, 0);
  return { size, data, loadMs, bytes };
}

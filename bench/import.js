// Does an import take time in proportion to its file, in a heap that does not grow with it?
import { spawnSync } from 'node:child_process';
import { createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { grouped } from '../dist/errors/phrases.js';
import { flightData } from '../scripts/flight-data.js';

const SIZES = [1_000_000, 3_000_000];
const TARGETS = { ratio: 3.5, heapMb: 512 };

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const [MAIN, SCHEMA] = [path('../dist/cli/main.js'), path('../schema/flights.ts')];
const NODE_FLAGS = [
  `--max-old-space-size=${TARGETS.heapMb}`,
  '--import',
  new URL('usage-probe.js', import.meta.url).href,
];

async function* lines(batches) {
  for await (const batch of batches) yield batch.map(({ value }) => `${JSON.stringify(value)}\n`).join('');
}

function measure(file, size) {
  const args = [...NODE_FLAGS, MAIN, 'import', 'flights', file, '--schema', SCHEMA, '--data', `${file}.data`];
  const began = performance.now();
  const { status, output } = spawnSync(process.execPath, args, {
    stdio: ['ignore', 'pipe', 2, 'pipe'],
    encoding: 'utf8',
  });
  const seconds = (performance.now() - began) / 1000;
  if (status !== 0 || !output[1].includes(grouped(size))) throw new Error(`The import of ${grouped(size)} failed.`);
  return { seconds, fileMb: statSync(file).size / 1e6, load: loadavg()[0], ...JSON.parse(output[3]) };
}

function miss(target) {
  console.error(`Missed: ${target}.`);
  process.exitCode = 1;
}

const folder = mkdtempSync(join(tmpdir(), 'canopyql-bench-'));
try {
  const fileOf = (size) => join(folder, `${size}.ndjson`);
  for (const size of SIZES) await pipeline(flightData(size).get('flights'), lines, createWriteStream(fileOf(size)));
  const runs = SIZES.map((size) => measure(fileOf(size), size));

  const ratio = (figure) => runs[1][figure] / runs[0][figure];
  const report = (name, figure, format) =>
    console.log(`| ${name} | ${runs.map((run) => format(run[figure])).join(' | ')} | ${ratio(figure).toFixed(2)} |`);
  console.log(`| Flights | ${SIZES.map(grouped).join(' | ')} | Ratio |\n| --- | ---: | ---: | ---: |`);
  report('File', 'fileMb', (mb) => `${mb.toFixed(0)} MB`);
  report('Elapsed time', 'seconds', (seconds) => `${seconds.toFixed(1)} s`);
  report('Processor time', 'cpuSeconds', (seconds) => `${seconds.toFixed(1)} s`);
  report('Peak heap', 'heapMb', (mb) => `${mb.toFixed(0)} MB`);
  report('Load average', 'load', (load) => load.toFixed(1));
  console.log(`\n${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
  if (ratio('seconds') > TARGETS.ratio) miss(`elapsed time has a ratio over ${TARGETS.ratio}`);
  if (runs.some(({ heapMb }) => heapMb > TARGETS.heapMb)) miss(`the heap is over ${TARGETS.heapMb} MB`);
} finally {
  rmSync(folder, { recursive: true });
}

// What does it cost to migrate a large collection? Renames a field of 1,000,000 real flights, which have four indexes.
// The migration runs in a process of its own, so that the load leaves no garbage in its heap.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { GCProfiler } from 'node:v8';
import { checkDatabase } from '../dist/database/check.js';
import { importDocuments } from '../dist/database/import.js';
import { collection, defineSchema, f, open } from '../dist/index.js';
import { flightData } from '../scripts/flight-data.js';

const SIZE = 1_000_000;
const megabytes = (bytes) => Math.round(bytes / 1e6);
const fileSize = (data) => megabytes(statSync(join(data, 'data.mdb')).size);

function schemaWith(delay, versions) {
  const flights = collection('Flight', {
    fields: { date: f.dateTime(), [delay]: f.int(), distance: f.int(), origin: f.string(), destination: f.string() },
    indexes: { date: 'date', delay, originDelay: ['origin', delay], destination: 'destination' },
  });
  return defineSchema({ collections: { flights }, ...versions });
}

async function load(data) {
  const db = await open(schemaWith('delay'), { data });
  for (const [name, batches] of flightData(SIZE)) if (name === 'flights') await importDocuments(db, name, batches);
  await db.close();
}

async function migrate(data) {
  const migrations = { 2: { transform: { flights: (old) => ({ ...old, minutesLate: old.delay }) } } };
  const [profiler, before, started] = [new GCProfiler(), fileSize(data), performance.now()];
  profiler.start();
  const db = await open(schemaWith('minutesLate', { version: 2, migrations }), { data });
  const seconds = (performance.now() - started) / 1000;
  const { user, system } = process.cpuUsage();
  // The heap is at its fullest just before a collection.
  const peak = Math.max(...profiler.stop().statistics.map(({ beforeGC }) => beforeGC.heapStatistics.usedHeapSize));
  const { documents, problemCount } = await checkDatabase(db);
  await db.close();
  console.table({
    Documents: documents,
    'Time (s)': Number(seconds.toFixed(1)),
    'CPU time (s)': Number(((user + system) / 1e6).toFixed(1)),
    'Peak heap (MB)': megabytes(peak),
    'File before (MB)': before,
    'File after (MB)': fileSize(data),
    'Load average': Number(loadavg()[0].toFixed(1)),
    Problems: problemCount,
  });
  if (problemCount > 0 || documents !== SIZE) process.exitCode = 1;
}

if (process.argv[2]) await migrate(process.argv[2]);
else {
  const data = mkdtempSync(join(tmpdir(), 'canopyql-bench-'));
  try {
    await load(data);
    execFileSync(process.execPath, [fileURLToPath(import.meta.url), data], { stdio: 'inherit' });
  } finally {
    rmSync(data, { recursive: true });
  }
}

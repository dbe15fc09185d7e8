// Loaded into a command under test, to report on descriptor 3 what it used. A heap is fullest just before a collection.
import { writeSync } from 'node:fs';
import { GCProfiler } from 'node:v8';

const profiler = new GCProfiler();
profiler.start();

process.on('exit', () => {
  const heaps = profiler.stop().statistics.map(({ beforeGC }) => beforeGC.heapStatistics.usedHeapSize);
  const heapBytes = heaps.reduce((most, bytes) => Math.max(most, bytes), process.memoryUsage().heapUsed);
  const { user, system } = process.cpuUsage();
  writeSync(3, JSON.stringify({ cpuSeconds: (user + system) / 1e6, heapMb: heapBytes / 1e6 }));
});

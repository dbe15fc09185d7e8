// How the benchmarks sum up, print and keep what they measure.
import { mkdirSync, writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median, with half the range as a share of it. */
export function withSpread(values) {
  const half = (Math.max(...values) - Math.min(...values)) / 2;
  return `${figure(median(values))} ±${Math.round((100 * half) / median(values))}%`;
}

export const figure = (n) => n.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export const table = (head, rows) =>
  [head, head.map((_, column) => (column ? '---:' : '---')), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');

export const machine = () =>
  `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, load ${loadavg()[0].toFixed(1)}`;

export const resultsFile = (name) => fileURLToPath(new URL(`results/${name}.json`, import.meta.url));

export function saveResults(name, results) {
  const file = resultsFile(name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify({ date: new Date(), machine: machine(), ...results }, null, 2));
}

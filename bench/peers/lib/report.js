// A run's JSON as Markdown tables, with each ratio beside its target.
import { figure, median, table, withSpread } from '../../figures.js';

export const PEERS = ['postgraphile', 'drizzle', 'handwritten'];

/** `times` is the least ratio to the best peer, or to `against`. */
export const TARGETS = {
  get: { title: 'One document', times: 4 },
  page: { title: 'Page of 20', times: 4 },
  count: { title: 'Count of a range', times: 100 },
  minmax: { title: 'Min and max', times: 4 },
  pageTotal: { title: 'Page with its total', times: 75 },
  nested: { title: 'Page with two relations', times: 3 },
  offset: { title: 'Page at a deep offset', times: 40 },
  average: { title: 'Average over a range', times: 15 },
  insert: { title: 'Durable insert', times: 2 },
  update: { title: 'Durable update', times: 2 },
  hot: { title: 'One hot document', times: 1, against: ['postgraphile'] },
};

const all = (rounds, key) => rounds.map((round) => round[key]);
export const middle = (rounds, key) => median(all(rounds, key));
const verdict = (met) => (met ? 'met' : '**missed**');

/** Our median rate over that of the fastest of `peers`; undefined unless both sides ran. */
export function ratioOf(cells, peers = PEERS) {
  const rates = peers.filter((name) => cells[name]).map((name) => middle(cells[name], 'rate'));
  return cells.canopyql && rates.length > 0 ? middle(cells.canopyql, 'rate') / Math.max(...rates) : undefined;
}

function rateTarget(cells, { times, against }) {
  const [best, ratio] = [ratioOf(cells), ratioOf(cells, against)];
  if (ratio === undefined) return ['', ''];
  return [
    `${figure(best)}×`,
    `${times}×${against ? ` ${against} (${figure(ratio)}×)` : ''}: ${verdict(ratio >= times)}`,
  ];
}

function tailTarget(cells) {
  if (ratioOf(cells) === undefined) return [''];
  const tails = PEERS.filter((name) => cells[name]).map((name) => middle(cells[name], 'p99'));
  return [verdict(middle(cells.canopyql, 'p99') < Math.min(...tails))];
}

function grid({ contenders, workloads }, heads, format, target) {
  const names = Object.keys(contenders);
  const rows = Object.entries(workloads).map(([key, cells]) => [
    TARGETS[key].title,
    ...names.map((name) => (cells[name] ? format(cells[name]) : 'n/a')),
    ...target(cells, TARGETS[key]),
  ]);
  return table([heads[0], ...names, ...heads.slice(1)], rows);
}

function mixedTable({ alone, writing }) {
  const kept = middle(writing, 'rate') / middle(alone, 'rate');
  const row = (name, rounds) => [name, withSpread(all(rounds, 'rate')), figure(middle(rounds, 'p99'))];
  return table(
    ['Page of 20', 'Requests a second', 'p99, ms', 'Rate kept', 'Target'],
    [
      [...row('Alone', alone), '', ''],
      [
        ...row(`Under ${figure(middle(writing, 'writeRate'))} writes a second`, writing),
        figure(kept),
        `0.5: ${verdict(kept >= 0.5)}`,
      ],
    ],
  );
}

function resourceTable({ contenders }) {
  const { canopyql, postgraphile } = contenders;
  const row = (title, key, unit, hasTarget) => {
    const ratio = hasTarget && canopyql && postgraphile && canopyql[key] / postgraphile[key];
    const cells = Object.values(contenders).map((result) => {
      const earlier = key === 'loadSeconds' && result.loadedEarlier ? ' (earlier run)' : '';
      return result[key] ? figure(result[key] / unit) + earlier : 'n/a';
    });
    return [title, ...cells, ratio ? `${figure(ratio)}×: ${verdict(ratio <= 1)}` : ''];
  };
  return table(
    ['Cost', ...Object.keys(contenders), 'At most PostgreSQL’s'],
    [
      row('Load, s', 'loadSeconds', 1, true),
      row('Disk, MiB', 'diskBytes', 2 ** 20, true),
      row('Start, s', 'startSeconds', 1),
      row('Memory, MiB', 'memoryBytes', 2 ** 20),
    ],
  );
}

export const conditions = ({ rows, connections, rounds, seconds }) =>
  `${rows.toLocaleString('en-US')} flights, ${connections} connections, median of ${rounds} rounds of ${seconds} s`;

export function report(run) {
  const latency = (rounds) => `${figure(middle(rounds, 'p50'))} / ${figure(middle(rounds, 'p99'))}`;
  return [
    `${conditions(run)}; ${run.machine}.`,
    grid(run, ['Requests a second', 'To best peer', 'Target'], (rounds) => withSpread(all(rounds, 'rate')), rateTarget),
    grid(run, ['p50 / p99, ms', 'p99 below every peer’s'], latency, tailTarget),
    run.mixed && mixedTable(run.mixed),
    resourceTable(run),
    run.failures.map((failure) => `- Failed: ${failure}`).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}

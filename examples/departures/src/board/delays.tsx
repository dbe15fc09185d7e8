import { useSubscription } from '@apollo/client/react';
import { grouped, LATE, toneOf, VERY_LATE } from '../format.js';
import { DelaysDocument, type DelaysSubscription, type FlightWhere } from '../generated.js';
import { Failure, Loading } from './notices.js';
import { useLast } from './use-last.js';

type Summary = DelaysSubscription['flights'];

const BANDS = [
  { label: 'Early', from: Number.NEGATIVE_INFINITY, to: 0 },
  { label: '0–14', from: 0, to: LATE },
  { label: '15–29', from: LATE, to: 30 },
  { label: '30–59', from: 30, to: VERY_LATE },
  { label: '60–119', from: VERY_LATE, to: 120 },
  { label: '120+', from: 120, to: Number.POSITIVE_INFINITY },
];

export function Delays({ where }: { where: FlightWhere }) {
  const { data, loading, error, restart } = useSubscription(DelaysDocument, {
    variables: { where },
    fetchPolicy: 'no-cache',
  });
  const summary = useLast(data)?.flights;

  return (
    <section className="panel delays" aria-label="Delays" aria-busy={loading}>
      {error && <Failure title="The delays did not load" error={error} onRetry={restart} />}
      {!error && !summary && <Loading what="delays" />}
      {!error && summary && (
        <>
          <Figures summary={summary} />
          <Chart summary={summary} />
        </>
      )}
    </section>
  );
}

function Figures({ summary }: { summary: Summary }) {
  const { totalCount, avg, max } = summary;
  const figures = [
    { label: 'Flights', value: grouped(totalCount) },
    {
      label: `Within ${LATE} min`,
      value: totalCount ? ((100 * countBelow(summary, LATE)) / totalCount).toFixed(0) : undefined,
      unit: '%',
    },
    { label: 'Mean delay', value: avg.delay?.toFixed(1), unit: 'min' },
    { label: 'Longest delay', value: max.delay?.toLocaleString('en-US'), unit: 'min' },
  ];
  return (
    <dl>
      {figures.map(({ label, value, unit }) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>
            {value ?? '–'} {value && <small>{unit}</small>}
          </dd>
        </div>
      ))}
    </dl>
  );
}

function Chart({ summary }: { summary: Summary }) {
  const bars = BANDS.map((band) => ({ ...band, count: countBelow(summary, band.to) - countBelow(summary, band.from) }));
  const tallest = Math.max(1, ...bars.map(({ count }) => count));
  return (
    <figure>
      <figcaption>Flights by minutes of delay</figcaption>
      <ol>
        {bars.map(({ label, from, count }) => (
          <li key={label} aria-label={`${label}: ${count}`}>
            <b>{grouped(count)}</b>
            <span className={`bar ${toneOf(from)}`} style={{ height: `${(80 * count) / tallest}%` }} />
            <small>{label}</small>
          </li>
        ))}
      </ol>
    </figure>
  );
}

/** The groups are the first 1,000 delays in ascending order. Any flights beyond them belong to the last band. */
function countBelow({ groups, totalCount }: Summary, delay: number): number {
  if (delay === Number.POSITIVE_INFINITY) return totalCount;
  return groups.reduce((sum, group) => sum + ((group.key.delay ?? 0) < delay ? group.totalCount : 0), 0);
}

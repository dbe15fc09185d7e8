import { useSubscription } from '@apollo/client/react';
import { useEffect } from 'react';
import { type DepartureFragment, PageDocument } from '../generated.js';
import { Failure, Loading, NoFlights } from './notices.js';
import { Pager } from './pager.js';
import { Row } from './row.js';
import { useLast } from './use-last.js';
import { EVERY_FLIGHT, ORDERS, type View, whereOf } from './view.js';

const PAGE_SIZE = 10;

interface Props {
  view: View;
  /** The ids of the flights that are being edited or saved. */
  busy: readonly number[];
  onView(view: View): void;
  onEdit(flight: DepartureFragment): void;
}

export function Flights({ view, busy, onView, onEdit }: Props) {
  const offset = (view.page - 1) * PAGE_SIZE;
  const { data, loading, error, restart } = useSubscription(PageDocument, {
    variables: { where: whereOf(view), orderBy: ORDERS[view.order] ?? [], first: PAGE_SIZE, offset },
  });
  const flights = useLast(data)?.flights;
  const pages = Math.max(1, Math.ceil((flights?.totalCount ?? 0) / PAGE_SIZE));

  // Someone else's change can empty the last page.
  useEffect(() => {
    if (data && view.page > pages) onView({ ...view, page: pages });
  }, [data, view, pages, onView]);

  function content() {
    if (error) return <Failure title="The flights did not load" error={error} onRetry={restart} />;
    if (!flights) return <Loading what="flights" />;
    if (flights.totalCount === 0) return <NoFlights onClear={() => onView(EVERY_FLIGHT)} />;
    return (
      <>
        <table>
          <thead>
            <tr>
              <th>Time</th>
              <th>Destination</th>
              <th className="wide">From</th>
              <th className="wide">Flight</th>
              <th colSpan={2}>Status</th>
            </tr>
          </thead>
          <tbody>
            {flights.nodes.map((flight) => (
              <Row key={flight.id} sent={flight} busy={busy.includes(flight.id)} onEdit={onEdit} />
            ))}
          </tbody>
        </table>
        <Pager page={view.page} pages={pages} total={flights.totalCount} onPage={(page) => onView({ ...view, page })} />
      </>
    );
  }

  return (
    <section className="panel flights" aria-label="Flights" aria-busy={loading}>
      {content()}
    </section>
  );
}

import { useFragment } from '@apollo/client/react';
import { useAirports } from '../airports.js';
import { dayOf, delayText, timeOf, toneOf } from '../format.js';
import { type DepartureFragment, DepartureFragmentDoc } from '../generated.js';

interface Props {
  sent: DepartureFragment;
  busy: boolean;
  onEdit(flight: DepartureFragment): void;
}

export function Row({ sent, busy, onEdit }: Props) {
  // A subscription gives only what the server sent. The cache also has the optimistic update.
  const cached = useFragment({ fragment: DepartureFragmentDoc, from: sent });
  const flight = cached.complete ? cached.data : sent;
  const { cityOf } = useAirports();

  return (
    <tr aria-busy={busy}>
      <td>
        <time dateTime={flight.date}>{timeOf(flight.date)}</time> <small className="wide">{dayOf(flight.date)}</small>
      </td>
      <td>
        <strong>{cityOf(flight.destination)}</strong> <small className="wide">{flight.destination}</small>
      </td>
      <td className="code wide">{flight.origin}</td>
      <td className="code wide">{flight.id}</td>
      <td>
        {/* A new key restarts the animation. */}
        <span key={flight.delay} className={`status ${toneOf(flight.delay)}`}>
          {delayText(flight.delay)}
        </span>
      </td>
      <td>
        <button
          type="button"
          className="quiet"
          aria-label={`Edit flight ${flight.id}`}
          aria-disabled={busy}
          onClick={() => busy || onEdit(flight)}
        >
          Edit
        </button>
      </td>
    </tr>
  );
}

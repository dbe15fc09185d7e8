import { useState } from 'react';
import { AirportOptions, useAirports } from '../airports.js';
import type { DepartureFragment } from '../generated.js';
import type { Draft } from './draft.js';
import { FormDialog } from './form-dialog.js';

const MINUTES_A_WEEK = 7 * 24 * 60;

interface Props {
  flight: DepartureFragment;
  draft: Draft;
  failure?: string;
  onSave(draft: Draft): void;
  onCancel(): void;
}

export function FlightForm({ flight, draft, failure, onSave, onCancel }: Props) {
  const { destinations, cityOf } = useAirports();
  const [destination, setDestination] = useState(draft.destination);
  const minute = draft.date.slice(0, 'YYYY-MM-DDThh:mm'.length);

  function submit(values: FormData) {
    const typed = values.get('date');
    // The input has no seconds, so a time that was left alone must not count as an edit.
    const date = typed === minute ? draft.date : new Date(`${typed}Z`).toISOString();
    onSave({ delay: Number(values.get('delay')), destination, date });
  }

  return (
    <FormDialog
      title={`Flight ${flight.id}`}
      description={`${cityOf(flight.origin)} to ${cityOf(flight.destination)}`}
      onSubmit={submit}
      onCancel={onCancel}
    >
      <label>
        Delay in minutes
        <input
          name="delay"
          type="number"
          required
          min={-MINUTES_A_WEEK}
          max={MINUTES_A_WEEK}
          defaultValue={draft.delay}
          onFocus={({ target }) => target.select()}
        />
      </label>
      <label>
        Destination
        <select value={destination} onChange={({ target }) => setDestination(target.value)}>
          <AirportOptions airports={destinations} selected={destination} />
        </select>
      </label>
      <label>
        Departure
        <input name="date" type="datetime-local" required max="9999-12-31T23:59" defaultValue={minute} />
      </label>
      {failure && (
        <p className="very-late" role="alert">
          {failure}
        </p>
      )}
    </FormDialog>
  );
}

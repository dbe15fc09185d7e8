import type { ChangeEvent } from 'react';
import { AirportOptions, useAirports } from '../airports.js';
import { ORDERS, STATUSES, type View } from './view.js';

export function Filters({ view, onChange }: { view: View; onChange(view: View): void }) {
  const { origins, destinations } = useAirports();
  const bind = (name: Exclude<keyof View, 'page'>) => ({
    value: view[name],
    onChange: ({ target }: ChangeEvent<HTMLSelectElement>) => onChange({ ...view, [name]: target.value, page: 1 }),
  });
  const optionsOf = (choices: object) => Object.keys(choices).map((label) => <option key={label}>{label}</option>);

  return (
    <search className="filters">
      <label>
        From
        <select {...bind('origin')}>
          <option value="">All airports</option>
          <AirportOptions airports={origins} selected={view.origin} />
        </select>
      </label>
      <label>
        To
        <select {...bind('destination')}>
          <option value="">Anywhere</option>
          <AirportOptions airports={destinations} selected={view.destination} />
        </select>
      </label>
      <label>
        Delay
        <select {...bind('status')}>{optionsOf(STATUSES)}</select>
      </label>
      <label>
        Order
        <select {...bind('order')}>{optionsOf(ORDERS)}</select>
      </label>
    </search>
  );
}

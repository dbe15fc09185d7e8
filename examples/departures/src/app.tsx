import { useReactiveVar } from '@apollo/client/react';
import { useState } from 'react';
import { useAirports } from './airports.js';
import { Delays } from './board/delays.js';
import { Filters } from './board/filters.js';
import { Flights } from './board/flights.js';
import { Failure } from './board/notices.js';
import { EVERY_FLIGHT, type View, whereOf } from './board/view.js';
import { connection } from './client.js';
import { Editor } from './editor/editor.js';
import type { DepartureFragment } from './generated.js';

export function App() {
  const [view, setView] = useState<View>({ ...EVERY_FLIGHT, origin: 'SFO' });
  // Each flight as it was when its form opened. There are several while earlier edits are still being saved.
  const [edits, setEdits] = useState<readonly DepartureFragment[]>([]);
  const airports = useAirports();
  const status = useReactiveVar(connection);

  return (
    <main>
      <header>
        <h1>Departures</h1>
        <p>{view.origin ? airports.nameOf(view.origin) : 'All airports'}</p>
        <output className={`connection ${status.toLowerCase()}`} aria-label="Connection">
          {status}
        </output>
      </header>
      {airports.error && <Failure title="The airports did not load" error={airports.error} onRetry={airports.retry} />}
      <Filters view={view} onChange={setView} />
      <div className="panels">
        <Flights
          view={view}
          busy={edits.map(({ id }) => id)}
          onView={setView}
          onEdit={(flight) => setEdits([...edits, flight])}
        />
        <Delays where={whereOf(view)} />
      </div>
      <footer>US flights of January 2001, from the Bureau of Transportation Statistics. Served by canopyql.</footer>
      {edits.map((flight) => (
        <Editor key={flight.id} flight={flight} onDone={() => setEdits((all) => all.filter((one) => one !== flight))} />
      ))}
    </main>
  );
}

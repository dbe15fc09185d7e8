import { useQuery } from '@apollo/client/react';
import { AirportsDocument, type PlaceFragment } from './generated.js';

/** One request serves every caller. Until it is answered, a code stands in for its name. */
export function useAirports() {
  const { data, error, refetch } = useQuery(AirportsDocument);
  const origins = data?.origins.nodes ?? [];
  const destinations = data?.destinations.nodes ?? [];
  const find = (code: string) => [...origins, ...destinations].find(({ iata }) => iata === code);
  return {
    origins,
    destinations,
    error,
    retry: () => void refetch(),
    nameOf: (code: string) => find(code)?.name ?? code,
    cityOf: (code: string) => find(code)?.city ?? code,
  };
}

/** Always offers `selected`, or the browser would show another airport in its place. */
export function AirportOptions({ airports, selected }: { airports: readonly PlaceFragment[]; selected: string }) {
  const labels = new Map(airports.map(({ iata, city, name }) => [iata, `${iata} · ${city ?? name}`]));
  if (selected && !labels.has(selected)) labels.set(selected, selected);
  return [...labels].map(([code, label]) => (
    <option key={code} value={code}>
      {label}
    </option>
  ));
}

// Real documents for schema/flights.ts, from vega-datasets: airports from the FAA, routes and flights from the BTS.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

/** The file is in order of time, and this many flights are those of 1 to 14 January 2001. */
export const TWO_WEEKS = 228_738;
const BATCH_SIZE = 5_000;
const EARTH_RADIUS_MILES = 3_958.8;

const dataFile = (name) => fileURLToPath(new URL(`../node_modules/vega-datasets/data/${name}`, import.meta.url));
const readCsv = (name) => parse(readFileSync(dataFile(name)), { columns: true });

/** Each collection's name with its rows for `importDocuments`, in the order in which to load them. */
export function flightData(flightCount = TWO_WEEKS) {
  const airports = readAirports();
  return new Map([
    ['airports', inBatches([airports])],
    ['routes', inBatches([readRoutes(airports)])],
    ['flights', inBatches(readFlights(flightCount))],
  ]);
}

function readAirports() {
  const known = (text) => (text === 'NA' ? null : text);
  return readCsv('airports.csv').map(({ iata, name, city, state, country, latitude, longitude }) => ({
    iata,
    name,
    city: known(city),
    state: known(state),
    country,
    location: { lat: Number(latitude), lon: Number(longitude) },
  }));
}

function readRoutes(airports) {
  const locations = new Map(airports.map(({ iata, location }) => [iata, location]));
  return readCsv('flights-airport.csv').map(({ origin, destination, count }) => ({
    origin,
    destination,
    miles: Math.round(milesBetween(locations.get(origin), locations.get(destination))),
    flightCount: Number(count),
  }));
}

/** The haversine formula. */
function milesBetween(a, b) {
  const radians = (degrees) => (degrees * Math.PI) / 180;
  const haversine = (degrees) => Math.sin(radians(degrees) / 2) ** 2;
  const h = haversine(b.lat - a.lat) + Math.cos(radians(a.lat)) * Math.cos(radians(b.lat)) * haversine(b.lon - a.lon);
  return 2 * EARTH_RADIUS_MILES * Math.asin(Math.sqrt(h));
}

/** The first `count` flights, one of the file's row groups at a time. */
async function* readFlights(count) {
  const file = await asyncBufferFromFile(dataFile('flights-3m.parquet'));
  const metadata = await parquetMetadataAsync(file);
  let id = 0;
  for (const group of metadata.row_groups) {
    if (id === count) return;
    const rowEnd = Math.min(count, id + Number(group.num_rows));
    const rows = await parquetReadObjects({ file, metadata, compressors, rowStart: id, rowEnd });
    yield rows.map(({ date, delay, distance, origin, destination }) => ({
      id: ++id,
      date: date.toISOString(),
      delay: Number(delay),
      distance: Number(distance),
      origin,
      destination,
    }));
  }
}

async function* inBatches(groups) {
  let line = 0;
  for await (const documents of groups) {
    for (let start = 0; start < documents.length; start += BATCH_SIZE) {
      yield documents.slice(start, start + BATCH_SIZE).map((value) => ({ value, line: ++line }));
    }
  }
}

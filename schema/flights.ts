/**
 * US airports, routes and flights: the schema that `npm start` serves.
 *
 * Airports are from the Federal Aviation Administration (FAA). Routes and flights are from the Bureau of
 * Transportation Statistics (BTS). All three come by way of the vega-datasets package.
 */
import { collection, defineSchema, f } from 'canopyql';

const airports = collection('Airport', {
  description: 'An airport in the United States or its territories. Source: FAA.',
  key: 'iata',
  fields: {
    iata: f.string().describe('The location code, such as SFO.'),
    name: f.string().caseInsensitive().describe('Compared and ordered without regard to case.'),
    city: f.string().optional(),
    state: f.string().optional().describe('The postal code of the state or territory, such as CA.'),
    country: f.string().default('USA'),
    location: f.object({
      lat: f
        .float()
        .check((degrees) => Math.abs(degrees) <= 90, 'must be between -90 and 90')
        .describe('Degrees north.'),
      lon: f
        .float()
        .check((degrees) => Math.abs(degrees) <= 180, 'must be between -180 and 180')
        .describe('Degrees east.'),
    }),
  },
  indexes: { name: 'name', stateCity: ['state', 'city'], lat: 'location.lat' },
});

const routes = collection('Route', {
  description: 'A pair of airports with a direct flight in 2008. Source: BTS.',
  key: ['origin', 'destination'],
  fields: {
    origin: f.string().describe('The code of the airport where the route starts.'),
    destination: f.string().describe('The code of the airport where the route ends.'),
    miles: f.int().describe('The great-circle distance.'),
    flightCount: f.int().default(0).describe('How many flights took the route in 2008.'),
  },
  indexes: { destination: 'destination', miles: 'miles' },
  relations: {
    source: { to: 'airports', by: 'origin', inverse: 'routesOut' },
    target: { to: 'airports', by: 'destination', inverse: 'routesIn' },
  },
});

const flights = collection('Flight', {
  description: 'A domestic flight in 2001. Source: BTS.',
  key: 'id',
  autoIncrement: true,
  fields: {
    id: f.int(),
    date: f.dateTime().describe('When the flight left. The source gives no time zone, so its times are kept as UTC.'),
    delay: f.int().describe('Minutes late, or negative if early.'),
    distance: f.int().describe('Miles flown.'),
    origin: f.string().describe('The code of the airport that the flight left.'),
    destination: f.string().describe('The code of the airport that the flight reached.'),
  },
  indexes: {
    date: 'date',
    delay: 'delay',
    originDelay: { keyPath: ['origin', 'delay'], sum: ['delay'] },
    destination: 'destination',
  },
  relations: {
    from: { to: 'airports', by: 'origin', inverse: 'departures' },
    to: { to: 'airports', by: 'destination', inverse: 'arrivals' },
  },
});

export default defineSchema({
  collections: { airports, routes, flights },
  graphs: { network: { edges: 'routes', from: 'source', to: 'target', weight: 'miles', directed: true } },
});

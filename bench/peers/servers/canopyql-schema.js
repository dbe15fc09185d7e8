import { collection, defineSchema, f } from '../../../dist/index.js';

const airports = collection('Airport', {
  key: 'iata',
  fields: {
    iata: f.string(),
    name: f.string(),
    city: f.string(),
    state: f.string(),
    country: f.string(),
    latitude: f.float(),
    longitude: f.float(),
  },
});

const flights = collection('Flight', {
  key: 'id',
  autoIncrement: true,
  fields: {
    id: f.int(),
    date: f.dateTime(),
    delay: f.int(),
    distance: f.int(),
    origin: f.string(),
    destination: f.string(),
  },
  indexes: {
    delay: 'delay',
    date: 'date',
    originDelay: { keyPath: ['origin', 'delay'], sum: ['delay'] },
    originDate: ['origin', 'date'],
  },
  relations: {
    originAirport: { to: 'airports', by: 'origin', onDelete: 'restrict' },
    destinationAirport: { to: 'airports', by: 'destination' },
  },
});

export default defineSchema({ collections: { airports, flights } });

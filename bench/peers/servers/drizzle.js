// drizzle-graphql + better-sqlite3 on Yoga. It generates no aggregates: no count, pageTotal or average.
import { serveYoga } from '../lib/http.js';
import { open } from '../lib/sqlite.js';
import { FIELDS, PAGE } from '../workloads.js';

export { load } from '../lib/sqlite.js';

export async function serve({ dir, port }) {
  const { buildSchema } = await import('drizzle-graphql');
  const { relations } = await import('drizzle-orm');
  const { drizzle } = await import('drizzle-orm/better-sqlite3');
  const { integer, real, sqliteTable, text } = await import('drizzle-orm/sqlite-core');
  const airports = sqliteTable('airports', {
    iata: text().primaryKey(),
    name: text(),
    city: text(),
    state: text(),
    country: text(),
    latitude: real(),
    longitude: real(),
  });
  const flights = sqliteTable('flights', {
    id: integer().primaryKey(),
    date: integer({ mode: 'timestamp' }).notNull(),
    delay: integer().notNull(),
    distance: integer().notNull(),
    origin: text().notNull(),
    destination: text().notNull(),
  });
  const flightRelations = relations(flights, ({ one }) => ({
    originAirport: one(airports, { fields: [flights.origin], references: [airports.iata] }),
    destinationAirport: one(airports, { fields: [flights.destination], references: [airports.iata] }),
  }));
  const db = drizzle(await open(dir), { schema: { airports, flights, flightRelations } });
  await serveYoga({ port, schema: buildSchema(db).schema });
}

const by = (field, direction = 'asc') => `orderBy: { ${field}: { direction: ${direction}, priority: 1 } }`;
const page = (more) => ({
  query: `query($origin: String!, $delay: Int!) {
    flights(where: { origin: { eq: $origin }, delay: { gte: $delay } }, ${by('delay')}, limit: ${PAGE}) { ${FIELDS} ${more} } }`,
  answer: (data) => data.flights,
});

export const workloads = {
  get: {
    query: `query($id: Int!) { flightsSingle(where: { id: { eq: $id } }) { ${FIELDS} } }`,
    answer: (data) => data.flightsSingle,
  },
  page: page(''),
  minmax: {
    query: `query($origin: String!) {
      min: flightsSingle(where: { origin: { eq: $origin } }, ${by('delay')}) { delay }
      max: flightsSingle(where: { origin: { eq: $origin } }, ${by('delay', 'desc')}) { delay } }`,
    answer: ({ min, max }) => [min.delay, max.delay],
  },
  nested: page('originAirport { name city } destinationAirport { name city }'),
  offset: {
    query: `query($offset: Int!) { flights(${by('date')}, offset: $offset, limit: ${PAGE}) { ${FIELDS} } }`,
    answer: (data) => data.flights,
  },
  insert: {
    query: `mutation($flight: FlightsInsertInput!) { insertIntoFlightsSingle(values: $flight) { ${FIELDS} } }`,
    answer: (data) => data.insertIntoFlightsSingle,
  },
  update: {
    query: `mutation($id: Int!, $delay: Int!) { updateFlights(set: { delay: $delay }, where: { id: { eq: $id } }) { ${FIELDS} } }`,
    answer: (data) => data.updateFlights[0],
  },
};

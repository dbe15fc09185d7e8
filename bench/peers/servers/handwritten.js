// Yoga + graphql-jit + DataLoader + better-sqlite3, with one prepared statement per resolver.
import { serveYoga } from '../lib/http.js';
import { open, toSeconds } from '../lib/sqlite.js';
import { FIELDS, PAGE } from '../workloads.js';

export { load } from '../lib/sqlite.js';

const typeDefs = `
  type Airport { iata: String!, name: String, city: String, state: String, country: String, latitude: Float, longitude: Float }
  type Flight { id: Int!, date: String!, delay: Int!, distance: Int!, origin: String!, destination: String!,
    originAirport: Airport!, destinationAirport: Airport! }
  type FlightRange { nodes: [Flight!]!, totalCount: Int! }
  type DelayStats { min: Int, max: Int, average: Float }
  input FlightInput { date: String!, delay: Int!, distance: Int!, origin: String!, destination: String! }
  type Query {
    flight(id: Int!): Flight
    flights(origin: String!, minDelay: Int!, first: Int!): [Flight!]!
    flightsByDate(offset: Int!, first: Int!): [Flight!]!
    flightsBetween(from: String!, to: String!, first: Int!): FlightRange!
    countByDelay(from: Int!, to: Int!): Int!
    delayStats(origin: String!): DelayStats!
  }
  type Mutation { addFlight(flight: FlightInput!): Flight!, setDelay(id: Int!, delay: Int!): Flight }`;

export async function serve({ dir, port }) {
  const { default: DataLoader } = await import('dataloader');
  const { createSchema } = await import('graphql-yoga');
  const db = await open(dir);
  // Raw arrays turned into objects in JavaScript are cheaper than objects made by the driver.
  const toFlight = ([id, date, delay, distance, origin, destination]) => ({
    id,
    date: new Date(date * 1000).toISOString(),
    delay,
    distance,
    origin,
    destination,
  });
  const flights = (sql) => {
    const s = db.prepare(sql).raw();
    return (...args) => s.all(...args).map(toFlight);
  };
  const value = (sql) => {
    const s = db.prepare(sql).pluck();
    return (...args) => s.get(...args);
  };

  // `+?`: SQLite would plan a statement again on each call if a bare parameter could change the plan.
  const byId = flights('select * from flights where id = ?');
  const byOrigin = flights('select * from flights where origin = +? and delay >= +? order by delay limit +?');
  const byDate = flights(
    'select * from flights where id in (select id from flights order by date limit +? offset +?) order by date',
  );
  const between = flights('select * from flights where date between +? and +? order by date limit +?');
  const insert = flights('insert into flights values (null, ?, ?, ?, ?, ?) returning *');
  const update = flights('update flights set delay = ? where id = ? returning *');
  const countDates = value('select count(*) from flights where date between ? and ?');
  const countDelays = value('select count(*) from flights where delay between ? and ?');
  const [min, max, average] = ['min', 'max', 'avg'].map((f) =>
    value(`select ${f}(delay) from flights where origin = +?`),
  );
  const airports = db.prepare('select a.* from json_each(?) k left join airports a on a.iata = k.value').raw();
  const toAirport = ([iata, name, city, state, country, latitude, longitude]) => ({
    iata,
    name,
    city,
    state,
    country,
    latitude,
    longitude,
  });
  const airport = (context, iata) => {
    context.airports ??= new DataLoader(async (keys) => airports.all(JSON.stringify(keys)).map(toAirport));
    return context.airports.load(iata);
  };

  const resolvers = {
    Query: {
      flight: (_, { id }) => byId(id)[0],
      flights: (_, { origin, minDelay, first }) => byOrigin(origin, minDelay, first),
      flightsByDate: (_, { offset, first }) => byDate(first, offset),
      flightsBetween: (_, { from, to, first }) => ({ from: toSeconds(from), to: toSeconds(to), first }),
      countByDelay: (_, { from, to }) => countDelays(from, to),
      delayStats: (_, { origin }) => ({ origin }),
    },
    Mutation: {
      addFlight: (_, { flight: f }) => insert(toSeconds(f.date), f.delay, f.distance, f.origin, f.destination)[0],
      setDelay: (_, { id, delay }) => update(delay, id)[0],
    },
    Flight: {
      originAirport: (f, _, context) => airport(context, f.origin),
      destinationAirport: (f, _, context) => airport(context, f.destination),
    },
    FlightRange: { nodes: (r) => between(r.from, r.to, r.first), totalCount: (r) => countDates(r.from, r.to) },
    DelayStats: { min: (s) => min(s.origin), max: (s) => max(s.origin), average: (s) => average(s.origin) },
  };
  await serveYoga({ port, jit: true, schema: createSchema({ typeDefs, resolvers }) });
}

const page = (more) => ({
  query: `query($origin: String!, $delay: Int!) { flights(origin: $origin, minDelay: $delay, first: ${PAGE}) { ${FIELDS} ${more} } }`,
  answer: (data) => data.flights,
});

export const workloads = {
  get: { query: `query($id: Int!) { flight(id: $id) { ${FIELDS} } }`, answer: (data) => data.flight },
  page: page(''),
  count: {
    query: 'query($from: Int!, $to: Int!) { countByDelay(from: $from, to: $to) }',
    answer: (data) => data.countByDelay,
  },
  minmax: {
    query: 'query($origin: String!) { delayStats(origin: $origin) { min max } }',
    answer: ({ delayStats }) => [delayStats.min, delayStats.max],
  },
  pageTotal: {
    query: `query($from: String!, $to: String!) { flightsBetween(from: $from, to: $to, first: ${PAGE}) { totalCount nodes { ${FIELDS} } } }`,
    answer: (data) => data.flightsBetween,
  },
  nested: page('originAirport { name city } destinationAirport { name city }'),
  offset: {
    query: `query($offset: Int!) { flightsByDate(offset: $offset, first: ${PAGE}) { ${FIELDS} } }`,
    answer: (data) => data.flightsByDate,
  },
  average: {
    query: 'query($origin: String!) { delayStats(origin: $origin) { average } }',
    answer: (data) => data.delayStats.average,
  },
  insert: {
    query: `mutation($flight: FlightInput!) { addFlight(flight: $flight) { ${FIELDS} } }`,
    answer: (data) => data.addFlight,
  },
  update: {
    query: `mutation($id: Int!, $delay: Int!) { setDelay(id: $id, delay: $delay) { ${FIELDS} } }`,
    answer: (data) => data.setDelay,
  },
};

// This checkout's build, with the default settings.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HOST } from '../config.js';
import { dataFile } from '../data.js';
import { FIELDS, PAGE } from '../workloads.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export function load({ dir, data = join(dir, 'data') }) {
  const flags = ['--schema', path('canopyql-schema.js'), '--data', data];
  for (const table of ['airports', 'flights']) {
    execFileSync(process.execPath, [path('../../../dist/cli/main.js'), 'import', table, dataFile(table), ...flags]);
  }
}

export async function serve({ dir, port, data = join(dir, 'data') }) {
  const { open } = await import('../../../dist/index.js');
  const server = await import('../../../dist/server/index.js');
  const { default: schema } = await import('./canopyql-schema.js');
  await server.serve(await open(schema, { data }), { host: HOST, port });
}

const page = (more) => ({
  query: `query($origin: String!, $delay: Int!) {
    flights(where: { origin: { eq: $origin }, delay: { gte: $delay } }, orderBy: [{ delay: ASC }], first: ${PAGE}) { nodes { ${FIELDS} ${more} } } }`,
  answer: (data) => data.flights.nodes,
});
const ofOrigin = (selection) =>
  `query($origin: String!) { flights(where: { origin: { eq: $origin } }) { ${selection} } }`;

export const workloads = {
  get: { query: `query($id: Int!) { flight(id: $id) { ${FIELDS} } }`, answer: (data) => data.flight },
  page: page(''),
  count: {
    query: 'query($from: Int!, $to: Int!) { flights(where: { delay: { gte: $from, lte: $to } }) { totalCount } }',
    answer: (data) => data.flights.totalCount,
  },
  minmax: {
    query: ofOrigin('min { delay } max { delay }'),
    answer: ({ flights }) => [flights.min.delay, flights.max.delay],
  },
  pageTotal: {
    query: `query($from: DateTime!, $to: DateTime!) {
      flights(where: { date: { gte: $from, lte: $to } }, orderBy: [{ date: ASC }], first: ${PAGE}) { nodes { ${FIELDS} } totalCount } }`,
    answer: (data) => data.flights,
  },
  nested: page('originAirport { name city } destinationAirport { name city }'),
  offset: {
    query: `query($offset: Int!) { flights(orderBy: [{ date: ASC }], offset: $offset, first: ${PAGE}) { nodes { ${FIELDS} } } }`,
    answer: (data) => data.flights.nodes,
  },
  average: { query: ofOrigin('avg { delay }'), answer: (data) => data.flights.avg.delay },
  insert: {
    query: `mutation($flight: FlightInput!) { createFlight(input: $flight) { ${FIELDS} } }`,
    answer: (data) => data.createFlight,
  },
  update: {
    query: `mutation($id: Int!, $delay: Int!) { updateFlight(id: $id, set: { delay: $delay }) { ${FIELDS} } }`,
    answer: (data) => data.updateFlight,
  },
};

// Pages, edits and follows the most delayed flights from SFO with urql. Run it with: npm run example:urql
import { gql } from '@urql/core';
import { open } from 'canopyql';
import { conflictsOf } from 'canopyql/client';
import { serve } from 'canopyql/server';
import { createJiti } from 'jiti';
import { flightData } from '../../scripts/flight-data.js';
import { createClient } from './client.js';

const DELAYED = gql`
  query Delayed($after: String) {
    flights(where: { origin: { eq: "SFO" } }, orderBy: [{ delay: DESC }], first: 3, after: $after) {
      totalCount
      nodes { _id _version id destination delay }
      pageInfo { endCursor hasNextPage }
    }
  }
`;
const SET_DELAY = gql`
  mutation SetDelay($id: Int!, $delay: Int!, $version: DocumentVersion) {
    updateFlight(id: $id, set: { delay: $delay }, ifVersion: $version) { _id _version delay }
  }
`;
const CHANGES = gql`
  subscription Changes($since: SnapshotId) {
    flightChanges(since: $since) { changes { after { _id _version delay } } }
  }
`;

const schema = await createJiti(import.meta.url).import('../../schema/flights.ts', { default: true });
const db = await open(schema, { data: ':memory:' });
for await (const rows of flightData(2_000).get('flights')) {
  await db.transaction(async (tx) => {
    for (const { value } of rows) await tx.collection('flights').add({ ...value, date: new Date(value.date) });
  });
}
const server = await serve(db, { port: 0 });
const [alice, bob] = [createClient(server.url), createClient(server.url)];

/** Prints Alice's list as her cache holds it, with no request. */
function show(title) {
  const { nodes, totalCount } = alice.readQuery(DELAYED, {}).data.flights;
  console.log(`${title} (${nodes.length} of ${totalCount})`);
  console.log(`  ${nodes.map(({ destination, delay }) => `${destination} ${delay}`).join(', ')}`);
}

const { flights } = (await alice.query(DELAYED, {})).data;
show('The first page');
await alice.query(DELAYED, { after: flights.pageInfo.endCursor });
show('The second page joins it');

const [{ id, _version: version }] = flights.nodes;
await alice.mutation(SET_DELAY, { id, version, delay: 300 });
show('Alice edits the first flight');

const { _snapshot: since } = (await alice.query('{ _snapshot }', {}, { requestPolicy: 'network-only' })).data;
let feed;
const heard = new Promise((resolve) => {
  feed = alice.subscription(CHANGES, { since }).subscribe(resolve);
});

const { error } = await bob.mutation(SET_DELAY, { id, version, delay: 400 });
const [conflict] = conflictsOf(error);
console.log(`Bob's edit conflicts: his delay is 400, and hers is ${conflict.current.delay}`);
await bob.mutation(SET_DELAY, { id, version: conflict.currentVersion, delay: 400 });
await heard;
show("Bob keeps his, and Alice's list follows");

feed.unsubscribe();
await server.close();
await db.close();
